//! Recognises parities by evaluating the constraints around a few *inputs*: the terms of a sum, or the variables that many
//! clauses share.
//!
//! Such a *cluster* is evaluated at up to 128 *points* at once. For few inputs these are all assignments. For more, it takes
//! only constraints that treat the inputs alike, and one point for each number of true inputs stands for all the others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parities;
use super::system::Equation;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum, Theory, Trace, Var};

/// A bit for each point.
type Points = u128;

const MOST_ENUMERATED: usize = Points::BITS.ilog2() as usize;

/// The constraints that may be read for each literal of the theory.
const EFFORT: usize = 40;

/// The constraints are numbered: first the clauses, then the sums.
pub(super) struct Clusters<'a> {
    theory: &'a Theory,
    /// For each variable.
    constraints: Lists<u32>,
    /// For each variable, whether more than clauses and sums read it, or an equation does.
    is_pinned: Vec<bool>,
    is_in_equation: Vec<bool>,
    /// For each constraint, whether equations have replaced it.
    is_replaced: Vec<bool>,
    equations: Vec<Equation>,
    gone: Vec<Var>,
}

struct Cluster<'a> {
    inputs: &'a [Lit],
    /// The points that violate none of the members.
    allowed: Points,
    /// Where each input, and each variable that follows from them, is true.
    truths: FxHashMap<Var, Points>,
    /// Those that follow, in order, each with the constraints that make it do so.
    defined: Vec<(Var, Vec<u32>)>,
    /// The constraints that hold no other variables.
    members: FxHashSet<u32>,
    work: usize,
}

impl<'a> Clusters<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        let (count, mut pins) = (theory.clauses.len() + theory.sums.len(), theory.pins());
        for lit in theory.sums.iter().flat_map(|sum| sum.lits()) {
            pins[lit.var().index()] -= 1;
        }
        let uses = (0..count as u32).flat_map(|index| lits(theory, index).map(move |lit| (lit.var().index(), index)));
        Self {
            theory,
            constraints: Lists::grouped(theory.var_count, uses),
            is_pinned: pins.iter().map(|&pins| pins > 0).collect(),
            is_in_equation: vec![false; theory.var_count],
            is_replaced: vec![false; count],
            equations: Vec::new(),
            gone: Vec::new(),
        }
    }

    pub fn extract(&mut self, candidates: &[Vec<Lit>], trace: &mut Trace) {
        let mut effort = EFFORT * self.theory.size();
        for inputs in candidates {
            let cluster = self.evaluate(inputs, effort);
            let Some(rest) = effort.checked_sub(cluster.work) else { return };
            effort = rest;
            self.replace(&cluster, trace);
        }
    }

    /// `None` if there is no equation.
    pub fn finish(self, trace: Trace) -> Option<Parities> {
        let Self { theory, constraints, is_pinned, is_replaced, equations, gone, .. } = self;
        equations.first()?;
        let replaced = (0..is_replaced.len() as u32).filter(|&index| is_replaced[index as usize]);
        let size = replaced.map(|index| lits(theory, index).count()).sum();
        let is_read = |var: usize| is_pinned[var] || constraints[var].iter().any(|&own| !is_replaced[own as usize]);
        let is_read = (0..theory.var_count).map(is_read).collect();
        Some(Parities { equations, is_replaced, size, gone, trace, is_read })
    }

    fn around(&self, var: Var) -> impl Iterator<Item = u32> {
        self.constraints[var.index()].iter().copied().filter(|&index| !self.is_replaced[index as usize])
    }

    fn evaluate<'b>(&self, inputs: &'b [Lit], effort: usize) -> Cluster<'b> {
        let (theory, mut cluster) = (self.theory, Cluster::new(inputs));
        let mut open: Vec<u32> = inputs.iter().flat_map(|lit| self.around(lit.var())).collect();
        let mut met: FxHashSet<u32> = open.iter().copied().collect();
        cluster.work += open.len();
        open.sort_unstable();
        open.dedup();
        // A shorter clause on the inputs alone is a constraint beside the parity.
        let is_input = |lit: Lit| cluster.truths.contains_key(&lit.var());
        open.retain(|&index| lits(theory, index).count() >= inputs.len() || !lits(theory, index).all(is_input));
        if inputs.len() > MOST_ENUMERATED {
            open = symmetric(theory, &open, inputs);
        }
        while cluster.work <= effort {
            cluster.work += open.len();
            let mut definers: Vec<(Var, u32)> = Vec::new();
            open.retain(|&index| {
                let mut unknown = lits(theory, index).map(Lit::var).filter(|var| !cluster.truths.contains_key(var));
                let (first, second) = (unknown.next(), unknown.next());
                definers.extend(first.filter(|_| second.is_none()).map(|var| (var, index)));
                if first.is_none() {
                    cluster.admit(theory, index);
                }
                first.is_some()
            });
            definers.sort_unstable();
            let known = cluster.defined.len();
            for own in definers.chunk_by(|a, b| a.0 == b.0) {
                if cluster.define(theory, own[0].0, own.iter().map(|entry| entry.1)) {
                    open.extend(self.around(own[0].0).filter(|&index| met.insert(index)));
                }
            }
            if cluster.defined.len() == known {
                break;
            }
        }
        cluster
    }

    /// Puts equations in the place of the cluster, if they say all that it does.
    fn replace(&mut self, cluster: &Cluster<'_>, trace: &mut Trace) -> Option<()> {
        let theory = self.theory;
        let is_private = |var: Var| {
            !self.is_pinned[var.index()]
                && !self.is_in_equation[var.index()]
                && self.around(var).all(|index| cluster.members.contains(&index))
                && theory.may_follow_from(var, cluster.inputs.iter().copied())
        };
        let (private, outputs): (Vec<_>, Vec<_>) = cluster.defined.iter().partition(|own| is_private(own.0));
        let mut equations = Vec::new();
        if cluster.allowed != cluster.points() {
            equations.push(cluster.as_parity(cluster.allowed, cluster.points())?);
        }
        for &(var, _) in outputs {
            let mut equation = cluster.as_parity(!cluster.truths[&var], cluster.allowed)?;
            equation.vars.push(var);
            equations.push(equation);
        }
        equations.first()?;
        for (var, definers) in private.into_iter().rev() {
            match sum(theory, definers[0]) {
                Some(sum) => trace.define_by_sum(sum),
                None => {
                    let clauses = definers.iter().map(|&index| &theory.clauses[index as usize]);
                    trace.define_by_clauses(*var, clauses.filter(|clause| clause.contains(&var.positive())));
                }
            }
            self.gone.push(*var);
        }
        for &index in &cluster.members {
            self.is_replaced[index as usize] = true;
        }
        for var in equations.iter().flat_map(|equation| &equation.vars) {
            self.is_in_equation[var.index()] = true;
        }
        self.equations.append(&mut equations);
        Some(())
    }
}

