//! Replaces variables by values or by other literals, and numbers the rest afresh.

use num_integer::Integer;
use smallvec::SmallVec;

use crate::core::theory::{Level, Lit, Meaning, Node, RecursiveSum, Role, Sum, Support, Theory, Trace, Var};

/// Applies `replacements`, in which a variable that stays means itself and no other is named. A variable that is
/// [`Meaning::Gone`] must occur nowhere.
pub(super) fn apply(old: &Theory, replacements: Vec<Meaning>, trace: &mut Trace) -> Theory {
    let mut new = Theory::default();
    let stays = |var: usize| replacements[var] == Meaning::Same(Var(var as u32).positive());
    let numbers: Vec<Meaning> = (0..old.var_count)
        .map(|var| if stays(var) { Meaning::Same(new.new_var().positive()) } else { Meaning::Gone })
        .collect();
    trace.replace(&replacements);
    let meanings: Vec<Meaning> = replacements.into_iter().map(|meaning| meaning.then(&numbers)).collect();
    if !old.roles.is_empty() {
        new.roles = vec![Role::Hidden; new.var_count];
        for (lit, role) in meanings.iter().zip(&old.roles).filter_map(|(meaning, role)| Some((meaning.lit()?, *role))) {
            new.roles[lit.var().index()] = role.max(new.role(lit.var()));
        }
    }
    let guesses = old.vars().filter(|&var| old.is_guess(var)).filter_map(|var| meanings[var.index()].lit());
    for lit in guesses {
        new.mark_as_guess(lit.var());
    }
    let of = |lit: Lit| Meaning::of(lit, &meanings);
    for clause in old.clauses.iter() {
        if !clause.iter().any(|&lit| of(lit) == Meaning::Fixed(true)) {
            new.add_clause(clause.iter().filter_map(|&lit| of(lit).lit()));
        }
    }
    for sum in &old.sums {
        let (terms, constant) = open_terms(&sum.terms, &meanings);
        let result = sum.result.map_or(Meaning::Fixed(true), of);
        if result == Meaning::Fixed(false) {
            let negated = terms.into_iter().map(|(lit, coefficient)| (lit, -coefficient)).collect();
            add_sum(&mut new, Sum::new(None, negated, constant - sum.bound + 1));
        } else {
            add_sum(&mut new, Sum::new(result.lit(), terms, sum.bound - constant));
        }
    }
    for level in &old.levels {
        let (terms, constant) = open_terms(&level.terms, &meanings);
        new.levels.push(Level::new(terms, level.offset + constant));
    }
    if new.is_refuted() {
        let mut refuted = Theory { levels: vec![Level::default(); old.levels.len()], ..Theory::default() };
        refuted.add_clause([]);
        trace.replace(&vec![Meaning::Fixed(false); new.var_count]);
        return refuted;
    }
    add_cycles(&mut new, old, &meanings);
    new
}

/// The terms that are still open, and the sum of those that are true.
fn open_terms(terms: &[(Lit, i64)], meanings: &[Meaning]) -> (Vec<(Lit, i64)>, i64) {
    let known = terms.iter().filter(|&&(lit, _)| Meaning::of(lit, meanings) == Meaning::Fixed(true));
    let open = terms.iter().filter_map(|&(lit, coefficient)| Some((Meaning::of(lit, meanings).lit()?, coefficient)));
    (open.collect(), known.map(|&(_, coefficient)| coefficient).sum())
}

/// Whether a sum is a constant, a disjunction or a conjunction, which clauses say better.
pub(super) fn is_gate(sum: &Sum) -> bool {
    let slack = sum.total() - sum.bound;
    let lightest = sum.terms.iter().map(|&(_, coefficient)| coefficient).min().unwrap_or(i64::MAX);
    lightest >= sum.bound || lightest > slack
}

fn add_sum(theory: &mut Theory, mut sum: Sum) {
    if sum.bound <= 0 {
        if let Some(result) = sum.result {
            theory.add_clause([result]);
        }
        return;
    }
    for (_, coefficient) in &mut sum.terms {
        *coefficient = sum.bound.min(*coefficient);
    }
    let (is_false, lits) = (sum.result.map(|result| !result), sum.terms.iter().map(|&(lit, _)| lit));
    if sum.total() < sum.bound {
        theory.add_clause(is_false);
    } else if sum.terms.iter().all(|&(_, coefficient)| coefficient == sum.bound) {
        theory.add_clause(lits.clone().chain(is_false));
        if let Some(result) = sum.result {
            for lit in lits.clone() {
                theory.add_clause([!lit, result]);
            }
        }
    } else if is_gate(&sum) {
        for lit in lits.clone() {
            theory.add_clause(is_false.into_iter().chain([lit]));
        }
        if let Some(result) = sum.result {
            theory.add_clause(lits.clone().map(|lit| !lit).chain([result]));
        }
    } else {
        let divisor = sum.terms.iter().fold(0, |divisor, (_, coefficient)| coefficient.gcd(&divisor));
        for (_, coefficient) in &mut sum.terms {
            *coefficient /= divisor;
        }
        sum.bound = Integer::div_ceil(&sum.bound, &divisor);
        theory.sums.push(sum);
    }
}

fn add_cycles(new: &mut Theory, old: &Theory, meanings: &[Meaning]) {
    let of = |lit: Lit| Meaning::of(lit, meanings);
    let mut number = |truth: Meaning| (truth != Meaning::Fixed(false)).then(|| new.new_node(truth.lit()));
    let nodes: Vec<Option<Node>> =
        old.nodes.iter().map(|truth| number(truth.map_or(Meaning::Fixed(true), of))).collect();
    new.node_atoms = old.node_atoms.iter().zip(&nodes).filter_map(|(&atom, node)| node.map(|_| atom)).collect();
    for support in old.supports.iter().filter(|s| s.condition.iter().all(|&lit| of(lit) != Meaning::Fixed(false))) {
        if let Some(body) = support.body.iter().map(|node| nodes[node.index()]).collect::<Option<SmallVec<_>>>() {
            let heads = support.heads.iter().filter_map(|node| nodes[node.index()]).collect();
            let condition = support.condition.iter().filter_map(|&lit| of(lit).lit()).collect();
            new.supports.extend(Support { heads, body, condition }.normalised());
        }
    }
    for sum in &old.recursive_sums {
        let Some(head) = nodes[sum.head.index()] else { continue };
        let own = sum.nodes.iter().filter_map(|&(node, coefficient)| Some((nodes[node.index()]?, coefficient)));
        let (lits, constant) = open_terms(&sum.lits, meanings);
        let mut sum = RecursiveSum::new(head, own.collect(), lits, sum.bound - constant);
        sum.nodes.retain(|_| sum.bound > 0);
        new.recursive_sums.push(sum);
    }
}
