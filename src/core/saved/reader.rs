//! Reads the tables of the stored format as gates. Every number that it lets through is within the bounds that the
//! passes over a circuit take for granted.

use std::ops::Range;
use std::str::FromStr;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::file::{damaged, first_line};
use crate::core::circuit::{Circuit, Dag, Gate, Leaf, Link, Links, Product};
use crate::core::control::Control;
use crate::core::error::{Error, Result};
use crate::core::lists::Lists;
use crate::core::theory::Lit;

type Pairs = Lists<(u32, u32)>;

/// The last row of each child that a table reads.
type Reach = [u64; 2];

const LEAF_VARS: usize = 64;
const ANY_NUMBER: Range<u32> = 0..u32::MAX;
const ROW_COUNT: Range<u32> = 1..u32::MAX;

/// `text` starts on `line` of its file.
pub(super) fn read(text: &[u8], line: u64, variables: u32, control: &Control) -> Result<Circuit> {
    let mut reader = Reader { rest: text, words: &[], line: line - 1, variables };
    // The rows that a parent may read, for each table that has none yet.
    let mut open: Vec<usize> = Vec::new();
    let (mut gates, mut reaches) = (Vec::<Gate>::new(), FxHashMap::default());
    while !reader.rest.is_empty() {
        control.check()?;
        reader.next_line()?;
        let line = reader.line;
        let (gate, reach) = match reader.word() {
            b"leaf" => (Gate::Leaf(reader.leaf()?), None),
            b"dag" => (Gate::Dag(reader.dag()?.into()), None),
            b"union" => (Gate::Union, Some([0, 0])),
            kind @ (b"join" | b"grid") => {
                let (links, reach) = if kind == b"join" { reader.join()? } else { reader.grid()? };
                // A copy of a grid would take memory that the file has not paid for.
                reaches.extend((kind == b"join").then_some((gates.len(), reach)));
                (Gate::Join(links), Some(reach))
            }
            b"repeat" => {
                let table = reader.number(ANY_NUMBER, "the number of a table")? as usize;
                let reach = *reaches.get(&table).ok_or_else(|| reader.expected("the number of an earlier join"))?;
                (gates[table].clone(), Some(reach))
            }
            _ => return Err(reader.expected("the kind of a table")),
        };
        for last in reach.into_iter().flatten().rev() {
            if open.pop().is_none_or(|rows| last >= rows as u64) {
                return Err(damaged("this table reads a row that does not exist").at_line(line));
            }
        }
        open.push(gate.outer_rows());
        gates.push(gate);
    }
    reader.end_line()?;
    if open.len() != 1 {
        return Err(damaged("its tables do not form one tree"));
    }
    Ok(Circuit::new(gates))
}

struct Reader<'a> {
    /// The lines after the current one.
    rest: &'a [u8],
    /// What is left of the current line.
    words: &'a [u8],
    line: u64,
    variables: u32,
}

impl<'a> Reader<'a> {
    fn expected(&self, what: &str) -> Error {
        damaged(&format!("expected {what}")).at_line(self.line)
    }

    fn has_words(&self) -> bool {
        !self.words.trim_ascii_start().is_empty()
    }

    fn end_line(&self) -> Result<()> {
        if self.has_words() { Err(self.expected("the end of the line")) } else { Ok(()) }
    }

    fn next_line(&mut self) -> Result<()> {
        self.end_line()?;
        (self.words, self.rest) = first_line(self.rest);
        self.line += 1;
        Ok(())
    }

    fn word(&mut self) -> &'a [u8] {
        let words = self.words.trim_ascii_start();
        let (word, rest) = words.split_at(words.iter().position(u8::is_ascii_whitespace).unwrap_or(words.len()));
        self.words = rest;
        word
    }

    fn parsed<T: FromStr>(&mut self) -> Option<T> {
        str::from_utf8(self.word()).ok()?.parse().ok()
    }

    fn number(&mut self, range: Range<u32>, what: &str) -> Result<u32> {
        self.parsed().filter(|number| range.contains(number)).ok_or_else(|| self.expected(what))
    }

    fn lit(&mut self) -> Result<Lit> {
        self.parsed()
            .and_then(|number| Lit::from_dimacs(number, self.variables))
            .ok_or_else(|| self.expected("a variable"))
    }

    fn row_count(&mut self) -> Result<u32> {
        self.number(ROW_COUNT, "a number of rows")
    }

    /// Starts the next row, and returns a range as long as it.
    fn terms(&mut self) -> Result<Range<u32>> {
        self.next_line()?;
        Ok(0..self.number(ANY_NUMBER, "a row")?)
    }

    fn leaf(&mut self) -> Result<Leaf> {
        let (rows, mut vars, mut entries) = (self.row_count()?, SmallVec::new(), Vec::new());
        while self.has_words() && vars.len() < LEAF_VARS {
            let lit = self.lit()?;
            vars.push(lit.is_positive().then_some(lit.var()).ok_or_else(|| self.expected("a variable"))?);
        }
        for row in 0..rows {
            for _ in self.terms()? {
                let bits = self.parsed().filter(|&bits: &u64| u128::from(bits) >> vars.len() == 0);
                entries.push((row, bits.ok_or_else(|| self.expected("the values of the leaf's variables"))?));
            }
        }
        Ok(Leaf { rows, vars, entries: entries.into() })
    }

    fn dag(&mut self) -> Result<Dag> {
        let (rows, mut dag, mut lits, mut children) = (self.row_count()?, Dag::default(), Vec::new(), Vec::new());
        for row in 0..rows {
            for _ in self.terms()? {
                for _ in 0..self.number(ANY_NUMBER, "a number of literals")? {
                    lits.push(self.lit()?);
                }
                for _ in 0..self.number(ANY_NUMBER, "a number of rows")? {
                    children.push(self.number(row + 1..rows, "a later row")?);
                }
                dag.push_branch(lits.drain(..), children.drain(..));
            }
            dag.end_row();
        }
        Ok(dag)
    }

    fn pairs(&mut self, rows: u32) -> Result<(Pairs, Reach)> {
        let (mut lists, mut reach) = (Lists::default(), [0, 0]);
        for _ in 0..rows {
            for _ in self.terms()? {
                let (left, right) = (self.number(ANY_NUMBER, "a left row")?, self.number(ANY_NUMBER, "a right row")?);
                reach = [reach[0].max(left.into()), reach[1].max(right.into())];
                lists.push_item((left, right));
            }
            lists.end_list();
        }
        Ok((lists, reach))
    }

    fn join(&mut self) -> Result<(Links, Reach)> {
        let rows = self.row_count()?;
        self.pairs(rows).map(|(lists, reach)| (Links::Listed(lists.into()), reach))
    }

    fn grid(&mut self) -> Result<(Links, Reach)> {
        let (blocks, block_rows) = (self.row_count()?, self.row_count()?);
        blocks.checked_mul(block_rows).ok_or_else(|| self.expected("fewer rows"))?;
        let ((outer, outer_reach), (inner, inner_reach)) = (self.pairs(blocks)?, self.pairs(block_rows)?);
        let links = |lists: &Pairs| -> Vec<Link> {
            let rows = lists.iter().zip(0..);
            rows.flat_map(|(pairs, row)| pairs.iter().map(move |&(left, right)| Link { row, left, right })).collect()
        };
        let product = Product::new(&links(&outer), outer.len(), links(&inner), inner.len());
        Ok((Links::Product(product.into()), [0, 1].map(|side| outer_reach[side] + inner_reach[side])))
    }
}
