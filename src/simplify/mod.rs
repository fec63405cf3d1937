//! Rewrites that keep the number of models and their costs.
//!
//! Each rewrite removes only variables whose value follows from the rest, so the models before and after match one to
//! one. They look at the structure of the theory, never at names.

mod at_most_one;
mod definitions;
mod equivalences;
mod founded;
mod further;
mod gates;
mod locality;
mod saturation;
mod substitute;
mod subsumption;
mod truth_table;
mod units;
mod unread;

use crate::control::Control;
use crate::error::Result;
use crate::theory::{Meaning, Theory, Var};
pub(crate) use further::simplify_further;
pub(crate) use units::forced;
pub(crate) use unread::without_unread_rules;

/// Later rounds find little, and a bound keeps the time linear.
const MOST_ROUNDS: usize = 8;

/// Returns a smaller theory, and what each variable of `theory` means in it. No variable of `kept` is [`Meaning::Gone`].
///
/// A theory that is found to have no model comes back with no variables and an empty clause.
pub(crate) fn simplify(theory: Theory, kept: &[Var], control: &Control) -> Result<(Theory, Vec<Meaning>)> {
    let mut state = State { meanings: unchanged(&theory), theory, changed: false };
    if locality::is_scattered(&state.theory) {
        (state.theory, state.meanings) = locality::renumber(&state.theory);
    }
    for _ in 0..MOST_ROUNDS {
        state.changed = false;
        state.propagate();
        state.substitute(equivalences::find(&state.theory));
        state.changed |= founded::settle(&mut state.theory) | saturation::eliminate(&mut state.theory);
        control.check()?;
        let kept = kept.iter().map(|var| state.meanings[var.index()]);
        let folded = gates::fold(&mut state.theory, kept);
        state.substitute(folded);
        state.changed |= subsumption::subsume(&mut state.theory);
        control.check()?;
        if !state.changed {
            break;
        }
    }
    if state.changed {
        state.propagate();
    }
    at_most_one::recover(&mut state.theory);
    Ok((state.theory, state.meanings))
}

struct State {
    theory: Theory,
    meanings: Vec<Meaning>,
    changed: bool,
}

impl State {
    fn propagate(&mut self) {
        let values = units::propagate(&self.theory);
        self.substitute(values);
    }

    fn substitute(&mut self, replacements: Option<Vec<Meaning>>) {
        if let Some(replacements) = replacements {
            let (theory, renumbered) = substitute::apply(&self.theory, replacements);
            self.meanings.iter_mut().for_each(|meaning| *meaning = meaning.then(&renumbered));
            self.theory = theory;
            self.changed = true;
        }
    }
}

/// The replacements that leave every variable as it is.
fn unchanged(theory: &Theory) -> Vec<Meaning> {
    (0..theory.var_count as u32).map(|var| Meaning::Same(Var(var).positive())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Atom;
    use crate::testing::{answer_sets, for_random_programs, models, parse};
    use crate::theory::complete;

    #[test]
    fn keeps_models_costs_and_kept_atoms() {
        for_random_programs(12_000, |program, rng| {
            let share = [0.0, 0.3, 1.0][rng.usize(..3)];
            let kept: Vec<Atom> = (0..program.atom_count() as u32).map(Atom).filter(|_| rng.f32() < share).collect();
            let read = without_unread_rules(program, &kept);
            let (theory, atoms) = complete(read.as_ref().unwrap_or(program), &Control::new()).unwrap();
            let before = kept.iter().map(|atom| atoms[atom.index()]);
            let kept_vars: Vec<Var> = before.clone().filter_map(Meaning::lit).map(|lit| lit.var()).collect();
            let (theory, meanings) = simplify(theory, &kept_vars, &Control::new()).unwrap();
            let value = |model: &[bool], meaning: Meaning| match meaning.then(&meanings) {
                Meaning::Same(lit) => model[lit.var().index()] == lit.is_positive(),
                Meaning::Fixed(value) => value,
                Meaning::Gone => panic!("a kept atom is gone"),
            };
            let mut found: Vec<(Vec<bool>, _)> = (models(&theory).into_iter())
                .map(|(model, costs)| (before.clone().map(|meaning| value(&model, meaning)).collect(), costs))
                .collect();
            let mut expected: Vec<(Vec<bool>, _)> = (answer_sets(program).into_iter())
                .map(|(set, costs)| (kept.iter().map(|atom| set[atom.index()]).collect(), costs))
                .collect();
            found.sort();
            expected.sort();
            assert_eq!(found, expected);
        });
    }

    fn simplified(text: &str) -> Theory {
        simplify(complete(&parse(text), &Control::new()).unwrap().0, &[], &Control::new()).unwrap().0
    }

    #[test]
    fn a_definition_is_folded_into_its_reader() {
        let theory = simplified("{a; b; c}. d :- b. d :- c. :- not a, not d.");
        assert_eq!((theory.var_count, theory.clauses.len()), (3, 1));
    }

    #[test]
    fn exactly_one_of_two_is_one_variable() {
        assert_eq!(simplified("{a; b}. c :- 1 {a, b}. d :- 2 {a, b}. e :- c, not d. :- not e.").var_count, 1);
    }

    #[test]
    fn pairwise_exclusions_become_one_sum() {
        let theory = simplified("{a; b; c}. :- a, b. :- a, c. :- b, c.");
        assert_eq!((theory.clauses.len(), theory.sums.len()), (0, 1));
    }

    #[test]
    fn a_saturated_guess_keeps_one_node_of_each_pair() {
        let guesses = "a | b. c | d. a :- e. b :- e. c :- e. d :- e. :- not e.";
        let theory =
            simplified(&format!("{guesses} {{f; g}}. e :- f, a, d. e :- f, b, c. e :- g, a, c. e :- g, b, d."));
        assert_eq!(theory.nodes.len(), 3);
    }
}
