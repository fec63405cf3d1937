//! The costlier rewrites, which pay only on a theory that is too wide for the tables.

use super::{State, definitions, simplify, unchanged};
use crate::control::Control;
use crate::error::Result;
use crate::theory::{Sum, Theory};

/// For each round of elimination, the most neighbours that a variable may have.
const NEIGHBOURS: [usize; 4] = [6, 10, 12, 12];

/// Exclusions up to this length are written as binary clauses, so that their variables can be eliminated.
const MOST_PAIRWISE: usize = 16;

/// Returns a theory with as many models at each cost.
pub(crate) fn simplify_further(mut theory: Theory, control: &Control) -> Result<Theory> {
    for most_neighbours in NEIGHBOURS {
        theory = simplify(theory, &[], control)?.0;
        write_out_exclusions(&mut theory);
        let mut state = State { meanings: unchanged(&theory), theory, changed: false };
        let eliminated = definitions::eliminate(&mut state.theory, most_neighbours, control)?;
        state.substitute(eliminated);
        theory = state.theory;
        if !state.changed {
            break;
        }
    }
    Ok(simplify(theory, &[], control)?.0)
}

fn write_out_exclusions(theory: &mut Theory) {
    let is_short = |sum: &mut Sum| sum.is_exclusion() && sum.terms.len() <= MOST_PAIRWISE;
    for Sum { terms, .. } in theory.sums.extract_if(.., is_short) {
        for (index, &(second, _)) in terms.iter().enumerate() {
            terms[..index].iter().for_each(|&(first, _)| theory.clauses.push([first, second]));
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::{for_random_programs, models, tally};
    use crate::theory::{Level, Var, complete};

    fn costs(theory: &Theory) -> Vec<Vec<i64>> {
        let mut costs: Vec<_> = models(theory).into_iter().map(|(_, costs)| costs).collect();
        costs.sort();
        costs
    }

    #[test]
    fn keeps_the_number_of_answer_sets_at_each_cost() {
        for_random_programs(2000, |program, _| {
            let (theory, _) = complete(program, &Control::new()).unwrap();
            assert_eq!(costs(&simplify_further(theory.clone(), &Control::new()).unwrap()), costs(&theory));
        });
    }

    /// Gates with random truth tables, some with a row missing, and a few clauses on all variables.
    fn random_circuit(rng: &mut Rng) -> Theory {
        let mut theory = Theory { var_count: rng.usize(3..=9), ..Theory::default() };
        let any_var = |theory: &Theory, rng: &mut Rng| Var(rng.u32(..theory.var_count as u32));
        for _ in 0..rng.usize(1..=8) {
            let inputs: Vec<Var> = (0..rng.usize(2..=3)).map(|_| any_var(&theory, rng)).collect();
            let (output, missing) = (theory.new_var(), rng.usize(..60));
            for row in (0..1 << inputs.len()).filter(|&row| row != missing) {
                let lits = inputs.iter().enumerate().map(|(place, var)| var.with(row >> place & 1 == 1));
                theory.add_clause(lits.chain([output.with(rng.bool())]));
            }
        }
        for _ in 0..rng.usize(..5) {
            let clause: Vec<_> = (0..rng.usize(2..=5)).map(|_| any_var(&theory, rng).with(rng.bool())).collect();
            theory.add_clause(clause);
        }
        theory.levels.push(Level::new(vec![(any_var(&theory, rng).positive(), rng.i64(0..2))], 0));
        theory
    }

    #[test]
    fn eliminates_gates_of_any_shape() {
        let mut gain = 0;
        for seed in 0..1000 {
            let theory = random_circuit(&mut Rng::with_seed(seed));
            let smaller = simplify_further(theory.clone(), &Control::new()).unwrap();
            assert_eq!(tally(&models(&smaller)), tally(&models(&theory)), "seed {seed}");
            gain += simplify(theory, &[], &Control::new()).unwrap().0.var_count - smaller.var_count;
        }
        assert!(gain > 500, "{gain}");
    }
}
