//! Seeded random theories with the shapes of combinatorial problems: choices, chains, and sums with several bounds.

use fastrand::Rng;

use crate::core::theory::{Level, Lit, Sum, Theory};

/// It has at least one level of costs, and few enough models to list.
pub(crate) fn random_puzzle(rng: &mut Rng) -> Theory {
    let mut theory = Theory::default();
    for _ in 0..rng.usize(3..=5) {
        let lits: Vec<Lit> = (0..rng.usize(2..=5)).map(|_| theory.new_var().with(rng.u8(..4) > 0)).collect();
        if rng.u8(..4) == 0 {
            for pair in lits.windows(2) {
                theory.add_clause([pair[0], !pair[1]]);
            }
            continue;
        }
        theory.sums.push(Sum::new(None, lits.iter().map(|&lit| (!lit, 1)).collect(), lits.len() as i64 - 1));
        if rng.u8(..4) > 0 {
            theory.add_clause(lits);
        }
    }
    let terms = |theory: &Theory, rng: &mut Rng| -> Vec<(Lit, i64)> {
        let (weights, share) = (rng.choice([1..=1, 1..=4, -3..=9, 1..=1000]).unwrap(), rng.f32() + 0.2);
        let all = theory.vars().map(|var| (rng.f32() < share).then(|| (var.positive(), rng.i64(weights.clone()))));
        all.flatten().collect()
    };
    for _ in 0..rng.usize(..4) {
        let sum = Sum::new(None, terms(&theory, rng), 0);
        for _ in 0..rng.usize(1..=3) {
            let (bound, result) = (rng.i64(0..=sum.total() * 2 / 3 + 1), theory.new_var().with(rng.bool()));
            let terms = sum.terms.iter().map(|&(lit, weight)| (lit, weight.min(bound.max(1)))).collect();
            theory.sums.push(Sum { result: Some(result), terms, bound });
        }
    }
    for _ in 0..rng.usize(..theory.var_count) {
        let length = rng.usize(2..=5);
        let vars = rng.choose_multiple(theory.vars(), length);
        theory.add_clause(vars.into_iter().map(|var| var.with(rng.u8(..4) == 0)));
    }
    theory.levels = (0..rng.usize(1..=3)).map(|_| Level::new(terms(&theory, rng), rng.i64(-3..3))).collect();
    theory
}
