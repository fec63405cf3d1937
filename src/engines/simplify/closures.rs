//! Makes doubly recursive closures linear: `p(X,Z) :- p(X,Y), p(Y,Z)` need only take one step on its right.
//!
//! A *join* is a rule whose body has two atoms on the cycle of its head, and any *conditions* beside them. Joins are
//! *associative* if `h :- a, b` and `b :- c, d` always imply that `h` follows as `(a, c), d` too, or from fewer atoms, under
//! no further conditions. Such rotations turn any derivation into one in which no right atom comes from a join.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::program::{Atom, Cycles, HeadKind, Literal, Program, Rule};

/// The rotations that are checked for each join. A closure on `n` vertices needs `n`.
const MOST_ROTATIONS: usize = 64;

struct Join {
    head: Atom,
    body: [Atom; 2],
    conditions: SmallVec<[Literal; 2]>,
}

/// Programs with the same answer sets but for more atoms: one that extends paths at one end, and one at the other.
pub(super) fn linearised(program: &Program) -> Vec<Program> {
    // Most programs have no join whatever their cycles are, and are spared the search for those.
    let mut is_head = vec![false; program.atom_count()];
    let may_join = |rule: &Rule<'_>| is_normal(rule) && positive(rule).nth(1).is_some();
    for rule in program.rules().filter(may_join) {
        is_head[rule.head[0].index()] = true;
    }
    let reads_heads = |rule: Rule<'_>| positive(&rule).filter(|atom| is_head[atom.index()]).nth(1).is_some();
    if !program.rules().filter(may_join).any(reads_heads) {
        return Vec::new();
    }
    let cycles = Cycles::positive(program);
    let linear = [false, true].into_iter().filter_map(|is_mirrored| {
        let join_of = |rule: Rule<'_>| Join::of(rule, &cycles, is_mirrored);
        let associative = associative_cycles(program, &cycles, join_of);
        let chosen = |rule: Rule<'_>| join_of(rule).filter(|join| associative.contains(&cycles.of(join.head)));
        (!associative.is_empty()).then(|| rewrite(program, chosen))
    });
    linear.collect()
}

fn is_normal(rule: &Rule<'_>) -> bool {
    rule.kind == HeadKind::Disjunction && rule.head.len() == 1 && rule.sum.is_none()
}

fn positive(rule: &Rule<'_>) -> impl Iterator<Item = Atom> {
    rule.body.iter().filter(|literal| literal.is_positive()).map(|literal| literal.atom())
}

