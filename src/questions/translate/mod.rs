//! Programs as formulas, for other counters and solvers.
//!
//! Both targets start from the completion and add an order on the atoms of positive cycles (ordered completion, after
//! Asuncion, Lin, Zhang and Zhou). Nothing is simplified, so a peer's count checks ours independently of the simplifier.

mod cnf;
mod levels;
mod smt;
mod sums;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use crate::core::completion::complete;
use crate::core::error::Error;
use crate::core::memory::Memory;
use crate::core::program::{Atom, Literal, Program};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Meaning, Support, Theory, unfold};
use crate::engines::simplify::shift;
use crate::questions::counter::Counter;
use cnf::{Bit, Cnf};

/// The language of a [`Translation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// DIMACS CNF with exactly one model for each answer set, and with its weights.
    Cnf,
    /// SMT-LIB 2 with integer levels. Its models, restricted to the Boolean constants, are the answer sets.
    Smt2,
}

/// A program as a formula, made by [`Counter::translate`].
#[derive(Debug)]
pub struct Translation {
    formula: Formula,
    /// Each shown text, with the literals under which it is shown.
    shown: Vec<(String, Vec<Bit>)>,
}

#[derive(Debug)]
enum Formula {
    Cnf(Cnf),
    Smt2(Theory),
}

/// The sizes up to which the CNF uses the larger encodings, which unit propagation evaluates.
#[derive(Clone, Copy)]
struct Thresholds {
    /// The atoms of a component.
    unary_levels: usize,
    /// The nodes of a decision diagram, for each term of its sum.
    diagram_width: usize,
}

const THRESHOLDS: Thresholds = Thresholds { unary_levels: 48, diagram_width: 128 };

impl Counter {
    /// Translates `program` into a formula whose models are its answer sets.
    ///
    /// # Errors
    /// If the program has a head cycle, has costs that [`Counter::opt_mode`] does not ignore, or asks for a projected
    /// count or, in SMT-LIB, for a weighted one; or if the run is cancelled.
    pub fn translate(&self, program: &Program, target: Target) -> Result<Translation, Error> {
        let control = &self.settings.control;
        if self.optimises(program) {
            return Err(Error::input(
                "the program has costs, which a formula cannot express; pass --opt-mode ignore to drop them",
            ));
        }
        if program.subsets().is_some() {
            return Err(Error::input("a translation has all answer sets, so it takes no --minimal or --maximal"));
        }
        if (program.is_weighted() && target != Target::Cnf) || program.is_projected() {
            return Err(Error::input(
                "the input asks for a weighted or projected count, which this translation would lose",
            ));
        }
        control.begin("translating", 0);
        let settings = &Settings { memory: Memory::new(self.settings.memory_limit), ..self.settings.clone() };
        let (theory, atoms) = translatable(program, settings)?;
        if let Some(support) = theory.supports.iter().find(|support| support.heads.len() > 1) {
            return Err(head_cycle(program, &theory, &atoms, support));
        }
        let formula = match target {
            Target::Smt2 => Formula::Smt2(theory),
            Target::Cnf => {
                let mut cnf = Cnf::of(&theory, THRESHOLDS, control)?;
                for own in &program.literal_weights {
                    cnf.weigh(bit(own.atom.positive(), &atoms), [&own.if_true, &own.if_false]);
                }
                Formula::Cnf(cnf)
            }
        };
        Ok(Translation { formula, shown: shown(program, &atoms) })
    }
}

impl Translation {
    /// Writes the formula. Comments of the form `show LITERALS 0 TEXT` say which variables stand for which symbols.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let comment = match &self.formula {
            Formula::Cnf(cnf) => cnf.write(&mut out).map(|()| 'c')?,
            Formula::Smt2(theory) => smt::write(theory, &mut out).map(|()| ';')?,
        };
        for (text, condition) in &self.shown {
            write!(out, "{comment} show ")?;
            condition.iter().try_for_each(|bit| write!(out, "{bit} "))?;
            writeln!(out, "0 {text}")?;
        }
        Ok(())
    }
}

/// The completion of `program`, with no recursive sum and with no head cycle that a constraint rules out.
fn translatable(program: &Program, settings: &Settings) -> Result<(Theory, Vec<Meaning>), Error> {
    let (mut theory, atoms) = complete(program, settings)?;
    shift(&mut theory);
    unfold(&mut theory, settings).map(|()| (theory, atoms))
}

fn head_cycle(program: &Program, theory: &Theory, atoms: &[Meaning], support: &Support) -> Error {
    let name = |lit: Option<Lit>| {
        let atom = Atom(atoms.iter().position(|meaning| meaning.lit() == lit)? as u32);
        program.names().find(|&(_, condition)| condition == [atom.positive()]).map(|(text, _)| one_line(text))
    };
    let [first, second] = [0, 1]
        .map(|head| name(theory.nodes[support.heads[head].index()]).unwrap_or("an atom that is not shown".into()));
    Error::input(format!(
        "the program has a head cycle, which ordered completion cannot express: {first} and {second} share a \
         disjunctive head and depend positively on each other"
    ))
}

fn bit(literal: Literal, atoms: &[Meaning]) -> Bit {
    let meaning = Meaning::of_literal(literal, atoms);
    meaning.lit().map_or(Bit::constant(meaning == Meaning::Fixed(true)), Bit::from)
}

fn shown(program: &Program, atoms: &[Meaning]) -> Vec<(String, Vec<Bit>)> {
    let mut shown = Vec::new();
    for (text, condition) in program.names() {
        let bits = condition.iter().map(|&literal| bit(literal, atoms));
        let bits: Vec<Bit> = bits.filter(|&bit| bit != Bit::TRUE).collect();
        if !bits.contains(&Bit::FALSE) {
            shown.push((one_line(text), bits));
        }
    }
    shown
}

/// A line break would end the comment that holds the text.
fn one_line(text: &[u8]) -> String {
    String::from_utf8_lossy(text).replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'), " ")
}
