//! Rewrites a projected theory into a plain one, where its hidden variables act only locally.
//!
//! Hidden variables that constraints tie together form a *cluster*. Its constraints are joined as decision diagrams along
//! a tree decomposition, and each hidden variable is quantified as soon as it is forgotten. What is left is a function of
//! shown variables, with all that nothing tells apart merged. It goes back into the theory as an automaton that reads them.

mod diagrams;
mod forgetting;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use decompositions::{Graph, min_fill};
use rustc_hash::FxHashMap;

use super::board::Job;
use super::simplify::{drop_vars, simplify};
use crate::core::budget::{Budget, Stop};
use crate::core::engine::{Finding, Outlook, Rewrite, Step, Stepwise};
use crate::core::lists::Lists;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Partition, Role, Sum, Theory, Trace, Var};
use diagrams::{Diagrams, FALSE, Function, TRUE};
pub(crate) use forgetting::Forgetting;

/// The diagrams recurse on the variables of a cluster.
const MOST_VARS: usize = 2000;

/// Diagrams that outgrow their constraints mostly do so without end. So each new attempt has this many times the effort, and
/// as many times less of the race's time.
const GROWTH: u64 = 4;
const MOST_SETBACKS: u32 = 2;

pub(crate) struct Hiding<'a> {
    job: &'a Job,
    /// `None` before the first step.
    state: Option<State>,
    /// How often the diagrams have outgrown their effort.
    setbacks: u32,
}

struct State {
    /// The constraints without hidden variables, and the automata so far.
    plain: Theory,
    /// Each constraint as a sum.
    clusters: Vec<Vec<Sum>>,
}

impl<'a> Hiding<'a> {
    /// `None` unless some variables are hidden, and just clauses and sums name those.
    pub fn new(job: &'a Job) -> Option<Self> {
        let theory = &job.theory;
        let mut priced = theory.levels.iter().flat_map(|level| &level.terms);
        let suits =
            theory.is_projected() && theory.nodes.is_empty() && !priced.any(|term| theory.is_hidden(term.0.var()));
        (suits && job.settings().simplify).then_some(Self { job, state: None, setbacks: 0 })
    }

    /// The most work of the next step.
    fn step(&self) -> u64 {
        let Some(State { clusters, .. }) = &self.state else { return self.job.setup() };
        let size = |cluster: &Vec<Sum>| cluster.iter().map(|sum| sum.terms.len() as u64 + 1).sum::<u64>();
        let effort = self.job.settings().tunables.hiding_effort * GROWTH.pow(self.setbacks);
        clusters.last().map_or(4 * self.job.setup(), |next| effort * size(next))
    }
}

impl Stepwise for Hiding<'_> {
    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        let (theory, settings, step) = (&self.job.theory, self.job.settings(), self.step());
        let Some(State { plain, clusters }) = &mut self.state else {
            self.state = Some(State::new(theory));
            return Ok(Step::Worked(step));
        };
        if let Some(cluster) = clusters.pop() {
            let budget = Budget::new(step, settings);
            return match eliminate(&cluster, plain, self.job, &budget) {
                Err(Stop::Effort) if self.setbacks < MOST_SETBACKS => {
                    clusters.push(cluster);
                    self.setbacks += 1;
                    Ok(Step::Worked(step))
                }
                Err(Stop::Effort | Stop::Width) => Ok(Step::Exhausted),
                outcome => outcome.map(|()| Step::Worked(budget.spent())),
            };
        }
        let mut trace = Trace::new(theory.var_count, self.job.has_definitions);
        let hidden: Vec<Var> = theory.vars().filter(|&var| theory.is_hidden(var)).collect();
        let plain = simplify(drop_vars(std::mem::take(plain), &hidden, &mut trace), &mut trace, settings)?;
        Ok(Step::Found(Finding::Rewritten((plain, trace).into(), Rewrite::Rival(|_| {}))))
    }

    fn outlook(&self) -> Outlook {
        let multiple = self.job.settings().tunables.hiding_multiple * GROWTH.pow(self.setbacks) as f64;
        Outlook { multiple, step: self.step(), activity: "simplifying", ..Outlook::default() }
    }
}