impl Join {
    fn of(rule: Rule<'_>, cycles: &Cycles, is_mirrored: bool) -> Option<Self> {
        let head = is_normal(&rule).then(|| rule.head[0])?;
        let cycle = cycles.of(head)?;
        let is_recursive = |literal: &Literal| literal.is_positive() && cycles.of(literal.atom()) == Some(cycle);
        let (recursive, conditions): (SmallVec<[Literal; 2]>, _) = rule.body.iter().copied().partition(is_recursive);
        let [left, right] = <[Literal; 2]>::try_from(&recursive[..]).ok()?.map(Literal::atom);
        Some(Self { head, body: if is_mirrored { [right, left] } else { [left, right] }, conditions })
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
    let by_head = Lists::grouped(program.atom_count(), joins.iter().map(|join| join.head.index()).zip(0u32..));
    let mut by_body = FxHashMap::<[Atom; 2], SmallVec<[&Join; 2]>>::default();
    for join in &joins {
        by_body.entry(join.body).or_default().push(join);
    }
    let by_body = |body: [Atom; 2]| by_body.get(&body).map_or(&[][..], |joins| joins);
    let guessed =
        program.rules().filter(|rule| rule.kind == HeadKind::Choice || rule.head.len() > 1).flat_map(|rule| rule.head);
    let mut refused: FxHashSet<_> = guessed.map(|&atom| cycles.of(atom)).collect();
    let (mut nested, mut budget) = (FxHashSet::default(), MOST_ROTATIONS * joins.len());
    for outer @ &Join { head, body: [a, b], .. } in &joins {
        if refused.contains(&cycles.of(head)) || by_head[b.index()].is_empty() {
            continue;
        }
        let mut rotates = |inner @ &Join { body: [c, d], .. }: &Join| {
            budget = budget.saturating_sub(1 + by_body([a, c]).len());
            let holds = |literal| outer.conditions.contains(literal) || inner.conditions.contains(literal);
            let heads = |body| by_body(body).iter().filter(|own| own.conditions.iter().all(holds)).map(|own| own.head);
            let gives_head = |middle: Atom| middle == head || heads([middle, d]).any(|own| own == head);
            budget > 0 && (d == head || heads([a, c]).chain([a, c]).any(gives_head))
        };
        let all_rotate = by_head[b.index()].iter().all(|&inner| rotates(&joins[inner as usize]));
        (if all_rotate { &mut nested } else { &mut refused }).insert(cycles.of(head));
    }
    &nested - &refused
}

/// Gives each right atom a *step*: a new atom that takes over its other rules, and its place in the joins.
fn rewrite(program: &Program, join_of: impl Fn(Rule<'_>) -> Option<Join>) -> Program {
    let (mut linear, mut is_right) = (program.with_rules(|_| false), vec![false; program.atom_count()]);
    for join in program.rules().filter_map(&join_of) {
        is_right[join.body[1].index()] = true;
    }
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
    for Join { head, body: [left, right], conditions } in
        program.rules().filter_map(join_of).filter(|join| !join.is_circular())
    {
        if let Some(step) = steps[right.index()] {
            linear.derive(&[head], &[&[left.positive(), step.positive()], &conditions[..]].concat());
        }
    }
    linear
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::seeds;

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
        let mut rewritten = [0; 2];
        for (seed, mut rng) in seeds(600) {
            let (rng, mut program) = (&mut rng, Program::default());
            let has_conditions = rng.bool();
            let (size, noise, has_loops) = (rng.u32(2..=4), rng.choice([0, 0, 1, 5]).unwrap(), rng.bool());
            let (edges, path) = (6, |from: u32, to: u32| Atom(6 + from * size + to));
            for _ in 0..edges + size * size {
                program.new_atom();
            }
            let mut add = |head: Atom, body: &[Atom]| {
                let body: Vec<_> = body.iter().map(|atom| atom.positive()).collect();
                program.derive(&[head], &body);
            };
            let some_path = |rng: &mut Rng| path(rng.u32(..size), rng.u32(..size));
            for edge in 0..edges {
                add(some_path(rng), &[Atom(edge)]);
            }
            for (x, y, z) in (0..size.pow(3)).map(|all| (all % size, all / size % size, all / size / size)) {
                let up = |vertex: u32| has_conditions.then_some(Atom(vertex));
                let join = |vertex: u32| [path(x, y), path(y, z)].into_iter().chain(up(vertex)).collect::<Vec<_>>();
                match rng.u8(..40) {
                    _ if x == z && !has_loops => {}
                    draw if draw >= 4 * noise => add(path(x, z), &join(y)),
                    draw if draw >= 3 * noise => add(path(x, z), &join(rng.u32(..6))),
                    draw if draw >= 2 * noise => add(path(x, z), &[some_path(rng), some_path(rng)]),
                    draw if draw >= noise => add(path(x, z), &[some_path(rng)]),
                    _ => {}
                }
            }
            for linear in linearised(&program) {
                rewritten[usize::from(has_conditions)] += 1;
                let model = |own: &Program, facts| least_model(own, facts, program.atom_count());
                for facts in 0..1 << edges {
                    assert_eq!(model(&linear, facts), model(&program, facts), "seed {seed}");
                }
            }
        }
        assert!(rewritten.iter().all(|&count| count > 100), "{rewritten:?}");
    }
}
