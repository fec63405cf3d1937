//! The class of a ground program, and the atoms that decide it.
//!
//! "Stratified apart from choices and constraints" is the class of SCI programs, with weight rules read as normal ones.

use super::names::Names;
use super::{Class, Evidence};
use crate::core::program::{Atom, Cycles, HeadKind, Program, Rule};

const EXAMPLES: usize = 5;

pub(super) struct Classes {
    pub class: Class,
    pub cyclic: Evidence,
    pub disjunctive: Evidence,
    pub head_cyclic: Evidence,
    pub unstratified: Evidence,
}

impl Classes {
    pub fn is_stratified(&self) -> bool {
        self.disjunctive.atoms == 0 && self.unstratified.atoms == 0
    }
}

pub(super) fn classify(program: &Program, names: &Names<'_>) -> Classes {
    let (positive, all) = (Cycles::positive(program), Cycles::along(program, |_| true));
    let atoms = (0..program.atom_count() as u32).map(Atom);
    let cyclic = evidence(atoms.filter_map(|atom| Some((positive.of(atom)? as usize, atom))).collect(), names);

    let (mut disjunctive, mut head_cyclic, mut unstratified) = (Vec::new(), Vec::new(), Vec::new());
    for (index, rule) in program.rules().enumerate() {
        if rule.kind == HeadKind::Disjunction && rule.head.iter().any(|&atom| atom != rule.head[0]) {
            disjunctive.extend(rule.head.iter().map(|&atom| (index, atom)));
            let heads = cyclic_heads(rule, &positive);
            let shared = heads.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
            head_cyclic.extend(shared.flatten().map(|&(_, atom)| (index, atom)));
        }
        let heads = cyclic_heads(rule, &all);
        let negated = rule.body.iter().filter(|literal| !literal.is_positive()).map(|literal| literal.atom());
        for (component, atom) in negated.filter_map(|atom| Some((all.of(atom)?, atom))) {
            // The grounder's own atoms say little, so a negated one is stood for by the head that reads it.
            if let Ok(place) = heads.binary_search_by_key(&component, |head| head.0) {
                let shown = if names.get(atom).is_some() { atom } else { heads[place].1 };
                unstratified.push((component as usize, shown));
            }
        }
    }
    let class = match () {
        _ if cyclic.atoms == 0 => Class::Tight,
        _ if disjunctive.is_empty() => Class::Normal,
        _ if head_cyclic.is_empty() => Class::HeadCycleFree,
        _ => Class::HeadCycles,
    };
    let [disjunctive, head_cyclic, unstratified] = [disjunctive, head_cyclic, unstratified].map(|a| evidence(a, names));
    Classes { class, cyclic, disjunctive, head_cyclic, unstratified }
}

/// The head atoms that are on a cycle, each once, sorted by their components.
fn cyclic_heads(rule: Rule<'_>, cycles: &Cycles) -> Vec<(u32, Atom)> {
    let mut heads: Vec<_> = rule.head.iter().filter_map(|&atom| Some((cycles.of(atom)?, atom))).collect();
    heads.sort_unstable();
    heads.dedup();
    heads
}

/// Each atom comes with a key that it shares with those that belong with it. The examples have one key.
fn evidence(mut atoms: Vec<(usize, Atom)>, names: &Names<'_>) -> Evidence {
    atoms.sort_unstable_by_key(|&(key, atom)| (names.get(atom).is_none(), key, atom));
    atoms.dedup();
    let Some(&(first, _)) = atoms.first() else { return Evidence::default() };
    let examples = atoms.iter().filter(|&&(key, _)| key == first).take(EXAMPLES);
    let examples = examples.map(|&(_, atom)| names.spell(atom)).collect();
    atoms.sort_unstable_by_key(|&(_, atom)| atom);
    atoms.dedup_by_key(|&mut (_, atom)| atom);
    Evidence { atoms: atoms.len(), examples }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_random_programs;

    /// Whether each atom depends on each other, by Warshall's algorithm.
    fn reaches(program: &Program, through_negation: bool) -> Vec<Vec<bool>> {
        let count = program.atom_count();
        let mut reaches = vec![vec![false; count]; count];
        for rule in program.rules() {
            for literal in rule.body.iter().filter(|literal| through_negation || literal.is_positive()) {
                for head in rule.head {
                    reaches[head.index()][literal.atom().index()] = true;
                }
            }
        }
        for via in 0..count {
            let onward = reaches[via].clone();
            for row in reaches.iter_mut().filter(|row| row[via]) {
                for (known, &new) in row.iter_mut().zip(&onward) {
                    *known |= new;
                }
            }
        }
        reaches
    }

    #[test]
    fn classes_follow_their_definitions() {
        for_random_programs(2000, |program, _| {
            let (positive, all) = (reaches(program, false), reaches(program, true));
            let rivals = |test: &dyn Fn(usize, usize) -> bool| {
                let mut heads = program.rules().filter(|rule| rule.kind == HeadKind::Disjunction).map(|rule| rule.head);
                heads.any(|head| head.iter().any(|a| head.iter().any(|b| a != b && test(a.index(), b.index()))))
            };
            let cyclic = (0..program.atom_count()).filter(|&atom| positive[atom][atom]).count();
            let expected = match () {
                _ if cyclic == 0 => Class::Tight,
                _ if !rivals(&|_, _| true) => Class::Normal,
                _ if !rivals(&|a, b| positive[a][b] && positive[b][a]) => Class::HeadCycleFree,
                _ => Class::HeadCycles,
            };
            let negates_itself = program.rules().any(|rule| {
                let mut negated = rule.body.iter().filter(|literal| !literal.is_positive());
                negated.any(|literal| rule.head.iter().any(|head| all[literal.atom().index()][head.index()]))
            });
            let found = classify(program, &Names::new(program));
            assert_eq!((found.class, found.cyclic.atoms), (expected, cyclic));
            assert_eq!(found.unstratified.atoms > 0, negates_itself);
        });
    }
}