impl State {
    fn new(theory: &Theory) -> Self {
        let mut plain = Theory { clauses: Lists::default(), sums: Vec::new(), ..theory.clone() };
        let (mut groups, mut constraints) = (Partition::new(theory.var_count), Vec::new());
        let is_hidden = |lit: &Lit| theory.is_hidden(lit.var());
        for clause in theory.clauses.iter() {
            match clause.iter().any(is_hidden) {
                true => constraints.push(Sum {
                    result: None,
                    terms: clause.iter().map(|&lit| (lit, 1)).collect(),
                    bound: 1,
                }),
                false => plain.clauses.push_slice(clause),
            }
        }
        for sum in &theory.sums {
            if sum.lits().any(|lit| is_hidden(&lit)) { &mut constraints } else { &mut plain.sums }.push(sum.clone());
        }
        for sum in &constraints {
            groups.join_all(sum.lits().filter(is_hidden).map(|lit| lit.var().0));
        }
        let mut clusters = vec![Vec::new(); theory.var_count];
        for sum in constraints {
            let member = sum.lits().find(is_hidden).map_or(0, |lit| lit.var().0);
            clusters[groups.find(member) as usize].push(sum);
        }
        clusters.retain(|cluster| !cluster.is_empty());
        // The largest is first to go, and most likely to fail.
        clusters.sort_by_key(Vec::len);
        Self { plain, clusters }
    }
}

/// Adds to `plain` what `cluster` says of the shown variables. Fails with [`Stop::Width`] if that is too long.
fn eliminate(cluster: &[Sum], plain: &mut Theory, job: &Job, budget: &Budget<'_>) -> Result<(), Stop> {
    let mut vars: Vec<Var> = cluster.iter().flat_map(Sum::lits).map(Lit::var).collect();
    let (size, settings) = (vars.len(), job.settings());
    vars.sort_unstable();
    vars.dedup();
    if vars.len() > MOST_VARS {
        return Err(Stop::Width);
    }
    budget.spend(settings.tunables.setup_effort * 5 * size as u64, 0)?;
    let order = order(cluster, &vars, settings)?;
    let levels: FxHashMap<Var, u32> = order.iter().copied().zip(0..).collect();
    let (level, mut diagrams) = (|lit: Lit| levels[&lit.var()], Diagrams::new(budget));
    // Each function waits at the deepest level of a hidden variable that it names, with those levels. The first is for none.
    let mut buckets = vec![(TRUE, BTreeSet::new()); order.len() + 1];
    let add = |buckets: &mut Vec<(Function, BTreeSet<u32>)>,
               diagrams: &mut Diagrams<'_>,
               function,
               mut hidden: BTreeSet<u32>| {
        let bucket = &mut buckets[hidden.pop_last().map_or(0, |level| level as usize + 1)];
        bucket.1.append(&mut hidden);
        diagrams.choice(function, bucket.0, FALSE).map(|both| bucket.0 = both)
    };
    for sum @ Sum { result, terms, bound } in cluster {
        let mut terms: Vec<_> = terms.iter().map(|&(lit, weight)| (level(lit), lit.is_positive(), weight)).collect();
        terms.sort_unstable();
        let mut holds = diagrams.at_least(&terms, *bound, &mut FxHashMap::default())?;
        if let Some(lit) = *result {
            let [yes, no] = [lit, !lit].map(|lit| diagrams.literal(level(lit), lit.is_positive()));
            holds = diagrams.choice(holds, yes?, no?)?;
        }
        add(
            &mut buckets,
            &mut diagrams,
            holds,
            sum.lits().filter(|lit| job.theory.is_hidden(lit.var())).map(level).collect(),
        )?;
    }
    for level in (0..order.len() as u32).rev() {
        let (function, hidden) = buckets.pop().expect("each level has a bucket");
        let function = diagrams.exists(level, function, &mut FxHashMap::default())?;
        add(&mut buckets, &mut diagrams, function, hidden)?;
    }
    add_automaton(plain, &diagrams, buckets[0].0, &order, settings.tunables.most_automaton_growth * size)
}

