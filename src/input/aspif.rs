//! aspif, the output of clingo 5 and 6: one step of version 1 or 2, without theory atoms.
//!
//! The versions differ in their output statements alone.

use rustc_hash::FxHashMap;

use super::builder::{Builder, External, MAX_NUMBER, MIN_NUMBER};
use super::scanner::Scanner;
use super::{Context, limits};
use crate::core::error::Result;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Program> {
    let mut reader = Reader {
        scanner: Scanner::new(text),
        builder: Builder::new(text.len()),
        atoms: Vec::new(),
        literals: Vec::new(),
        weights: Vec::new(),
        terms: None,
        repeated_bytes: 0,
    };
    reader.header()?;
    let mut progress = context.progress(text);
    while reader.statement()? {
        progress.reach(reader.scanner.position())?;
    }
    match reader.scanner.next_start() {
        Some(b'0'..=b'9') => {
            Err(reader.scanner.error("a program of several steps (multi-shot solving) has no single count"))
        }
        Some(_) => Err(reader.scanner.expected("the end of the file after the final `0`")),
        None => Ok(reader.builder.finish(context)),
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    atoms: Vec<Atom>,
    literals: Vec<Literal>,
    weights: Vec<i64>,
    /// The texts of the shown terms by their numbers. `None` in version 1.
    terms: Option<FxHashMap<i64, &'a [u8]>>,
    repeated_bytes: u64,
}

impl<'a> Reader<'a> {
    fn header(&mut self) -> Result<()> {
        self.scanner.next_start();
        if !self.scanner.accept("asp") {
            return Err(self.scanner.expected("the aspif header `asp 1 0 0`"));
        }
        let mut version = || self.scanner.integer("a version number", 0..=MAX_NUMBER);
        let (major, minor, _revision) = (version()?, version()?, version()?);
        if !matches!((major, minor), (1 | 2, 0)) {
            return Err(self
                .scanner
                .error(format!("aspif version {major}.{minor} is not supported, only 1.0 and 2.0")));
        }
        self.terms = (major == 2).then(FxHashMap::default);
        self.scanner.accept("incremental");
        self.scanner.end_line()
    }

    /// Reads one statement, and returns false if it ends the step.
    #[inline(always)]
    fn statement(&mut self) -> Result<bool> {
        if self.scanner.next_start().is_none() {
            return Err(self.scanner.expected("a statement or the final `0`"));
        }
        let kind = self.scanner.integer("a statement type", 0..=10)?;
        match kind {
            0 => {}
            1 => self.rule()?,
            4 => self.output()?,
            _ => self.directive(kind)?,
        }
        self.scanner.end_line()?;
        Ok(kind != 0)
    }

    #[inline(always)]
    fn rule(&mut self) -> Result<()> {
        let kind = [HeadKind::Disjunction, HeadKind::Choice][self.scanner.integer("a head type", 0..=1)? as usize];
        self.builder.read_atoms(&mut self.scanner, &mut self.atoms)?;
        let sum = if self.scanner.integer("a body type", 0..=1)? == 0 {
            self.condition()?;
            None
        } else {
            let bound = self.scanner.integer("a bound", MIN_NUMBER..=MAX_NUMBER)?;
            self.weighted_literals(0)?;
            Some(WeightBody { bound, weights: &self.weights })
        };
        self.builder.program.add_rule(Rule { kind, head: &self.atoms, body: &self.literals, sum });
        Ok(())
    }

    fn output(&mut self) -> Result<()> {
        let Some(terms) = &mut self.terms else {
            let name = Self::name(&mut self.scanner)?;
            return self.show(name);
        };
        let kind = self.scanner.integer("an output type", 0..=2)?;
        if kind == 0 {
            let atom = self.builder.read_atom(&mut self.scanner)?;
            self.builder.program.add_name(Self::name(&mut self.scanner)?, &[atom.positive()]);
            return Ok(());
        }
        let term = self.scanner.integer("the number of a term", 0..=i64::from(u32::MAX))?;
        match (kind, terms.get(&term)) {
            (1, None) => drop(terms.insert(term, Self::name(&mut self.scanner)?)),
            (1, Some(_)) => return Err(self.scanner.error(format!("the term {term} has a name already"))),
            (_, None) => return Err(self.scanner.error(format!("the term {term} has no name yet"))),
            (_, Some(&name)) => {
                // Each condition stores the name again, which a small file could use to fill the memory.
                self.repeated_bytes += name.len() as u64;
                limits::check_repeated(self.repeated_bytes, self.scanner.position())?;
                self.show(name)?;
            }
        }
        Ok(())
    }

    fn name(scanner: &mut Scanner<'a>) -> Result<&'a [u8]> {
        let length = scanner.integer("the length of a name", 0..=MAX_NUMBER)?;
        scanner.counted_text(length as usize)
    }

    fn show(&mut self, name: &[u8]) -> Result<()> {
        self.condition()?;
        self.builder.program.add_name(name, &self.literals);
        Ok(())
    }

    #[inline(never)]
    fn directive(&mut self, kind: i64) -> Result<()> {
        match kind {
            2 => {
                let priority = self.scanner.integer("a priority", MIN_NUMBER..=MAX_NUMBER)? as i32;
                self.weighted_literals(MIN_NUMBER)?;
                let costs = self.literals.iter().copied().zip(self.weights.iter().copied());
                self.builder.program.costs.entry(priority).or_default().extend(costs);
            }
            3 => {
                self.builder.read_atoms(&mut self.scanner, &mut self.atoms)?;
                self.builder.program.projection.get_or_insert_default().extend(&self.atoms);
            }
            5 => {
                let atom = self.builder.read_atom(&mut self.scanner)?;
                let values = [External::Free, External::True, External::False, External::Released];
                self.builder.set_external(atom, values[self.scanner.integer("an external's value", 0..=3)? as usize]);
            }
            6 => {
                self.condition()?;
                self.builder.program.require(&self.literals);
            }
            7 => {
                self.builder.program.has_heuristics = true;
                self.scanner.integer("a heuristic modifier", 0..=5)?;
                self.builder.read_atom(&mut self.scanner)?;
                self.scanner.integer("a bias", MIN_NUMBER..=MAX_NUMBER)?;
                self.scanner.integer("a priority", 0..=i64::from(u32::MAX))?;
                self.condition()?;
            }
            8 => {
                let mut node = || self.scanner.integer("a node", MIN_NUMBER..=MAX_NUMBER);
                let (from, to) = (node()?, node()?);
                self.condition()?;
                self.builder.add_edge(from, to, &self.literals);
            }
            9 => {
                return Err(self.scanner.error(
                    "theory atoms are not supported: their meaning lives in a propagator, so a count would mislead",
                ));
            }
            _ => drop(self.scanner.rest_of_line()),
        }
        Ok(())
    }

    #[inline(always)]
    fn literal(&mut self) -> Result<Literal> {
        let number = self.scanner.integer("a literal", -MAX_NUMBER..=MAX_NUMBER)?;
        if number == 0 {
            return Err(self.scanner.error("expected a literal, found `0`"));
        }
        let atom = self.builder.atom(number.unsigned_abs() as u32);
        Ok(if number > 0 { atom.positive() } else { atom.negative() })
    }

    #[inline(always)]
    fn condition(&mut self) -> Result<()> {
        self.literals.clear();
        for _ in 0..self.scanner.integer("a number of literals", 0..=MAX_NUMBER)? {
            let literal = self.literal()?;
            self.literals.push(literal);
        }
        Ok(())
    }

    fn weighted_literals(&mut self, least_weight: i64) -> Result<()> {
        self.literals.clear();
        self.weights.clear();
        for _ in 0..self.scanner.integer("a number of literals", 0..=MAX_NUMBER)? {
            let literal = self.literal()?;
            self.literals.push(literal);
            self.weights.push(self.scanner.integer("a weight", least_weight..=MAX_NUMBER)?);
        }
        Ok(())
    }
}
