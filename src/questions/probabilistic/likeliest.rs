//! The likeliest values of some atoms, with the sum over all others (marginal MAP).
//!
//! A junction tree eliminates those atoms last. Elsewhere they are searched: no completion of some values weighs more
//! than those values do.

use rustc_hash::FxHashMap;

use super::parts::Parts;
use super::{MostProbable, impossible, stop};
use crate::core::error::{Error, Result};
use crate::core::network::{Event, Node, Table};
use crate::core::number::Number;
use crate::core::program::{Literal, Program};
use crate::engines::factors::{JunctionTrees, likeliest};
use crate::input::probabilistic::Model;
use crate::input::probabilistic::bif::Bayesian;
use crate::input::probabilistic::lifting::Entries;
use crate::questions::counter::Counter;

/// With more cells than this in its tables, a program is searched.
const MOST_CELLS: f64 = 1e8;

impl Model {
    /// Of the atoms of `#project`, or else of the queries, or else of the shown atoms.
    pub(super) fn likeliest(mut self, counter: &Counter) -> Result<MostProbable> {
        let counter = &self.bounded(&[], !self.draws.is_empty(), counter);
        let mut names = std::mem::take(&mut self.queries);
        if self.program.projection.is_some() || names.is_empty() {
            self.queries =
                self.program.take_projection().into_iter().map(|own| (String::new(), own.positive())).collect();
            names = self.program.spelt_literals();
        } else {
            self.queries = names.clone();
        }
        let values = if self.draws.is_empty() { self.search(counter)? } else { self.likeliest_by_parts(counter)? };
        self.queries.clear();
        let total = self.weight(counter)?;
        self.evidence.extend(&values);
        let (weight, values) = (self.weight(counter)?, rustc_hash::FxHashSet::from_iter(values));
        let atoms = names.into_iter().filter(|name| values.contains(&name.1)).map(|name| name.0).collect();
        MostProbable::of_values(atoms, weight, &total)
    }

    /// The most probable explanation, if the program is a network whose rules would be wide.
    pub(super) fn explained_by_trees(&mut self, counter: &Counter) -> Result<Option<MostProbable>> {
        if self.draws.iter().all(|draw| draw.outcomes.len() == 1) {
            return Ok(None);
        }
        self.queries = self.program.spelt_literals();
        let lifted = self.lifted(Entries::Maxima, &counter.settings).filter(|own| own.has_wide_tables());
        let Some((lifted, names)) = lifted.map(|own| (own, std::mem::take(&mut self.queries))) else { return Ok(None) };
        let (network, nodes) = (&lifted.network, Vec::from_iter(0..lifted.network.nodes.len() as u32));
        // Rows add up to less than 1, so no table may be left out. Evidence that says nothing sees to that.
        let anything = nodes.iter().map(|&node| network.complement(&Event { node, states: Vec::new() }));
        let evidence = Vec::from_iter(anything.chain(lifted.events(&self.evidence)));
        let Some(states) = likeliest(network, &evidence, &nodes, MOST_CELLS, &counter.settings)? else {
            return Ok(None);
        };
        let events =
            Vec::from_iter(nodes.iter().zip(&states).map(|(&node, &state)| Event { node, states: vec![state] }));
        let trees = JunctionTrees::new(network, &events, &[], f64::INFINITY, &counter.settings);
        let Some(own) = trees.posteriors(!counter.settings.floating_point)? else { return Ok(None) };
        let holds = |Event { node, states: own }: Event| own.contains(&states[node as usize]);
        let atoms = names.into_iter().filter(|name| holds(lifted.event(name.1))).map(|name| name.0).collect();
        let best = MostProbable::of_values(atoms, own.evidence, &self.weight(counter)?)?;
        Ok(Some(MostProbable { is_explanation: true, ..best }))
    }

    /// That of the evidence.
    fn weight(&self, counter: &Counter) -> Result<Number> {
        if !self.draws.is_empty() {
            return Ok(self.posteriors(counter)?.evidence);
        }
        Ok(counter.weigh(&self.given_the_evidence())?.value().clone())
    }

    fn given_the_evidence(&self) -> Program {
        let mut program = self.program.clone();
        for draw in &self.draws {
            draw.apply(&mut program);
        }
        program.require(&self.evidence);
        program
    }

    /// Like the two below, this gives each query or its negation.
    fn likeliest_by_parts(&self, counter: &Counter) -> Result<Vec<Literal>> {
        let (mut parts, mut values) = (Parts::new(self), Vec::new());
        for part in parts.relevant().into_iter().filter(|part| !part.queries.is_empty()) {
            let (model, _) = parts.extract_part(&part, &part.queries, &[]);
            let found = model.eliminate(counter)?.map_or_else(|| model.search(counter), Ok)?;
            for ((&query, own), value) in part.queries.iter().zip(&model.queries).zip(found) {
                values.push(if value == own.1 { self.queries[query].1 } else { !self.queries[query].1 });
            }
        }
        Ok(values)
    }

