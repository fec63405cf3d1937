//! Splits a theory into parts that share no variable and no node, so that its models combine one model of each.

use super::{Level, Lit, Node, Partition, RecursiveSum, Sum, Support, Theory, Var};

/// Returns the parts of `theory`, each with all its levels, and with the variable of `theory` that each of its own is.
///
/// Components of up to `small` variables and nodes share a part, until that has `batch` of them. The first part is such a
/// one, and has the levels' offsets and whatever names no variable. It is left out if it is empty.
///
/// `None` if there would be just one.
pub(crate) fn components(theory: &Theory, small: usize, batch: usize) -> Option<Vec<(Theory, Vec<Var>)>> {
    let size = theory.var_count + theory.nodes.len();
    let of_lit = |lit: &Lit| lit.var().0;
    let of_node = |node: &Node| theory.var_count as u32 + node.0;
    let mut groups = Partition::new(size);
    for clause in theory.clauses.iter() {
        groups.join_all(clause.iter().map(of_lit));
    }
    for sum in &theory.sums {
        groups.join_all(sum.lits().map(|lit| lit.var().0));
    }
    for (truth, node) in theory.nodes.iter().zip(0..) {
        groups.join_all(truth.iter().map(of_lit).chain([of_node(&Node(node))]));
    }
    for Support { heads, body, condition } in &theory.supports {
        groups.join_all(heads.iter().chain(body).map(of_node).chain(condition.iter().map(of_lit)));
    }
    for RecursiveSum { head, nodes, lits, .. } in &theory.recursive_sums {
        let nodes = nodes.iter().map(|term| &term.0).chain([head]).map(of_node);
        groups.join_all(nodes.chain(lits.iter().map(|term| of_lit(&term.0))));
    }

    let mut sizes = vec![0; size];
    for member in 0..size as u32 {
        sizes[groups.find(member) as usize] += 1;
    }
    if sizes.contains(&size) || size <= batch && sizes.iter().all(|&own| own <= small) {
        return None;
    }
    let blank = Theory { levels: vec![Level::default(); theory.levels.len()], ..Theory::default() };
    let mut parts = vec![blank.clone()];
    // For each variable and node, its part and its number there. The numbers keep the order, so lists stay sorted.
    let mut places: Vec<(usize, u32)> = Vec::with_capacity(size);
    let (mut shared, mut filled) = (0, 0);
    for member in 0..size {
        let part = match groups.find(member as u32) as usize {
            root if root < member => places[root].0,
            root if sizes[root] <= small && filled < batch => {
                filled += sizes[root];
                shared
            }
            root => {
                parts.push(blank.clone());
                if sizes[root] <= small {
                    (shared, filled) = (parts.len() - 1, sizes[root]);
                }
                parts.len() - 1
            }
        };
        let number = match member.checked_sub(theory.var_count) {
            None => parts[part].new_var_as(theory.role(Var(member as u32))).0,
            Some(node) => parts[part].new_node(theory.nodes[node].map(|lit| renamed(lit, &places))).0,
        };
        if theory.is_guess(Var(member as u32)) {
            parts[part].mark_as_guess(Var(number));
        }
        places.push((part, number));
    }

    let part_of = |lit: Option<&Lit>| lit.map_or(0, |lit| places[lit.var().index()].0);
    let lit = |&lit: &Lit| renamed(lit, &places);
    let node = |node: &Node| Node(places[of_node(node) as usize].1);
    let nodes = |nodes: &[Node]| nodes.iter().map(node).collect();
    for clause in theory.clauses.iter() {
        parts[part_of(clause.first())].clauses.push(clause.iter().map(lit));
    }
    for sum in &theory.sums {
        let terms = sum.terms.iter().map(|(term, weight)| (lit(term), *weight)).collect();
        let renamed = Sum { result: sum.result.as_ref().map(lit), terms, bound: sum.bound };
        parts[part_of(sum.lits().next().as_ref())].sums.push(renamed);
    }
    for Support { heads, body, condition } in &theory.supports {
        let renamed =
            Support { heads: nodes(heads), body: nodes(body), condition: condition.iter().map(lit).collect() };
        parts[places[of_node(&heads[0]) as usize].0].supports.push(renamed);
    }
    for sum in &theory.recursive_sums {
        parts[places[of_node(&sum.head) as usize].0].recursive_sums.push(sum.renamed(node, lit));
    }
    for (index, level) in theory.levels.iter().enumerate() {
        parts[0].levels[index].offset = level.offset;
        for (term, weight) in &level.terms {
            parts[part_of(Some(term))].levels[index].terms.push((lit(term), *weight));
        }
    }
    let mut parts: Vec<_> = parts.into_iter().map(|part| (part, Vec::new())).collect();
    for var in theory.vars() {
        parts[places[var.index()].0].1.push(var);
    }
    parts.retain(|part| part.0 != blank);
    Some(parts)
}

fn renamed(lit: Lit, places: &[(usize, u32)]) -> Lit {
    Var(places[lit.var().index()].1).with(lit.is_positive())
}

#[cfg(test)]
mod tests {
    use crate::core::completion::complete;
    use crate::core::settings::Settings;
    use crate::testing::{for_random_programs, models, parse, tally};

    #[test]
    fn the_parts_multiply_to_the_whole() {
        for_random_programs(2000, |program, rng| {
            let (theory, _) = complete(program, &Settings::default()).unwrap();
            let small = rng.usize(..3);
            let parts = super::components(&theory, small, rng.usize(1..9))
                .unwrap_or_else(|| vec![(theory.clone(), Vec::new())]);
            let product = parts.iter().map(|part| tally(&models(&part.0))).reduce(|a, b| a.times(&b));
            assert_eq!(product, Some(tally(&models(&theory))));
        });
    }

    #[test]
    fn small_components_share_the_first_part() {
        let (theory, _) = complete(&parse("{a; b; c; d; e; f}. :- a, b. :- c, d."), &Settings::default()).unwrap();
        let sizes: Vec<_> = super::components(&theory, 1, 9).unwrap().iter().map(|part| part.0.var_count).collect();
        assert_eq!(sizes, [2, 2, 2]);
        let free = crate::core::theory::Theory { var_count: 10, ..Default::default() };
        let sizes: Vec<_> = super::components(&free, 1, 4).unwrap().iter().map(|part| part.0.var_count).collect();
        assert_eq!(sizes, [4, 4, 2]);
    }
}
