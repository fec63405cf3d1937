//! Makes doubly recursive closures linear: `p(X,Z) :- p(X,Y), p(Y,Z)` need only take one step on its right.
//!
//! A *join* is a rule whose body is two atoms on the cycle of its head. Joins are *associative* if `h :- a, b` and
//! `b :- c, d` always imply that `h` follows as `(a, c), d` too, or from fewer atoms. Such rotations turn any derivation
//! into one in which no right atom comes from a join.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::program::{Atom, Cycles, HeadKind, Program, Rule};

/// The rotations that are checked for each join. A closure on `n` vertices needs `n`.
const MOST_ROTATIONS: usize = 64;

#[derive(Clone, Copy)]
struct Join {
    head: Atom,
    body: [Atom; 2],
}

/// Programs with the same answer sets but for more atoms: one that extends paths at one end, and one at the other.
pub(super) fn linearised(program: &Program) -> Vec<Program> {
    let mut is_head = vec![false; program.atom_count()];
    program.rules().filter_map(Join::of).for_each(|join| is_head[join.head.index()] = true);
    if !program.rules().filter_map(Join::of).any(|join| join.body.iter().all(|atom| is_head[atom.index()])) {
        return Vec::new();
    }
    let cycles = Cycles::positive(program);
    let join_of = |rule: Rule<'_>| {
        Join::of(rule).filter(|join| {
            join.body.iter().all(|&atom| cycles.of(atom).is_some_and(|own| cycles.of(join.head) == Some(own)))
        })
    };
    let linear = [1, 0].into_iter().filter_map(|right| {
        let oriented =
            |rule: Rule<'_>| join_of(rule).map(|join| Join { body: [join.body[1 - right], join.body[right]], ..join });
        let associative = associative_cycles(program, &cycles, oriented);
        let chosen = |rule: Rule<'_>| oriented(rule).filter(|join| associative.contains(&cycles.of(join.head)));
        (!associative.is_empty()).then(|| rewrite(program, chosen))
    });
    linear.collect()
}

impl Join {
    fn of(rule: Rule<'_>) -> Option<Self> {
        match (rule.kind, rule.head, rule.body, rule.sum) {
            (HeadKind::Disjunction, &[head], &[left, right], None) if left.is_positive() && right.is_positive() => {
                Some(Self { head, body: [left.atom(), right.atom()] })
            }
            _ => None,
        }
    }

    fn is_circular(&self) -> bool {
        self.body.contains(&self.head)
    }
}