    fn eliminate(&self, counter: &Counter) -> Result<Option<Vec<Literal>>> {
        let Some(lifted) = self.lifted(Entries::Sums, &counter.settings) else { return Ok(None) };
        let queries = Vec::from_iter(self.queries.iter().map(|query| lifted.event(query.1)));
        let (evidence, mut network) = (lifted.events(&self.evidence), lifted.network);
        let mut by_node = Vec::from_iter(&queries);
        by_node.sort_by_key(|event| event.node);
        // States that the queries do not tell apart add up, so they are one state of a further node.
        let (mut nodes, mut examples) = (Vec::new(), Vec::new());
        for events in by_node.chunk_by(|a, b| a.node == b.node) {
            let (node, mut kinds) = (events[0].node, FxHashMap::default());
            let (mut own, mut kind_of) = (Vec::new(), Vec::new());
            for state in 0..network.node(node).states as u32 {
                let values = Vec::from_iter(events.iter().map(|event| event.states.binary_search(&state).is_ok()));
                kind_of.push(*kinds.entry(values).or_insert(own.len()));
                own.extend((kinds.len() > own.len()).then_some(state));
            }
            let table = kind_of.iter().flat_map(|&kind| (0..own.len()).map(move |other| f64::from(other == kind)));
            let coarser = Node { states: own.len(), parents: vec![node], table: Table::Rounded(table.collect()) };
            nodes.push(if own.len() < kind_of.len() { network.add(coarser) } else { node });
            examples.push((node, own));
        }
        let Some(found) = likeliest(&network, &evidence, &nodes, MOST_CELLS, &counter.settings)? else {
            return Ok(None);
        };
        let states: FxHashMap<u32, u32> =
            examples.iter().zip(found).map(|((node, own), kind)| (*node, own[kind as usize])).collect();
        let value = |(event, &(_, own)): (&Event, &(_, Literal))| {
            if event.states.contains(&states[&event.node]) { own } else { !own }
        };
        Ok(Some(queries.iter().zip(&self.queries).map(value).collect()))
    }

    /// Depth first and the likelier value first, on a circuit that is compiled once.
    fn search(&self, counter: &Counter) -> Result<Vec<Literal>> {
        let (mut program, literals) = (self.given_the_evidence(), Vec::from_iter(self.queries.iter().map(|own| own.1)));
        if program.has_negative_weight() {
            return Err(Error::usage("a weight is negative, so no values are the most probable"));
        } else if counter.optimises(&program) {
            return Err(Error::usage("--most-probable --project takes no costs; --opt-mode ignore drops them"));
        }
        program.show_by_number(&literals);
        let mut prepared = counter.clone().floating_point(true).prepare(&program)?;
        let texts = Vec::from_iter((0..literals.len()).map(|own| [format!("not {own}"), own.to_string()]));
        let (mut best, mut pending) =
            ((Number::zero(), vec![false; literals.len()]), vec![(Number::one(), Vec::new())]);
        while let Some((weight, values)) = pending.pop() {
            if !weight.exceeds(&best.0) {
                continue;
            } else if values.len() == literals.len() {
                best = (weight, values);
                continue;
            }
            let mut extended = |value: bool| -> Result<(Number, Vec<bool>)> {
                let values = [&values[..], &[value]].concat();
                let assumed = Vec::from_iter(texts.iter().zip(&values).map(|(own, &value)| &*own[usize::from(value)]));
                Ok((prepared.count(&assumed)?.value().clone(), values))
            };
            let (with, without) = (extended(true)?, extended(false)?);
            pending.extend(if with.0.exceeds(&without.0) { [without, with] } else { [with, without] });
        }
        Ok(literals.into_iter().zip(best.1).map(|(own, value)| if value { own } else { !own }).collect())
    }
}

impl Bayesian {
    /// Of the variables that are asked for, or else of all.
    pub(super) fn likeliest(mut self, counter: &Counter) -> Result<MostProbable> {
        let counter = &counter.bounding(stop::names(&self.queries[..0], !self.evidence.is_empty()));
        let (asked, settings) = (Vec::from_iter(self.queries.iter().map(|query| query.1.node)), &counter.settings);
        let variables =
            Vec::from_iter(self.variables.iter().filter(|own| asked.is_empty() || asked.contains(&own.node)));
        let nodes = Vec::from_iter(variables.iter().map(|variable| variable.node));
        if asked.iter().any(|node| !nodes.contains(node)) {
            return Err(Error::usage("with --project, each --query names a variable of the network"));
        }
        let weight = |evidence: &[Event]| {
            JunctionTrees::new(&self.network, evidence, &[], f64::INFINITY, settings).posteriors(false)
        };
        if settings.allows_networks()
            && let Some(states) = likeliest(&self.network, &self.evidence, &nodes, f64::INFINITY, settings)?
            && let values = nodes.iter().zip(&states).map(|(&node, &state)| Event { node, states: vec![state] })
            && let Some(own) = weight(&Vec::from_iter(values.chain(self.evidence.iter().cloned())))?
            && let Some(all) = weight(&self.evidence)?
        {
            let atoms = variables.iter().zip(states).map(|(variable, state)| variable.atom(state)).collect();
            return MostProbable::of_values(atoms, own.evidence, &all.evidence);
        }
        self.queries = variables.iter().flat_map(|variable| variable.events()).collect();
        self.weighted().likeliest(counter)
    }
}

impl MostProbable {
    fn of_values(atoms: Vec<String>, weight: Number, total: &Number) -> Result<Self> {
        if total.is_zero() {
            return Err(impossible());
        }
        Ok(Self { atoms, probability: Some(weight.part_of(total)), weight, is_explanation: false })
    }
}
