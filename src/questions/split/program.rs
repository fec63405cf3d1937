//! A part as a program again, so that it is asked and split like any other.

use super::Part;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, VariableWeights};
use crate::core::theory::{Lit, Meaning, Node, Support, Theory};

impl Part {
    /// Its answer sets are the part's models. Its first atoms are the variables.
    pub(super) fn program(&self) -> Program {
        let (whole, theory, mut program) = (&self.whole, &self.whole.theory, Program::default());
        let var_count = self.outputs.as_ref().map_or(theory.var_count, |outputs| outputs.var_count);
        let atoms: Vec<Atom> = (0..var_count).map(|_| program.new_atom()).collect();
        let truth = program.conjunction(&[]);
        let read = |meaning: Meaning| match meaning {
            Meaning::Same(lit) => literal(lit),
            _ if meaning == Meaning::Fixed(true) => truth,
            _ => !truth,
        };
        program.choose(&atoms[..theory.var_count]);
        add_constraints(&mut program, theory);
        add_cycles(&mut program, theory);
        program.require(&self.fixed.as_deref().map_or(vec![!truth], literals));
        for (place, (&priority, level)) in whole.priorities.iter().zip(&theory.levels).enumerate() {
            program.costs.insert(priority, terms(&level.terms).chain([(truth, level.offset)]).collect());
            program.cost_decimals.extend(whole.units.decimals.get(place).map(|&decimals| (priority, decimals)));
        }
        for (meaning, pair) in &whole.weights {
            program.literal_weights.push(VariableWeights::of_literal(read(*meaning), pair.clone()));
        }
        if let Some(outputs) = &self.outputs {
            for (head, body, bound) in &outputs.definitions {
                program.derive_by_sum(&[Atom(head.0)], terms(body), *bound);
            }
            for (name, meaning) in &outputs.shown {
                program.add_name(name.bytes(), &[read(*meaning)]);
            }
        }
        if theory.is_projected() {
            let visible = theory.vars().filter(|&var| !theory.is_hidden(var)).map(|var| Atom(var.0));
            program.projection = Some(visible.collect());
            program.project();
        }
        program
    }
}

fn add_constraints(program: &mut Program, theory: &Theory) {
    for clause in theory.clauses.iter() {
        program.forbid(&clause.iter().map(|&lit| literal(!lit)).collect::<Vec<_>>());
    }
    for sum in &theory.sums {
        let reached = program.new_atom();
        program.derive_by_sum(&[reached], terms(&sum.terms), sum.bound);
        equate(program, reached, sum.result);
    }
}

/// Each node becomes an atom that only its supports derive, and that must hold just if the node is true.
fn add_cycles(program: &mut Program, theory: &Theory) {
    let atoms: Vec<Atom> = theory.nodes.iter().map(|_| program.new_atom()).collect();
    let atom = |node: &Node| atoms[node.index()];
    for Support { heads, body, condition } in &theory.supports {
        let kind = if heads.len() == 1 { HeadKind::Choice } else { HeadKind::Disjunction };
        let head: Vec<Atom> = heads.iter().map(atom).collect();
        let body: Vec<Literal> = body.iter().map(|node| atom(node).positive()).chain(literals(condition)).collect();
        program.add_rule(Rule { kind, head: &head, body: &body, sum: None });
    }
    for (&atom, &truth) in atoms.iter().zip(&theory.nodes) {
        equate(program, atom, truth);
    }
}

/// Keeps the answer sets that have `atom` just if they have `lit`, or always if there is none.
fn equate(program: &mut Program, atom: Atom, lit: Option<Lit>) {
    let Some(lit) = lit else { return program.require(&[atom.positive()]) };
    program.forbid(&[atom.positive(), literal(!lit)]);
    program.forbid(&[atom.negative(), literal(lit)]);
}

fn literal(lit: Lit) -> Literal {
    let atom = Atom(lit.var().0);
    if lit.is_positive() { atom.positive() } else { atom.negative() }
}

fn literals(lits: &[Lit]) -> Vec<Literal> {
    lits.iter().copied().map(literal).collect()
}

fn terms(terms: &[(Lit, i64)]) -> impl Iterator<Item = (Literal, i64)> {
    terms.iter().map(|&(lit, weight)| (literal(lit), weight))
}
