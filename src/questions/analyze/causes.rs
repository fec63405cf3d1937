//! What causes the width: each predicate and each rule is left out in turn, and the rest is decomposed again.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use decompositions::{Graph, improve, min_fill};
use rayon::prelude::*;

use super::Cause;
use super::widths::SIDE_EFFORT;
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::program::{HeadKind, Predicate, Program};
use crate::core::settings::Settings;
use crate::engines::shape::Shape;
use crate::engines::simplify::essence;
use crate::engines::structure::TablePlan;
use crate::plan::prepare_for_tables;

/// The trials together go over about this many rules or edges, but their number stays within bounds.
const TRIAL_ITEMS: usize = 4_000_000;
const FEWEST_TRIALS: usize = 4;
const MOST_TRIALS: usize = 48;

/// Ground rules, in groups that are left out together.
pub(super) struct Groups<'a> {
    pub program: Cow<'a, Program>,
    /// For each ground rule, its group.
    pub of_rule: Vec<Option<u32>>,
    pub sources: Vec<Source>,
}

/// Where a group of ground rules comes from.
pub(super) struct Source {
    pub text: String,
    /// The file and the line.
    pub place: Option<(String, u64)>,
}

/// The predicates that add to the width, and the number of those that were not tried.
///
/// A predicate is left out by deleting the vertices of its atoms, as if their values were known.
pub(super) fn predicates(plan: &TablePlan, named: &Lists<&[u8]>) -> Result<(Vec<Cause>, usize)> {
    let mut vertices_of = BTreeMap::<Predicate<'_>, Vec<u32>>::new();
    for (names, vertex) in named.iter().zip(0..) {
        for p in names.iter().filter_map(|name| Predicate::of(name)) {
            vertices_of.entry(p).or_default().push(vertex);
        }
    }
    let mut candidates: Vec<_> = vertices_of.into_iter().collect();
    let mut is_widest = vec![false; plan.graph.vertex_count()];
    let width = plan.width();
    let widest = plan.decomposition.bags().filter(|bag| bag.len() > width);
    for &vertex in widest.flatten() {
        is_widest[vertex as usize] = true;
    }
    candidates.sort_by_cached_key(|(_, vertices)| {
        Reverse((vertices.iter().filter(|&&vertex| is_widest[vertex as usize]).count(), vertices.len()))
    });
    let untried = keep_affordable(&mut candidates, plan.graph.edge_count());
    let causes = candidates.par_iter().map(|(predicate, vertices)| Cause {
        text: predicate.signature(),
        file: None,
        line: None,
        instances: vertices.len(),
        width_without: width_without_vertices(plan, vertices),
    });
    let causes = ranked(causes.collect(), width);
    plan.settings.control.check().map(|()| (causes, untried))
}

fn width_without_vertices(plan: &TablePlan, vertices: &[u32]) -> usize {
    let mut stays = vec![true; plan.graph.vertex_count()];
    for &vertex in vertices {
        stays[vertex as usize] = false;
    }
    let left_in = |bag: &[u32]| bag.iter().filter(|&&vertex| stays[vertex as usize]).count().saturating_sub(1);
    let restricted = plan.decomposition.bags().map(left_in).max().unwrap_or(0);
    let edges = plan.graph.edges().filter(|&(u, v)| stays[u as usize] && stays[v as usize]);
    let graph = Graph::from_edges(stays.len(), edges);
    let (seed, stop) = (plan.settings.seed, || plan.settings.control.is_cancelled());
    let start = min_fill(&graph, seed, &stop);
    let effort = (start.work(&graph) as u64).min(SIDE_EFFORT);
    improve(&graph, start, effort, seed, &stop).width().min(restricted)
}

/// The groups of rules without which the width is less than `width`, and the number of those that were not tried.
pub(super) fn rules(groups: &Groups<'_>, width: usize, settings: &Settings) -> Result<(Vec<Cause>, usize)> {
    // For each group, its rules and literals. A choice without a body ties no atoms together.
    let mut sizes = vec![(0, 0); groups.sources.len()];
    for (rule, group) in groups.program.rules().zip(&groups.of_rule) {
        if let Some(size) = group.map(|group| &mut sizes[group as usize]) {
            let tied_heads =
                if rule.kind == HeadKind::Disjunction && rule.head.len() > 1 { rule.head.len() } else { 0 };
            *size = (size.0 + 1, size.1 + rule.body.len() + tied_heads);
        }
    }
    let mut candidates: Vec<usize> = (0..sizes.len()).filter(|&group| sizes[group].1 > 0).collect();
    candidates.sort_by_key(|&group| Reverse(sizes[group].1));
    let untried = keep_affordable(&mut candidates, groups.program.rule_count());
    let (whole, _) = prepare_for_tables(&groups.program, settings)?;
    let trial = |&group: &usize| -> Result<Option<Cause>> {
        let (theory, _) = prepare_for_tables(&without_group(groups, group as u32), settings)?;
        // A program that has lost all its answer sets is narrow, but no cure.
        if theory == whole || theory.clauses.iter().any(<[_]>::is_empty) {
            return Ok(None);
        }
        let mut plan = TablePlan::new(&Shape::new(theory.clone()), settings)?;
        plan.refine(SIDE_EFFORT)?;
        let Source { text, place } = &groups.sources[group];
        let (file, line) = place.clone().unzip();
        Ok(Some(Cause { text: text.clone(), file, line, instances: sizes[group].0, width_without: plan.width() }))
    };
    let causes = candidates.par_iter().filter_map(|group| trial(group).transpose()).collect::<Result<_>>()?;
    Ok((ranked(causes, width), untried))
}

/// Atoms that only the group derives become free choices. Were they false, all that reads them would go too.
fn without_group(groups: &Groups<'_>, group: u32) -> Program {
    let rules = |inside: bool| {
        let rules = groups.program.rules().zip(&groups.of_rule);
        rules.filter(move |(_, own)| (**own == Some(group)) == inside).map(|(rule, _)| rule)
    };
    let mut program = groups.program.with_rules(|_| false);
    let mut is_derived = vec![false; program.atom_count()];
    for rule in rules(false) {
        for atom in rule.head {
            is_derived[atom.index()] = true;
        }
        program.add_rule(rule);
    }
    let heads = rules(true).flat_map(|rule| rule.head).copied();
    let free: Vec<_> = heads.filter(|atom| !std::mem::replace(&mut is_derived[atom.index()], true)).collect();
    program.choose(&free);
    // The aggregates of those rules are now unread, and must go even if nothing else is simplified.
    essence(&program, &[]).map(|unread| unread.read).unwrap_or(program)
}

/// Cuts off the candidates that there is no time for, if each trial goes over `items`, and returns their number.
fn keep_affordable<T>(candidates: &mut Vec<T>, items: usize) -> usize {
    let trials = (TRIAL_ITEMS / items.max(1)).clamp(FEWEST_TRIALS, MOST_TRIALS);
    candidates.drain(trials.min(candidates.len())..).count()
}

fn ranked(mut causes: Vec<Cause>, width: usize) -> Vec<Cause> {
    causes.retain(|cause| cause.width_without < width);
    causes.sort_by_key(|cause| cause.width_without);
    causes
}