/// The cycles on which some right atom comes from a join, and every such pair of joins can be rotated.
fn associative_cycles(
    program: &Program,
    cycles: &Cycles,
    join_of: impl Fn(Rule<'_>) -> Option<Join>,
) -> FxHashSet<Option<u32>> {
    let joins: Vec<Join> = program.rules().filter_map(join_of).filter(|join| !join.is_circular()).collect();
    let bodies = Lists::grouped(
        program.atom_count(),
        joins.iter().map(|join| (join.head.index(), (join.body[0].0, join.body[1].0))),
    );
    let mut heads = FxHashMap::<[Atom; 2], SmallVec<[Atom; 2]>>::default();
    joins.iter().for_each(|join| heads.entry(join.body).or_default().push(join.head));
    let heads = |body: [Atom; 2]| heads.get(&body).map_or(&[][..], |heads| heads);
    let guessed =
        program.rules().filter(|rule| rule.kind == HeadKind::Choice || rule.head.len() > 1).flat_map(|rule| rule.head);
    let mut refused: FxHashSet<_> = guessed.map(|&atom| cycles.of(atom)).collect();
    let (mut nested, mut budget) = (FxHashSet::default(), MOST_ROTATIONS * joins.len());
    for &Join { head, body: [a, b] } in &joins {
        if refused.contains(&cycles.of(head)) || bodies[b.index()].is_empty() {
            continue;
        }
        let mut rotates = |c: Atom, d: Atom| {
            budget = budget.saturating_sub(1 + heads([a, c]).len());
            let gives_head = |middle: &Atom| *middle == head || heads([*middle, d]).contains(&head);
            budget > 0 && (d == head || heads([a, c]).iter().chain([&a, &c]).any(gives_head))
        };
        let verdict =
            if bodies[b.index()].iter().all(|&(c, d)| rotates(Atom(c), Atom(d))) { &mut nested } else { &mut refused };
        verdict.insert(cycles.of(head));
    }
    &nested - &refused
}

/// Gives each right atom a *step*: a new atom that takes over its other rules, and its place in the joins.
fn rewrite(program: &Program, join_of: impl Fn(Rule<'_>) -> Option<Join>) -> Program {
    let (mut linear, mut is_right) = (program.with_rules(|_| false), vec![false; program.atom_count()]);
    program.rules().filter_map(&join_of).for_each(|join| is_right[join.body[1].index()] = true);
    let mut steps = vec![None; program.atom_count()];
    for rule in program.rules().filter(|&rule| join_of(rule).is_none()) {
        match *rule.head {
            [head] if is_right[head.index()] => {
                let step = *steps[head.index()].get_or_insert_with(|| {
                    let step = linear.new_atom();
                    linear.derive(&[head], &[step.positive()]);
                    step
                });
                linear.add_rule(Rule { head: &[step], ..rule });
            }
            _ => linear.add_rule(rule),
        }
    }
    for Join { head, body: [left, right] } in program.rules().filter_map(join_of).filter(|join| !join.is_circular()) {
        steps[right.index()].into_iter().for_each(|step| linear.derive(&[head], &[left.positive(), step.positive()]));
    }
    linear
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::scale;

    /// The least model of a program of normal rules with positive bodies, with the atoms of `facts` given.
    fn least_model(program: &Program, facts: u32, atom_count: usize) -> Vec<bool> {
        let mut holds: Vec<bool> = (0..program.atom_count()).map(|atom| atom < 32 && facts >> atom & 1 == 1).collect();
        loop {
            let fires =
                |rule: &Rule<'_>| !holds[rule.head[0].index()] && rule.body.iter().all(|own| holds[own.atom().index()]);
            let Some(rule) = program.rules().find(fires) else { return holds[..atom_count].to_vec() };
            holds[rule.head[0].index()] = true;
        }
    }

    #[test]
    fn closures_and_their_near_misses_keep_their_least_models() {
        let mut rewritten = 0;
        for seed in 0..300 * scale() {
            let (rng, mut program) = (&mut Rng::with_seed(seed), Program::default());
            let (size, noise, has_loops) = (rng.u32(2..=4), rng.choice([0, 0, 1, 5]).unwrap(), rng.bool());
            let (edges, path) = (6, |from: u32, to: u32| Atom(6 + from * size + to));
            (0..edges + size * size).for_each(|_| _ = program.new_atom());
            let mut add = |head: Atom, body: &[Atom]| {
                let body: Vec<_> = body.iter().map(|atom| atom.positive()).collect();
                program.derive(&[head], &body);
            };
            let some_path = |rng: &mut Rng| path(rng.u32(..size), rng.u32(..size));
            (0..edges).for_each(|edge| add(some_path(rng), &[Atom(edge)]));
            for (x, y, z) in (0..size.pow(3)).map(|all| (all % size, all / size % size, all / size / size)) {
                match rng.u8(..40) {
                    _ if x == z && !has_loops => {}
                    draw if draw >= 3 * noise => add(path(x, z), &[path(x, y), path(y, z)]),
                    draw if draw >= 2 * noise => add(path(x, z), &[some_path(rng), some_path(rng)]),
                    draw if draw >= noise => add(path(x, z), &[some_path(rng)]),
                    _ => {}
                }
            }
            for linear in linearised(&program) {
                rewritten += 1;
                let model = |own: &Program, facts| least_model(own, facts, program.atom_count());
                (0..1 << edges)
                    .for_each(|facts| assert_eq!(model(&linear, facts), model(&program, facts), "seed {seed}"));
            }
        }
        assert!(rewritten > 100);
    }
}
