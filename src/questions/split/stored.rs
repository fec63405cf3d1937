//! What all parts of a split share, and its form as one line of JSON.
//!
//! The file has the theory and not the program, so that a part's meaning does not hang on how a version simplifies.

use std::sync::Arc;

use decompositions::{Decomposition, Graph};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::lineage::Lineage;
use crate::core::cost::{CostUnits, MAX_DECIMALS};
use crate::core::settings::Settings;
use crate::core::theory::{Level, Lit, Node, Sum, Support, Theory};
use crate::engines::structure::TablePlan;

/// Keeps all sums of weights, and their differences, within 64 bits.
const MOST_WEIGHT: u128 = 1 << 62;

#[derive(Debug)]
pub(super) struct Whole {
    pub theory: Arc<Theory>,
    pub priorities: Vec<i32>,
    pub units: CostUnits,
    /// Each vertex once, of the graph with the hash `graph`.
    order: Vec<u32>,
    graph: String,
    pub json: Vec<u8>,
}

/// Literals are numbered as in DIMACS, and nodes from 0.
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
    graph: String,
    order: Vec<u32>,
}

type Terms = Vec<(i32, i64)>;

impl Whole {
    pub fn new(plan: &TablePlan, (priorities, units): (Vec<i32>, CostUnits)) -> Self {
        let Theory { var_count, clauses, sums, nodes, supports, levels, .. } = &*plan.theory;
        let terms = |terms: &[(Lit, i64)]| terms.iter().map(|&(lit, weight)| (number(lit), weight)).collect();
        let indices = |nodes: &[Node]| nodes.iter().map(|node| node.0).collect();
        let stored = Stored {
            variables: *var_count,
            clauses: clauses.iter().map(numbers).collect(),
            sums: sums.iter().map(|sum| (sum.result.map(number), terms(&sum.terms), sum.bound)).collect(),
            nodes: nodes.iter().map(|truth| truth.map(number)).collect(),
            supports: supports.iter().map(|s| (indices(&s.heads), indices(&s.body), numbers(&s.condition))).collect(),
            levels: priorities.iter().zip(levels).map(|(&p, level)| (p, terms(&level.terms), level.offset)).collect(),
            decimals: if units.are_whole() { Vec::new() } else { units.decimals.clone() },
            graph: hash_of(&plan.graph),
            order: plan.decomposition.elimination_order(),
        };
        let theory = Theory { node_atoms: Vec::new(), guesses: Vec::new(), ..Theory::clone(&plan.theory) }.into();
        let json = serde_json::to_vec(&stored).expect("numbers and lists have a JSON form");
        Self { theory, priorities, units, order: stored.order, graph: stored.graph, json }
    }

    /// `None` if the text is not what [`Whole::new`] could have written.
    pub fn parse(json: &[u8]) -> Option<Self> {
        let stored: Stored = serde_json::from_slice(json).ok()?;
        // The order names a vertex for every few variables, so the file is never shorter than their number.
        let var_count = Some(stored.variables).filter(|&count| count <= 8 * json.len() && count < 1 << 31)?;
        let lit = |&number: &i32| literal(number, var_count);
        let optional = |number: &Option<i32>| number.as_ref().map_or(Some(None), |number| lit(number).map(Some));
        let node = |&index: &u32| ((index as usize) < stored.nodes.len()).then_some(Node(index));
        let terms = |terms: &Terms, constant: i64| {
            let weights = terms.iter().map(|term| term.1).chain([constant]);
            let fits = weights.map(|weight| u128::from(weight.unsigned_abs())).sum::<u128>() <= MOST_WEIGHT;
            terms.iter().map(|(number, weight)| Some((lit(number)?, *weight))).collect::<Option<_>>().filter(|_| fits)
        };

        let nodes = stored.nodes.iter().map(optional).collect::<Option<_>>()?;
        let mut theory = Theory { var_count, nodes, ..Theory::default() };
        for clause in &stored.clauses {
            theory.add_clause(clause.iter().map(lit).collect::<Option<Vec<_>>>()?);
        }
        for (result, weighted, bound) in &stored.sums {
            theory.sums.push(Sum::new(optional(result)?, terms(weighted, *bound)?, *bound));
        }
        for (heads, body, condition) in &stored.supports {
            let [heads, body] = [heads, body].map(|nodes| nodes.iter().map(node).collect::<Option<_>>());
            let condition = condition.iter().map(lit).collect::<Option<_>>()?;
            theory.supports.extend(Support { heads: heads?, body: body?, condition }.normalised());
        }
        for (_, weighted, offset) in &stored.levels {
            theory.levels.push(Level::new(terms(weighted, *offset)?, *offset));
        }
        let mut vertices = stored.order.clone();
        vertices.sort_unstable();
        let priorities = stored.levels.iter().map(|level| level.0).collect();
        let units = stored
            .decimals
            .iter()
            .all(|&own| own <= MAX_DECIMALS)
            .then_some(CostUnits { decimals: stored.decimals })?;
        let whole = Self {
            theory: theory.into(),
            priorities,
            units,
            order: stored.order,
            graph: stored.graph,
            json: json.to_vec(),
        };
        vertices.into_iter().zip(0..).all(|(vertex, place)| vertex == place).then_some(whole)
    }

    /// The plan by the stored order, unless these settings or this version make another graph of the theory.
    pub fn plan(&self, settings: &Settings) -> Option<TablePlan> {
        TablePlan::by(&self.theory, settings, |graph| {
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

fn hash_of(graph: &Graph) -> String {
    let mut hash = Xxh3::new();
    graph.edges().for_each(|(u, v)| hash.update(&(u64::from(u) << 32 | u64::from(v)).to_le_bytes()));
    format!("{:016x}", hash.digest())
}

fn number(lit: Lit) -> i32 {
    lit.to_dimacs() as i32
}

pub(super) fn numbers(lits: &[Lit]) -> Vec<i32> {
    lits.iter().copied().map(number).collect()
}

pub(super) fn literal(number: i32, var_count: usize) -> Option<Lit> {
    Lit::from_dimacs(number.into(), var_count as u32)
}
