//! Numbers a large theory breadth first, if the order of its input is no good for the processor's caches.
//!
//! Neighbours then lie together in memory, and recurring patterns look alike to the tables.

use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::theory::{Level, Lit, Node, Sum, Support, Theory, Trace, Var};

/// Smaller theories stay in the caches in any order.
const FEWEST_VARS: usize = 30_000;
/// Longer constraints, and items with more neighbours, would only bring together what is far apart.
const HUB: usize = 32;

/// Whether clauses that follow each other mostly read variables far from those just read.
pub(super) fn is_scattered(theory: &Theory) -> bool {
    const SAMPLE: usize = 256;
    let lits = theory.clauses.items();
    let in_supports = theory.supports[theory.supports.len() / 2..].iter().flat_map(|support| &support.condition);
    let blocks = |lits: &mut dyn Iterator<Item = &Lit>| {
        let mut blocks: Vec<u32> = lits.take(SAMPLE).map(|lit| lit.var().0 / 256).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks.len()
    };
    theory.var_count >= FEWEST_VARS
        && blocks(&mut lits[lits.len() / 2..].iter()).max(blocks(&mut { in_supports })) > SAMPLE / 5
}

/// The same theory in a better order.
pub(super) fn renumber(old: &Theory, trace: &mut Trace) -> Theory {
    let mut new = Theory::default();
    // Variables come first, and then nodes.
    let (mut numbers, mut old_nodes) = (vec![0; old.var_count + old.nodes.len()], Vec::with_capacity(old.nodes.len()));
    for item in breadth_first(&neighbours(old)).into_iter().map(|item| item as usize) {
        numbers[item] =
            if item < old.var_count { new.new_var_as(old.role(Var(item as u32))).0 } else { old_nodes.len() as u32 };
        old_nodes.extend(item.checked_sub(old.var_count));
    }
    let lit = |lit: &Lit| Var(numbers[lit.var().index()]).with(lit.is_positive());
    let node = |node: &Node| Node(numbers[old.var_count + node.index()]);
    let terms = |terms: &[(Lit, i64)]| terms.iter().map(|(own, coefficient)| (lit(own), *coefficient)).collect();

    let firsts = old.clauses.iter().map(|clause| clause.iter().map(|own| lit(own).var().index()).min().unwrap_or(0));
    for &index in Lists::grouped(old.var_count + 1, firsts.zip(0u32..)).items() {
        new.add_clause(old.clauses[index as usize].iter().map(lit));
    }
    new.sums =
        old.sums.iter().map(|sum| Sum::new(sum.result.as_ref().map(lit), terms(&sum.terms), sum.bound)).collect();
    new.sums.sort_by_cached_key(|sum| sum.terms.first().map(|term| term.0));
    new.levels = old.levels.iter().map(|level| Level::new(terms(&level.terms), level.offset)).collect();
    new.node_atoms = old_nodes.iter().map_while(|&index| old.node_atoms.get(index).copied()).collect();
    new.nodes = old_nodes.into_iter().map(|index| old.nodes[index].as_ref().map(lit)).collect();
    let support = |Support { heads, body, condition }: &Support| {
        let [heads, body] = [heads, body].map(|nodes| nodes.iter().map(node).collect());
        Support { heads, body, condition: condition.iter().map(lit).collect() }.normalised()
    };
    new.supports = old.supports.iter().filter_map(support).collect();
    new.supports.sort_unstable();
    new.recursive_sums = old.recursive_sums.iter().map(|sum| sum.renamed(node, lit)).collect();
    for var in old.vars().filter(|&var| old.is_guess(var)) {
        new.mark_as_guess(Var(numbers[var.index()]));
    }
    trace.permute(&numbers[..old.var_count].iter().copied().map(Var).collect::<Vec<_>>());
    new
}

/// Each constraint is a star around its first member.
fn neighbours(theory: &Theory) -> Lists<u32> {
    let (var, node) = (|lit: &Lit| lit.var().0, |node: &Node| theory.var_count as u32 + node.0);
    let mut pairs = Vec::with_capacity(theory.clauses.items().len());
    let mut connect = |members: &mut dyn Iterator<Item = u32>| {
        let members: SmallVec<[u32; HUB]> = members.take(HUB).collect();
        pairs.extend(members.iter().skip(1).filter(|_| members.len() < HUB).map(|&member| (members[0], member)));
    };
    for clause in theory.clauses.iter() {
        connect(&mut clause.iter().map(var));
    }
    for sum in &theory.sums {
        connect(&mut sum.terms.iter().map(|term| &term.0).chain(&sum.result).map(var));
    }
    for Support { heads, body, condition } in &theory.supports {
        connect(&mut heads.iter().chain(body).map(node).chain(condition.iter().map(var)));
    }
    for (truth, index) in theory.nodes.iter().zip(0..) {
        connect(&mut truth.iter().map(var).chain([node(&Node(index))]));
    }
    let both_ways = pairs.iter().flat_map(|&(u, v)| [(u as usize, v), (v as usize, u)]);
    Lists::grouped(theory.var_count + theory.nodes.len(), both_ways)
}

fn breadth_first(neighbours: &Lists<u32>) -> Vec<u32> {
    let (mut order, mut is_seen) = (Vec::with_capacity(neighbours.len()), vec![false; neighbours.len()]);
    let mut next = 0;
    for start in 0..neighbours.len() as u32 {
        let mut found = std::slice::from_ref(&start);
        loop {
            order.extend(found.iter().filter(|&&item| !std::mem::replace(&mut is_seen[item as usize], true)));
            let Some(&item) = order.get(next) else { break };
            found = Some(&neighbours[item as usize]).filter(|list| list.len() < HUB).unwrap_or(&[]);
            next += 1;
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::completion::complete;
    use crate::core::settings::Settings;
    use crate::testing::{for_random_programs, models};

    #[test]
    fn keeps_models_and_costs() {
        for_random_programs(1500, |program, _| {
            let (old, _) = complete(program, &Settings::default()).unwrap();
            let mut trace = Trace::new(old.var_count, false);
            let (new, meanings) = (renumber(&old, &mut trace), trace.meanings());
            let back = |model: Vec<bool>| meanings.iter().map(|new| model[new.lit().unwrap().var().index()]).collect();
            let mut found: Vec<(Vec<bool>, _)> = models(&new).into_iter().map(|(m, costs)| (back(m), costs)).collect();
            let mut expected = models(&old);
            found.sort();
            expected.sort();
            assert_eq!(found, expected);
        });
    }

    #[test]
    fn a_shuffled_path_is_put_in_order() {
        let (mut path, mut rng) = (Theory { var_count: FEWEST_VARS, ..Theory::default() }, fastrand::Rng::with_seed(0));
        let mut lits: Vec<Lit> = (0..FEWEST_VARS as u32).map(|var| Var(var).positive()).collect();
        rng.shuffle(&mut lits);
        for pair in lits.windows(2) {
            path.add_clause(pair.to_vec());
        }
        assert!(is_scattered(&path) && !is_scattered(&renumber(&path, &mut Trace::default())));
    }
}
