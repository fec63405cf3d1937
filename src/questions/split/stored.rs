//! The models that all parts of a split share out, and their form as one line of JSON.
//!
//! The file has the theory and not the program, so that a part's meaning does not hang on how a version simplifies.

use std::sync::Arc;

use decompositions::{Decomposition, Graph};
use num_rational::BigRational;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::lineage::Lineage;
use crate::core::cost::{CostUnits, MAX_DECIMALS};
use crate::core::program::Literal;
use crate::core::saved::{Value, Weight};
use crate::core::settings::Settings;
use crate::core::theory::{Level, Lit, Meaning, Node, Role, Sum, Support, Theory};
use crate::engines::shape::Shape;
use crate::engines::structure::TablePlan;
use crate::questions::queries::Subject;

/// Keeps all sums of weights, and their differences, within 64 bits.
const MOST_WEIGHT: u128 = 1 << 62;

#[derive(Debug)]
pub(super) struct Whole {
    pub theory: Arc<Theory>,
    pub priorities: Vec<i32>,
    pub units: CostUnits,
    /// Whether the program was, also if no variable is hidden.
    pub is_projected: bool,
    /// What a model weighs if it has the meaning, and if not. Empty if the program has no weights.
    pub weights: Vec<(Meaning, [BigRational; 2])>,
    /// Each vertex once, of the graph with the hash `graph`.
    order: Vec<u32>,
    graph: String,
    pub json: Vec<u8>,
}

/// Literals are numbered as in DIMACS, and nodes from 0. Version 1 has none of the fields that may be absent.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    variables: usize,
    clauses: Vec<Vec<i32>>,
    /// The result, the terms and the bound.
    sums: Vec<(Option<i32>, Terms, i64)>,
    nodes: Vec<Option<i32>>,
    /// The heads, the body and the condition.
    supports: Vec<(Vec<u32>, Vec<u32>, Vec<i32>)>,
    /// The priority, the terms and the offset.
    levels: Vec<(i32, Terms, i64)>,
    /// Of the costs of each level, unless all are whole.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    decimals: Vec<u32>,
    /// The variables that are projected away.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    hidden: Option<Vec<i32>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    weights: Vec<(Value, Weight, Weight)>,
    graph: String,
    order: Vec<u32>,
}

pub(super) type Terms = Vec<(i32, i64)>;

impl Whole {
    /// Of the plan's theory, in which `value` says what each weighted literal of the subject is. `None` if a number is too
    /// long to be read again.
    pub fn new(
        plan: &TablePlan,
        subject: &Subject<'_>,
        value: impl Fn(Literal) -> Value,
        is_projected: bool,
    ) -> Option<Self> {
        let theory @ Theory { var_count, clauses, sums, nodes, supports, levels, .. } = &*plan.theory;
        let terms = |terms: &[(Lit, i64)]| terms.iter().map(|&(lit, weight)| (number(lit), weight)).collect();
        let indices = |nodes: &[Node]| nodes.iter().map(|node| node.0).collect();
        let hidden = theory.vars().filter(|&var| theory.is_hidden(var)).map(|var| number(var.positive()));
        let (priorities, units) = (&subject.priorities, subject.program.cost_units());
        let stored = Stored {
            variables: *var_count,
            clauses: clauses.iter().map(numbers).collect(),
            sums: sums.iter().map(|sum| (sum.result.map(number), terms(&sum.terms), sum.bound)).collect(),
            nodes: nodes.iter().map(|truth| truth.map(number)).collect(),
            supports: supports.iter().map(|s| (indices(&s.heads), indices(&s.body), numbers(&s.condition))).collect(),
            levels: priorities.iter().zip(levels).map(|(&p, level)| (p, terms(&level.terms), level.offset)).collect(),
            decimals: if units.are_whole() || priorities.is_empty() { Vec::new() } else { units.decimals },
            hidden: is_projected.then(|| hidden.collect()),
            weights: subject.stored_weights(value),
            graph: hash_of(&plan.graph),
            order: plan.decomposition.elimination_order(),
        };
        let json = serde_json::to_vec(&stored).expect("numbers and lists have a JSON form");
        Self::read(stored, json)
    }

    /// `None` if the text is not what [`Whole::new`] could have written.
    pub fn parse(json: &[u8]) -> Option<Self> {
        Self::read(serde_json::from_slice(json).ok()?, json.to_vec())
    }