/// The `vars` of a cluster from the root of a decomposition down. Smaller subtrees come first, so that a diagram has
/// few bags to remember. A long constraint is a vertex and not a clique, since its diagram is narrow in any order.
fn order(cluster: &[Sum], vars: &[Var], settings: &Settings) -> Result<Vec<Var>, Stop> {
    let (mut edges, mut vertex_count) = (Vec::new(), vars.len());
    for sum in cluster {
        let own: Vec<u32> = sum.lits().map(|lit| vars.partition_point(|&var| var < lit.var()) as u32).collect();
        if own.len() > settings.tunables.longest_clique {
            edges.extend(own.iter().map(|&vertex| (vertex, vertex_count as u32)));
            vertex_count += 1;
        } else {
            edges.extend(own.iter().flat_map(|&a| own.iter().filter(move |&&b| a < b).map(move |&b| (a, b))));
        }
    }
    let tree = min_fill(&Graph::from_edges(vertex_count, edges.into_iter()), settings.seed, &|| {
        settings.control.is_cancelled()
    });
    settings.control.check()?;
    let (mut sizes, mut children) = (vec![1; tree.bag_count()], vec![Vec::new(); tree.bag_count()]);
    for (bag, parent) in (0..tree.bag_count()).filter_map(|bag| Some((bag, tree.parent(bag)?))) {
        sizes[parent] += sizes[bag];
        children[parent].push(bag);
    }
    let (mut order, mut is_seen, mut pending) = (Vec::new(), vec![false; vertex_count], vec![tree.bag_count() - 1]);
    while let Some(bag) = pending.pop() {
        let new = tree.bag(bag).iter().filter(|&&vertex| !std::mem::replace(&mut is_seen[vertex as usize], true));
        order.extend(new.filter_map(|&vertex| vars.get(vertex as usize).copied()));
        children[bag].sort_by_key(|&child| std::cmp::Reverse(sizes[child]));
        pending.append(&mut children[bag]);
    }
    Ok(order)
}

/// Adds a variable for each function that reading the first few of `vars` may leave of `root`, unless there are more than
/// `most`. Of those for each level exactly one is true, so the variables read define them.
fn add_automaton(
    theory: &mut Theory,
    diagrams: &Diagrams<'_>,
    root: Function,
    vars: &[Var],
    most: usize,
) -> Result<(), Stop> {
    if root == FALSE {
        return Err(Stop::Refuted);
    }
    let (first, most) = (theory.new_var_as(Role::Plain).positive(), theory.var_count + most);
    theory.add_clause([first]);
    let mut states = vec![(root, first)];
    while let Some(level) = states.iter().map(|state| diagrams.level(state.0)).min().filter(|&level| level != u32::MAX)
    {
        let (mut next, mut lits) = (Vec::new(), FxHashMap::default());
        for (function, state) in states {
            for (child, value) in diagrams.cofactors(function, level).into_iter().zip([false, true]) {
                let target = (child != FALSE).then(|| {
                    *lits.entry(child).or_insert_with(|| {
                        next.push((child, theory.new_var_as(Role::Plain).positive()));
                        next[next.len() - 1].1
                    })
                });
                theory.add_clause([!state, vars[level as usize].with(!value)].into_iter().chain(target));
            }
        }
        theory.add_clause(next.iter().map(|state| state.1));
        theory.sums.push(Sum::new(None, next.iter().map(|state| (!state.1, 1)).collect(), next.len() as i64 - 1));
        if theory.var_count > most {
            return Err(Stop::Width);
        }
        states = next;
    }
    Ok(())
}
