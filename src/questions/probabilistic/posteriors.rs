//! The probabilities of queries where each world has one answer set.
//!
//! Independent parts are answered one by one. In a large part, a query with a small cone is answered on its own, which
//! gives its fraction for next to nothing. The others share one pass, which is in floating point if results are brief.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::parts::{Part, Parts};
use crate::core::error::Result;
use crate::core::knowledge::Bracket;
use crate::core::number::Number;
use crate::core::program::{Atom, Literal, Program};
use crate::core::settings::Settings;
use crate::engines::factors::{JunctionTrees, Posteriors};
use crate::input::probabilistic::Model;
use crate::input::probabilistic::lifting::{Entries, Lifted};
use crate::questions::counter::Counter;

/// An exact cell of a table costs as much as this many in floating point, or more.
const COST_OF_EXACTNESS: f64 = 30.0;

/// Reading and simplifying a program costs as much as this many cells for each node of its network.
const WORK_OF_A_NODE: f64 = 1e4;

impl Model {
    /// The run's control hears of each query as it is answered, so its bounds must be on these queries.
    pub(super) fn posteriors(&self, counter: &Counter) -> Result<Posteriors> {
        let (mut parts, settings) = (Parts::new(self), &counter.settings);
        let (mut shares, mut factors, mut roundings) = (vec![None; self.queries.len()], Vec::new(), 0);
        let mut relevant = parts.relevant();
        // A stop then finds the easy ones answered.
        relevant.sort_by_key(|part| part.atoms.len());
        for part in relevant {
            settings.control.check()?;
            let whole = parts.cone_within(part.atoms.iter().copied(), (settings.tunables.joint_bits, usize::MAX));
            if whole.is_none() {
                roundings = roundings.max(self.answer_short_cones(&mut parts, &part, &mut shares, counter)?);
            }
            let open = Vec::from_iter(part.queries.iter().copied().filter(|&query| shares[query].is_none()));
            if open.is_empty() && part.evidence.is_empty() {
                continue;
            }
            let (model, bits) = parts.extract_part(&part, &open, &[]);
            let found = model.posteriors_at_once(bits, counter)?;
            if found.evidence.is_zero() {
                return Ok(found);
            }
            for (query, share) in open.into_iter().zip(found.shares) {
                settings.control.note_result(query, Bracket::point(share.log10()));
                shares[query] = Some(share);
            }
            roundings = roundings.max(found.roundings);
            factors.extend((!part.evidence.is_empty()).then_some((found.evidence, found.roundings + 4)));
        }
        let roundings = roundings.max(factors.iter().map(|factor| factor.1).sum());
        let evidence = product(factors.into_iter().map(|factor| factor.0).collect(), settings);
        Ok(Posteriors { shares: shares.into_iter().flatten().collect(), evidence, roundings })
    }

    /// The largest cones go first, and answer the queries within them too. Returns the most roundings.
    fn answer_short_cones(
        &self,
        parts: &mut Parts<'_>,
        part: &Part,
        shares: &mut [Option<Number>],
        counter: &Counter,
    ) -> Result<u64> {
        let (mut queries_of, mut short) = (FxHashMap::<Atom, SmallVec<[usize; 1]>>::default(), Vec::new());
        for &query in &part.queries {
            let atom = self.queries[query].1.atom();
            if let Some(cone) = parts.cone_within([atom].into_iter(), counter.settings.tunables.short_cone) {
                queries_of.entry(atom).or_default().push(query);
                short.push((cone.atoms.len(), atom));
            }
        }
        short.sort_unstable();
        let mut roundings = 0;
        for &(_, atom) in short.iter().rev() {
            if queries_of.contains_key(&atom) {
                let cone = parts.cone([atom].into_iter());
                let queries = Vec::from_iter(cone.atoms.iter().filter_map(|atom| queries_of.remove(atom)).flatten());
                let found = parts.extract(&cone, &queries, &[]).posteriors_at_once(cone.bits, counter)?;
                for (query, share) in queries.into_iter().zip(found.shares) {
                    counter.settings.control.note_result(query, Bracket::point(share.log10()));
                    shares[query] = Some(share);
                }
                roundings = roundings.max(found.roundings);
            }
        }
        Ok(roundings)
    }

