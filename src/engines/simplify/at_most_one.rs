//! Turns cliques of binary clauses into sums: of the clique's literals, at most one is false.

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum, Theory};

/// The steps allowed at the start, for each binary clause, and for each that a clique covers. So the time is linear, and
/// short on dense graphs that have no cliques.
const EFFORT: (usize, usize, usize) = (1 << 20, 20, 400);

pub(super) fn recover(theory: &mut Theory) {
    let binary = theory.binary_clauses();
    let mut partners = Lists::grouped(2 * theory.var_count, binary.flat_map(|[a, b]| [(a.index(), b), (b.index(), a)]));
    (0..partners.len()).for_each(|lit| partners[lit].sort_unstable());
    let mut covered = rustc_hash::FxHashSet::default();
    let mut effort = EFFORT.0;
    let (mut common, mut clique) = (Vec::new(), Vec::new());
    for clause in theory.clauses.iter() {
        if let &[a, b] = clause {
            if !covered.is_empty() && covered.contains(&(a, b)) {
                continue;
            }
            effort += EFFORT.1;
            let joined = |a: Lit, b: Lit| {
                partners[a.index()].binary_search(&b).is_ok() && !covered.contains(&(a.min(b), a.max(b)))
            };
            let (rare, frequent) = if partners[a.index()].len() < partners[b.index()].len() { (a, b) } else { (b, a) };
            common.clear();
            if let Some(left) = effort.checked_sub(partners[rare.index()].len()) {
                common.extend(partners[rare.index()].iter().filter(|&&c| joined(frequent, c) && joined(rare, c)));
                common.dedup();
                effort = left.saturating_sub(common.len() * common.len());
            }
            if !common.is_empty() {
                // Well-connected literals first, so that a stray triangle does not split a large clique.
                let all = common.clone();
                common.sort_by_cached_key(|&c| all.iter().filter(|&&other| !joined(c, other)).count());
                clique.clear();
                clique.extend([a, b]);
                for &c in &common {
                    if clique[2..].iter().all(|&member| member != !c && joined(member, c)) {
                        clique.push(c);
                    }
                }
                clique.sort_unstable();
                for (position, &low) in clique.iter().enumerate() {
                    covered.extend(clique[position + 1..].iter().map(|&high| (low, high)));
                }
                effort += EFFORT.2 * clique.len() * (clique.len() - 1) / 2;
                theory.sums.push(Sum::new(None, clique.iter().map(|&lit| (lit, 1)).collect(), clique.len() as i64 - 1));
            }
        }
    }
    if !covered.is_empty() {
        let old = std::mem::take(&mut theory.clauses);
        let rest = old.iter().filter(|clause| !matches!(**clause, [a, b] if covered.contains(&(a, b))));
        rest.for_each(|clause| theory.clauses.push_slice(clause));
    }
}
