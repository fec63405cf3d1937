//! The smodels format of lparse and gringo 4, with clasp's externals.

use super::Context;
use super::builder::{Builder, External, MAX_NUMBER, MIN_NUMBER};
use super::scanner::Scanner;
use crate::core::error::Result;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Program> {
    let mut reader = Reader {
        scanner: Scanner::new(text),
        builder: Builder::new(text.len()),
        head: Vec::new(),
        body: Vec::new(),
        weights: Vec::new(),
    };
    let mut progress = context.progress(text);
    while reader.rule()? {
        progress.reach(reader.scanner.position())?;
    }
    reader.names()?;
    reader.compute_statement()?;
    if reader.scanner.next_start().is_some() {
        return Err(reader.scanner.error("a program of several steps (multi-shot solving) has no single count"));
    }
    Ok(reader.builder.finish(context))
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    head: Vec<Atom>,
    body: Vec<Literal>,
    weights: Vec<i64>,
}

impl Reader<'_> {
    /// Reads one line of the rules, and returns false if it is their last.
    fn rule(&mut self) -> Result<bool> {
        self.scanner.next_start();
        let kind = self.scanner.integer("a rule type", 0..=MAX_NUMBER)?;
        match kind {
            0 => {}
            1 | 2 | 3 | 5 | 8 => self.head_and_body(kind)?,
            6 => {
                self.scanner.integer("the head of a minimize rule", 0..=0)?;
                self.read_body()?;
                self.read_weights(MIN_NUMBER)?;
                let costs = &mut self.builder.program.costs;
                costs.insert(costs.len() as i32, self.body.iter().copied().zip(self.weights.iter().copied()).collect());
            }
            90 => drop(self.scanner.integer("a step marker", 0..=0)?),
            91 => {
                let atom = self.builder.read_atom(&mut self.scanner)?;
                let values = [External::False, External::True, External::Free];
                self.builder.set_external(atom, values[self.scanner.integer("an external's value", 0..=2)? as usize]);
            }
            92 => {
                let atom = self.builder.read_atom(&mut self.scanner)?;
                self.builder.set_external(atom, External::Released);
            }
            _ => return Err(self.scanner.error(format!("{kind} is no rule type of the smodels format"))),
        }
        self.scanner.end_line()?;
        Ok(kind != 0)
    }

    fn head_and_body(&mut self, kind: i64) -> Result<()> {
        if matches!(kind, 3 | 8) {
            self.builder.read_atoms(&mut self.scanner, &mut self.head)?;
        } else {
            self.head.clear();
            self.head.push(self.builder.read_atom(&mut self.scanner)?);
        }
        let bound = match kind {
            2 => {
                let sizes = self.body_sizes()?;
                let bound = self.bound()?;
                self.read_literals(sizes)?;
                self.weights.clear();
                self.weights.resize(self.body.len(), 1);
                Some(bound)
            }
            5 => {
                let bound = self.bound()?;
                self.read_body()?;
                self.read_weights(0)?;
                Some(bound)
            }
            _ => self.read_body().map(|()| None)?,
        };
        self.builder.program.add_rule(Rule {
            kind: if kind == 3 { HeadKind::Choice } else { HeadKind::Disjunction },
            head: &self.head,
            body: &self.body,
            sum: bound.map(|bound| WeightBody { bound, weights: &self.weights }),
        });
        Ok(())
    }

    fn bound(&mut self) -> Result<i64> {
        self.scanner.integer("a bound", MIN_NUMBER..=MAX_NUMBER)
    }

    fn body_sizes(&mut self) -> Result<(i64, i64)> {
        let all = self.scanner.integer("a number of literals", 0..=MAX_NUMBER)?;
        Ok((all, self.scanner.integer("a number of negative literals", 0..=all)?))
    }

    fn read_body(&mut self) -> Result<()> {
        let sizes = self.body_sizes()?;
        self.read_literals(sizes)
    }

    fn read_literals(&mut self, (all, negative): (i64, i64)) -> Result<()> {
        self.body.clear();
        for index in 0..all {
            let atom = self.builder.read_atom(&mut self.scanner)?;
            self.body.push(if index < negative { atom.negative() } else { atom.positive() });
        }
        Ok(())
    }

    fn read_weights(&mut self, least: i64) -> Result<()> {
        self.weights.clear();
        for _ in 0..self.body.len() {
            self.weights.push(self.scanner.integer("a weight", least..=MAX_NUMBER)?);
        }
        Ok(())
    }

    /// The next atom of a list that ends in 0.
    fn listed_atom(&mut self) -> Result<Option<Atom>> {
        self.scanner.next_start();
        let number = self.scanner.integer("an atom or `0`", 0..=MAX_NUMBER)?;
        Ok((number != 0).then(|| self.builder.atom(number as u32)))
    }

    fn names(&mut self) -> Result<()> {
        while let Some(atom) = self.listed_atom()? {
            let name = self.scanner.rest_of_line();
            if name.starts_with(b"_edge(") || name.starts_with(b"_acyc_") {
                return Err(self.scanner.error(
                    "this may be a plain atom or stand for `#edge`; ground the program to aspif, or rename the atom",
                ));
            }
            self.builder.program.add_name(name, &[atom.positive()]);
        }
        Ok(())
    }

    fn compute_statement(&mut self) -> Result<()> {
        for (label, sign) in [("B+", Atom::positive as fn(Atom) -> Literal), ("B-", Atom::negative)] {
            self.scanner.next_start();
            if !self.scanner.accept(label) {
                return Err(self.scanner.expected(&format!("`{label}`")));
            }
            while let Some(atom) = self.listed_atom()? {
                self.builder.program.require(&[sign(atom)]);
            }
        }
        self.scanner.next_start();
        if self.scanner.accept("E") {
            while let Some(atom) = self.listed_atom()? {
                self.builder.set_external(atom, External::Free);
            }
        }
        self.scanner.next_start();
        self.scanner.integer("the number of models", 0..=MAX_NUMBER).map(drop)
    }
}