    /// The network with the atoms of the queries and of the evidence, if there is one and junction trees are allowed.
    pub(super) fn lifted(&self, entries: Entries, settings: &Settings) -> Option<Lifted> {
        let kept = Vec::from_iter(self.queries.iter().map(|query| query.1).chain(self.evidence.iter().copied()));
        settings.allows_networks().then(|| Lifted::new(self, &kept, entries, &settings.memory, &settings.control))?
    }

    /// `bits` are those of the denominators of all draws.
    fn posteriors_at_once(self, bits: u64, counter: &Counter) -> Result<Posteriors> {
        let Settings { tunables, floating_point, is_brief, .. } = &counter.settings;
        let literals: Vec<Literal> = self.queries.iter().map(|query| query.1).collect();
        if let Some(lifted) = self.lifted(Entries::Sums, &counter.settings) {
            let [queries, evidence] = [&literals, &self.evidence].map(|own| lifted.events(own));
            let nodes = &lifted.network.nodes;
            let easy = tunables.tree_work.0 + WORK_OF_A_NODE * nodes.len() as f64;
            let most_work = if nodes.iter().any(|node| node.states > 2) { tunables.tree_work.1 } else { easy };
            let trees = JunctionTrees::new(&lifted.network, &evidence, &queries, most_work, &counter.settings);
            let exact_work = trees.work() * COST_OF_EXACTNESS;
            let is_cheap =
                bits <= tunables.short_cone.0 || (lifted.bits() <= tunables.joint_bits && exact_work <= easy);
            let is_exact = !floating_point && (!is_brief || is_cheap);
            if (if is_exact { exact_work } else { trees.work() }) <= most_work
                && let Some(found) = trees.posteriors(is_exact)?
            {
                return Ok(found);
            }
        }
        let is_rounded = *floating_point || (*is_brief && bits > tunables.joint_bits);
        let is_one_total = literals.len() == 1 && self.evidence.is_empty();
        let (mut program, counter) = (self.weighted(None), counter.clone().floating_point(is_rounded));
        if !is_one_total {
            return shares(&literals, program, &counter);
        }
        program.require(&literals);
        let (_, total, roundings) = weights_of(&[], program, &counter)?;
        Ok(Posteriors { shares: vec![total], evidence: BigUint::from(1u8).into(), roundings })
    }
}

/// The shares of `literals` in the weight of `program`.
pub(super) fn shares(literals: &[Literal], program: Program, counter: &Counter) -> Result<Posteriors> {
    let (weights, evidence, roundings) = weights_of(literals, program, counter)?;
    let shares = weights.iter().filter(|_| !evidence.is_zero()).map(|own| own.part_of(&evidence)).collect();
    Ok(Posteriors { shares, evidence, roundings: 2 * roundings })
}

/// The weight of the answer sets with each of `literals` and that of all, and their roundings if results are brief.
pub(super) fn weights_of(
    literals: &[Literal],
    mut program: Program,
    counter: &Counter,
) -> Result<(Vec<Number>, Number, u64)> {
    program.show_by_number(literals);
    let Settings { is_brief, floating_point, .. } = counter.settings_for(&program);
    let marginals = counter.clone().brief(is_brief && floating_point).marginals(&program)?;
    let weights = marginals.iter().map(|marginal| marginal.value().clone()).collect();
    Ok((weights, marginals.total().value().clone(), marginals.roundings))
}

/// It is rounded if the settings say so, or if it would be long and results are brief.
pub(super) fn product(factors: Vec<Number>, settings: &Settings) -> Number {
    let is_long = factors.iter().map(Number::bits).sum::<u64>() > 2 * settings.tunables.joint_bits;
    let is_rounded = settings.floating_point || (settings.is_brief && is_long);
    Number::product(factors.into_iter().map(|own| own.rounded_if(is_rounded)).collect()).rounded_if(is_rounded)
}
