//! DIMACS CNF, with the extensions of the Model Counting Competition, of older counters and of preprocessors.
//!
//! Variable `v` is atom `v - 1`. The first rule chooses all variables, and each clause is a constraint. Further atoms
//! serve XOR lines and the multiplier, and have no names.

mod annotations;
mod header;
mod multiplier;
mod names;
mod weights;
mod xor;

use super::Context;
use super::scanner::Scanner;
use crate::core::error::Result;
use crate::core::program::{Atom, Literal, Program};
use annotations::Annotations;
use header::Header;
use xor::Xors;

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Program> {
    let header = Header::read(text)?;
    let variables = header.variables;
    let mut program = Program::default();
    let all: Vec<Atom> = (0..variables).map(|_| program.new_atom()).collect();
    program.choose(&all);

    let (mut annotations, mut xors) = (Annotations::new(header), Xors::default());
    let mut scanner = Scanner::new(text);
    let mut progress = context.progress(text);
    let mut falsified = Vec::new();
    let mut after_header = false;
    while let Some(first) = scanner.next_start() {
        match first {
            b'0'..=b'9' | b'-' => match literal(&mut scanner, variables)? {
                Some(literal) => falsified.push(!literal),
                None => {
                    program.forbid(&falsified);
                    falsified.clear();
                    progress.reach(scanner.position())?;
                }
            },
            b'c' => annotations.comment(&mut scanner)?,
            b'w' if scanner.accept("w") => annotations.weights.read_w_line(&mut scanner)?,
            b'v' if scanner.accept("vp") => annotations.show(&mut scanner)?,
            b'p' if after_header => return Err(scanner.error("a second `p` line; a file holds one formula")),
            b'%' if after_header => {
                satlib_ending(&mut scanner)?;
                break;
            }
            b'x' if !falsified.is_empty() => {
                return Err(scanner.error("the clause before this XOR does not end in `0`"));
            }
            b'x' => xors.read(&mut scanner, variables)?,
            b'a' | b'e' if scanner.accept("a") || scanner.accept("e") => {
                return Err(scanner.error("quantifiers (QDIMACS) are not supported"));
            }
            _ if after_header => return Err(scanner.expected("a literal")),
            _ => {
                after_header = first == b'p';
                scanner.rest_of_line();
            }
        }
    }
    if !falsified.is_empty() {
        return Err(scanner.error("the last clause does not end in `0`: the file may be cut short"));
    }
    let (declared, clauses) = (header.clauses as usize, program.rule_count() - 1);
    if declared != clauses && declared != clauses + xors.len() {
        // Too many published formulas have such a header for it to be refused.
        let found = clauses + xors.len();
        let doubt = if found < declared { "; check that the file is not cut short" } else { "" };
        context.warn(format!("the header declares {declared} clauses, but there are {found}{doubt}"));
    }
    annotations.apply(&mut program, &xors, context)?;
    Ok(program)
}

#[inline(always)]
fn literal(scanner: &mut Scanner<'_>, variables: i64) -> Result<Option<Literal>> {
    let number = scanner.integer("a literal", -variables..=variables)?;
    let atom = number.unsigned_abs().checked_sub(1).map(|index| Atom(index as u32));
    Ok(atom.map(|atom| if number > 0 { atom.positive() } else { atom.negative() }))
}

/// SATLIB's files end in `%` and `0`, which is no empty clause.
fn satlib_ending(scanner: &mut Scanner<'_>) -> Result<()> {
    scanner.rest_of_line();
    scanner.next_start();
    scanner.accept("0");
    scanner.next_start().map_or(Ok(()), |_| Err(scanner.expected("the end of the file after `%`")))
}