    fn read(stored: Stored, json: Vec<u8>) -> Option<Self> {
        // The order names a vertex for every few variables, so the file is never shorter than their number.
        (stored.variables <= 8 * json.len() && stored.variables < 1 << 31).then_some(())?;
        let (theory, mut vertices) = (stored.theory()?, stored.order.clone());
        let weight = |(value, if_true, if_false): &(Value, Weight, Weight)| {
            let meaning = value.meaning(theory.var_count as u32)?;
            meaning
                .lit()
                .is_none_or(|lit| !theory.is_hidden(lit.var()))
                .then_some((meaning, [if_true.parse()?, if_false.parse()?]))
        };
        let weights = stored.weights.iter().map(weight).collect::<Option<_>>()?;
        let priorities: Vec<i32> = stored.levels.iter().map(|level| level.0).collect();
        vertices.sort_unstable();
        let is_sound = vertices.into_iter().zip(0..).all(|(vertex, place)| vertex == place)
            && priorities.is_sorted_by(|a, b| a > b)
            && stored.decimals.iter().all(|&own| own <= MAX_DECIMALS);
        let Stored { decimals, hidden, order, graph, .. } = stored;
        let (units, is_projected) = (CostUnits { decimals }, hidden.is_some());
        is_sound.then(|| Self { theory: theory.into(), priorities, units, is_projected, weights, order, graph, json })
    }

    /// The lowest version of the format that holds it.
    pub fn version(&self) -> u32 {
        if self.units.are_whole() && !self.is_projected && self.weights.is_empty() { 1 } else { 2 }
    }

    /// The plan by the stored order, unless these settings or this version make another graph of the theory.
    pub fn plan(&self, settings: &Settings) -> Option<TablePlan> {
        TablePlan::by(&Shape::new(self.theory.clone()), settings, |graph| {
            let fits = graph.vertex_count() == self.order.len() && hash_of(graph) == self.graph;
            fits.then(|| Decomposition::from_order(graph, &self.order)).ok_or(())
        })
        .ok()
    }

    /// A hash of this, of `lineage`, and of what some parts fix.
    pub fn fingerprint<'a>(&self, lineage: &Lineage, parts: impl Iterator<Item = Option<&'a [Lit]>>) -> u64 {
        let parts: Vec<_> = parts.map(|fixed| fixed.map(numbers)).collect();
        let mut hash = Xxh3::new();
        hash.update(&serde_json::to_vec(&(lineage.to_string(), parts)).expect("numbers and lists have a JSON form"));
        hash.update(&self.json);
        hash.digest()
    }
}

impl Stored {
    fn theory(&self) -> Option<Theory> {
        let var_count = self.variables;
        let lit = |&number: &i32| literal(number, var_count);
        let optional = |number: &Option<i32>| number.as_ref().map_or(Some(None), |number| lit(number).map(Some));
        let node = |&index: &u32| ((index as usize) < self.nodes.len()).then_some(Node(index));
        let nodes = self.nodes.iter().map(optional).collect::<Option<_>>()?;
        let mut theory = Theory { var_count, nodes, ..Theory::default() };
        for clause in &self.clauses {
            theory.add_clause(clause.iter().map(lit).collect::<Option<Vec<_>>>()?);
        }
        for (result, terms, bound) in &self.sums {
            theory.sums.push(Sum::new(optional(result)?, weighted(terms, *bound, var_count)?, *bound));
        }
        for (heads, body, condition) in &self.supports {
            let [heads, body] = [heads, body].map(|nodes| nodes.iter().map(node).collect::<Option<_>>());
            let condition = condition.iter().map(lit).collect::<Option<_>>()?;
            theory.supports.extend(Support { heads: heads?, body: body?, condition }.normalised());
        }
        for (_, terms, offset) in &self.levels {
            theory.levels.push(Level::new(weighted(terms, *offset, var_count)?, *offset));
        }
        for number in self.hidden.iter().flatten() {
            theory.set_role(lit(number)?.var(), Role::Hidden);
        }
        Some(theory)
    }
}

/// `None` if a variable is out of range, or the weights and the `constant` could overflow.
pub(super) fn weighted(terms: &Terms, constant: i64, var_count: usize) -> Option<Vec<(Lit, i64)>> {
    let weights = terms.iter().map(|term| term.1).chain([constant]);
    (weights.map(|weight| u128::from(weight.unsigned_abs())).sum::<u128>() <= MOST_WEIGHT).then_some(())?;
    terms.iter().map(|&(number, weight)| Some((literal(number, var_count)?, weight))).collect()
}

fn hash_of(graph: &Graph) -> String {
    let mut hash = Xxh3::new();
    for (u, v) in graph.edges() {
        hash.update(&(u64::from(u) << 32 | u64::from(v)).to_le_bytes());
    }
    format!("{:016x}", hash.digest())
}

pub(super) fn number(lit: Lit) -> i32 {
    lit.to_dimacs() as i32
}

pub(super) fn numbers(lits: &[Lit]) -> Vec<i32> {
    lits.iter().copied().map(number).collect()
}

pub(super) fn literal(number: i32, var_count: usize) -> Option<Lit> {
    Lit::from_dimacs(number.into(), var_count as u32)
}
