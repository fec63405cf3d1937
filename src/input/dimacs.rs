//! DIMACS CNF, with the weights and projections of the Model Counting Competition and of older counters.
//!
//! Variable `v` is atom `v - 1`. The first rule chooses all variables, and each clause is a constraint.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::builder::MAX_NUMBER;
use super::rational::parse_rational;
use super::scanner::Scanner;
use super::{Context, format, limits};
use crate::error::Result;
use crate::program::{Atom, Formula, HeadKind, Literal, Program, Rule, VariableWeights};

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Program> {
    let (variables, declared_clauses) = header(text)?;
    let mut program = Program::default();
    let all: Vec<Atom> = (0..variables).map(|_| program.new_atom()).collect();
    program.add_rule(Rule { kind: HeadKind::Choice, head: &all, body: &[], sum: None });

    let mut annotations = Annotations { variables, ..Annotations::default() };
    let mut scanner = Scanner::new(text);
    let mut progress = context.progress(text);
    let mut falsified = Vec::new();
    let mut after_header = false;
    while let Some(first) = scanner.next_start() {
        match first {
            b'0'..=b'9' | b'-' => match literal(&mut scanner, variables)? {
                Some(literal) => falsified.push(!literal),
                None => {
                    program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[], body: &falsified, sum: None });
                    falsified.clear();
                    progress.reach(scanner.position())?;
                }
            },
            b'c' => annotations.comment(&mut scanner)?,
            b'w' if scanner.accept("w") => annotations.cachet_weight(&mut scanner)?,
            b'p' if after_header => return Err(scanner.error("a second `p` line; a file holds one formula")),
            b'%' if after_header => {
                satlib_ending(&mut scanner)?;
                break;
            }
            b'x' => return Err(scanner.error("XOR clauses are not supported")),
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
    let clauses = program.rule_count() - 1;
    if clauses as i64 != declared_clauses {
        context.warn(format!("the header declares {declared_clauses} clauses, but there are {clauses}"));
    }
    annotations.apply(&mut program, context)?;
    Ok(program)
}

/// The numbers of variables and of clauses. They are read ahead, since annotations may come before them.
fn header(text: &[u8]) -> Result<(i64, i64)> {
    let mut scanner = format::skip_comments(text);
    if !(scanner.accept("p") && scanner.accept("cnf")) {
        return Err(scanner.expected("the header `p cnf VARIABLES CLAUSES`"));
    }
    let variables = scanner.integer("a number of variables", 0..=MAX_NUMBER)?;
    let clauses = scanner.integer("a number of clauses", 0..=i64::MAX)?;
    scanner.end_line()?;
    limits::check_declared(variables as u64, "variables", text.len())?;
    Ok((variables, clauses))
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

/// What the lines that are no clauses say about the count.
#[derive(Default)]
struct Annotations<'a> {
    variables: i64,
    declared: Option<Formula>,
    shown: Option<Vec<Atom>>,
    independent: Option<Vec<Atom>>,
    /// Each weight with its place in the file.
    weights: BTreeMap<Literal, (BigRational, Scanner<'a>)>,
    first_cachet_weight: Option<Scanner<'a>>,
}

impl<'a> Annotations<'a> {
    fn comment(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        if scanner.accept("c") {
            match scanner.word() {
                b"t" => self.declare_type(scanner.word()),
                b"p" if scanner.accept("show") => list(scanner, self.variables, self.shown.get_or_insert_default())?,
                b"p" if scanner.accept("weight") => {
                    let (literal, weight) = self.weighted_literal(scanner)?;
                    self.set_weight(literal, weight, *scanner)?;
                }
                b"ind" if scanner.peek().is_ascii_digit() => {
                    list(scanner, self.variables, self.independent.get_or_insert_default())?;
                }
                _ => {}
            }
        }
        scanner.rest_of_line();
        Ok(())
    }

    fn declare_type(&mut self, name: &[u8]) {
        if matches!(name, b"mc" | b"wmc" | b"pmc" | b"pwmc" | b"wpmc") {
            self.declared = Some(Formula { weighted: name.contains(&b'w'), projected: name.contains(&b'p') });
        }
    }

    fn weighted_literal(&self, scanner: &mut Scanner<'a>) -> Result<(Literal, BigRational)> {
        let literal = literal(scanner, self.variables)?.ok_or_else(|| scanner.error("a weight needs a literal"))?;
        let weight = parse_rational(scanner.word()).map_err(|message| scanner.error(message))?;
        scanner.accept("0");
        scanner.end_line()?;
        Ok((literal, weight))
    }

    /// `w V P`, where a probability of -1 means that the variable has no weights.
    fn cachet_weight(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        self.first_cachet_weight.get_or_insert(*scanner);
        let (literal, weight) = self.weighted_literal(scanner)?;
        if weight == -BigRational::one() {
            self.set_weight(!literal, BigRational::one(), *scanner)?;
            return self.set_weight(literal, BigRational::one(), *scanner);
        }
        self.set_weight(literal, weight, *scanner)
    }

    fn set_weight(&mut self, literal: Literal, weight: BigRational, place: Scanner<'a>) -> Result<()> {
        match self.weights.get(&literal) {
            Some((earlier, _)) if *earlier != weight => Err(place.error("this literal already has another weight")),
            _ => {
                self.weights.insert(literal, (weight, place));
                Ok(())
            }
        }
    }

    fn complete_weights(&self) -> Result<Vec<VariableWeights>> {
        let mut complete: Vec<VariableWeights> = Vec::new();
        for (&literal, (weight, place)) in &self.weights {
            let atom = literal.atom();
            let opposite = match self.weights.get(&!literal) {
                Some(_) if !literal.is_positive() => continue,
                Some((opposite, _)) => opposite.clone(),
                None if weight.is_negative() || *weight > BigRational::one() => {
                    return Err(place.error("a weight outside 0 to 1 needs a weight for the opposite literal too"));
                }
                None => BigRational::one() - weight,
            };
            let (if_true, if_false) =
                if literal.is_positive() { (weight.clone(), opposite) } else { (opposite, weight.clone()) };
            complete.push(VariableWeights { atom, if_true, if_false });
        }
        match self.first_cachet_weight {
            Some(place) if (complete.len() as i64) < self.variables => Err(place.error(
                "Cachet weights (`w` lines) must cover every variable, since counters disagree on the default \
                 (1/2 or 1); add the missing lines, or write `c p weight LITERAL WEIGHT 0`",
            )),
            _ => Ok(complete),
        }
    }

    fn apply(self, program: &mut Program, context: Context<'_>) -> Result<()> {
        program.literal_weights = self.complete_weights()?;
        let declared = self.declared.unwrap_or_default();
        let formula = Formula {
            weighted: declared.weighted || !self.weights.is_empty(),
            projected: declared.projected || self.shown.is_some(),
        };
        if self.declared.is_some_and(|declared| declared != formula) {
            context.warn("there are weights or `c p show` lines that the `c t` line does not announce; they apply");
        }
        program.projection = self.shown.or(self.independent);
        program.formula = Some(formula);
        Ok(())
    }
}

/// Adds the variables of this line, up to an optional 0.
fn list(scanner: &mut Scanner<'_>, variables: i64, atoms: &mut Vec<Atom>) -> Result<()> {
    while scanner.peek() != b'\n' {
        match scanner.integer("a variable", 0..=variables)? {
            0 => break,
            variable => atoms.push(Atom(variable as u32 - 1)),
        }
    }
    scanner.end_line()
}