impl<'a> Cluster<'a> {
    fn new(inputs: &'a [Lit]) -> Self {
        let (truths, defined, members) = Default::default();
        let mut cluster = Self { inputs, allowed: 0, truths, defined, members, work: 1 };
        cluster.allowed = cluster.points();
        for (place, lit) in inputs.iter().enumerate() {
            let is_enumerated = inputs.len() <= MOST_ENUMERATED;
            let truth = at_points(|point| if is_enumerated { point >> place & 1 == 1 } else { point > place });
            cluster.truths.insert(lit.var(), if lit.is_positive() { truth } else { !truth });
        }
        cluster
    }

    fn points(&self) -> Points {
        let count = if self.inputs.len() <= MOST_ENUMERATED { 1 << self.inputs.len() } else { self.inputs.len() + 1 };
        Points::MAX >> (Points::BITS as usize - count)
    }

    /// Nowhere, if the variable is unknown.
    fn truth(&self, lit: Lit) -> Points {
        self.truths.get(&lit.var()).map_or(0, |&truth| if lit.is_positive() { truth } else { !truth })
    }

    fn reaches(&self, terms: &[(Lit, i64)], bound: i64) -> Points {
        let terms: Vec<(Points, i64)> = terms.iter().map(|&(lit, size)| (self.truth(lit), size)).collect();
        at_points(|point| terms.iter().map(|(truth, size)| (truth >> point & 1) as i64 * size).sum::<i64>() >= bound)
    }

    fn satisfies(&self, clause: &[Lit]) -> Points {
        clause.iter().fold(0, |points, &lit| points | self.truth(lit))
    }

    fn admit(&mut self, theory: &Theory, index: u32) {
        self.members.insert(index);
        self.allowed &= match sum(theory, index) {
            Some(sum) => self.reaches(&sum.terms, sum.bound) ^ sum.result.map_or(0, |result| self.truth(!result)),
            None => self.satisfies(&theory.clauses[index as usize]),
        };
    }

    /// Returns whether `constraints`, in which only `var` is unknown, give it a value at each allowed point.
    fn define(&mut self, theory: &Theory, var: Var, constraints: impl Iterator<Item = u32>) -> bool {
        let (mut forced, mut definers) = ([0; 2], Vec::new());
        for index in constraints {
            let Some(lit) = lits(theory, index).find(|lit| lit.var() == var) else { continue };
            match sum(theory, index) {
                Some(sum) if sum.terms.iter().any(|term| term.0.var() == var) => continue,
                Some(sum) => {
                    let reached = self.reaches(&sum.terms, sum.bound);
                    (forced, definers) =
                        (if lit.is_positive() { [!reached, reached] } else { [reached, !reached] }, vec![index]);
                    break;
                }
                None => forced[usize::from(lit.is_positive())] |= !self.satisfies(&theory.clauses[index as usize]),
            }
            definers.push(index);
        }
        let is_defined = !definers.is_empty() && self.allowed & !(forced[0] | forced[1]) == 0;
        if is_defined {
            self.truths.insert(var, forced[1]);
            self.defined.push((var, definers));
        }
        is_defined
    }

    /// The equation on the inputs that holds at just the points of `wanted`, as far as they are among `relevant`.
    fn as_parity(&self, wanted: Points, relevant: Points) -> Option<Equation> {
        let flips = |place: usize| {
            let single = if self.inputs.len() <= MOST_ENUMERATED { 1 << place } else { 1 };
            (wanted >> single ^ wanted) & 1 == 1
        };
        let vars: Vec<Var> =
            (0..self.inputs.len()).filter(|&own| flips(own)).map(|own| self.inputs[own].var()).collect();
        let odd = vars.iter().fold(0, |odd, var| odd ^ self.truths[var]);
        let is_odd = (odd ^ wanted) & 1 == 0;
        ((if is_odd { odd } else { !odd } ^ wanted) & relevant == 0).then_some(Equation { vars, is_odd })
    }
}

fn at_points(holds: impl Fn(usize) -> bool) -> Points {
    (0..Points::BITS as usize).rev().fold(0, |points, point| points << 1 | Points::from(holds(point)))
}

fn sum(theory: &Theory, index: u32) -> Option<&Sum> {
    (index as usize).checked_sub(theory.clauses.len()).map(|index| &theory.sums[index])
}

fn lits(theory: &Theory, index: u32) -> impl Iterator<Item = Lit> + Clone {
    let clause = if (index as usize) < theory.clauses.len() { &theory.clauses[index as usize] } else { &[][..] };
    clause.iter().copied().chain(sum(theory, index).into_iter().flat_map(|sum| sum.lits()))
}

/// The terms of sums with results, and then the variables of enough clauses for a parity, or for a gate of one.
pub(super) fn candidates(theory: &Theory) -> Vec<Vec<Lit>> {
    let counted = theory.sums.iter().filter(|sum| sum.result.is_some() && sum.terms.len() < Points::BITS as usize);
    let mut all: Vec<Vec<Lit>> = counted.map(|sum| sum.terms.iter().map(|term| term.0).collect()).collect();
    all.sort_unstable();
    all.dedup();
    let mut counts = FxHashMap::<smallvec::SmallVec<[Lit; 8]>, u64>::default();
    for clause in theory.clauses.iter().filter(|clause| (3..32).contains(&clause.len())) {
        let count = counts.entry(clause.iter().map(|lit| lit.var().positive()).collect()).or_default();
        *count += 1;
        if *count == 1 << (clause.len() - 1) {
            all.push(clause.iter().map(|lit| lit.var().positive()).collect());
        }
    }
    all
}

/// Those of `constraints` whose images under each permutation of the inputs are among them.
fn symmetric(theory: &Theory, constraints: &[u32], inputs: &[Lit]) -> Vec<u32> {
    let input_of = |lit: Lit| inputs.binary_search_by_key(&lit.var(), |input| input.var()).ok().map(|own| inputs[own]);
    let (mut kept, mut orbits) = (Vec::new(), FxHashMap::<(Vec<Lit>, [usize; 2]), Vec<u32>>::default());
    for &index in constraints {
        if let Some(sum) = sum(theory, index) {
            let own = sum.terms.iter().filter_map(|&(lit, size)| Some((input_of(lit)? == lit, size)));
            let own: Vec<(bool, i64)> = own.collect();
            let is_alike = own.len() == inputs.len() && own.iter().all(|term| *term == own[0]);
            kept.extend((is_alike && sum.result.and_then(input_of).is_none()).then_some(index));
            continue;
        }
        let (mut others, mut signs) = (Vec::new(), [0; 2]);
        for lit in lits(theory, index) {
            match input_of(lit) {
                Some(input) => signs[usize::from(input == lit)] += 1,
                None => others.push(lit),
            }
        }
        orbits.entry((others, signs)).or_default().push(index);
    }
    let choose =
        |all: usize, some: usize| (0..some).fold(1.0, |ways, own| ways * (all - own) as f64 / (own + 1) as f64);
    for ((_, [negative, positive]), orbit) in orbits {
        let distinct: FxHashSet<&[Lit]> = orbit.iter().map(|&index| &theory.clauses[index as usize]).collect();
        if distinct.len() as f64 + 0.5 > choose(inputs.len(), negative) * choose(inputs.len() - negative, positive) {
            kept.extend(orbit);
        }
    }
    kept
}
