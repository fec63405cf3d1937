//! A theory as a graph whose vertices have states.
//!
//! A vertex holds one or more *fields*: the value of a variable, the state of a rule, or whether an atom is in an
//! unfounded set. The theory falls into *factors*, each of which touches a few fields, and whose vertices form a clique.
//! A rule is either one factor over all its atoms (as in PRIM) or a field with a factor for each atom (as in INC).

mod buckets;
mod checks;
mod cubes;
mod degrees;
mod forecast;
pub(crate) mod load;
mod owners;
mod plan;
mod rejoin;
mod rules;
mod schedule;

pub(crate) use cubes::Cube;
pub(crate) use forecast::Forecast;
pub(crate) use plan::{TablePlan, read_checked};
pub(crate) use schedule::{Histogram, Key, REACH_SLOTS, Schedule};

use decompositions::Graph;
use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::settings::Algorithm;
use crate::core::theory::{Lit, Var};
use crate::engines::shape::Shape;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FieldId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub kind: FieldKind,
    pub vertex: u32,
    /// The binary logarithm of the factor by which the field is expected to grow a table.
    pub weight: f32,
    /// That of the further factor by which it grows a join whose sides both have it.
    pub surcharge: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum FieldKind {
    Bit(Var),
    /// The variables of a list in [`Network::groups`], of whose literals exactly one is true.
    OneOf(u32),
    /// An index into [`Network::counters`].
    Counter(u32),
    /// Whether a node, true under the given literal or always, is in the unfounded set.
    Node(Option<Lit>),
    /// Whether the unfounded set has been shown to escape a long support.
    Escape,
}

/// A rule state: a sum of weights that must end between `low` and `high`. With no `high`, it saturates at `low`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    pub low: u64,
    pub high: Option<u64>,
    /// The weight of all its terms.
    pub total: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Factor {
    /// No condition: it brings in a field that nothing else touches.
    Exists,
    /// A clause of the theory.
    Clause(u32),
    /// A sum of the theory.
    Sum(u32),
    /// Adds `weight` if `lit` holds. While `guard` is false it puts the counter in a state that passes.
    Term { counter: FieldId, lit: Lit, weight: u64, guard: Option<Lit> },
    /// A list in [`Network::checks`]. One of its probes must hold, or, if there is an `escape`, that is what sets it.
    Check { probes: u32, escape: Option<FieldId> },
}

/// A statement about a model and a candidate for an unfounded set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Probe {
    Holds(Lit),
    Inside(FieldId),
    Outside(FieldId),
    /// The node is true and outside the set.
    Kept(FieldId),
    /// The node is false or inside the set.
    Lost(FieldId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    pub fields: Vec<Field>,
    /// For each variable, its field and its bit in that field.
    pub places: Vec<(FieldId, u8)>,
    pub groups: Lists<Lit>,
    pub counters: Vec<Counter>,
    pub checks: Lists<Probe>,
    pub factors: Vec<Factor>,
    /// The fields of each factor, sorted. None is empty.
    pub scopes: Lists<FieldId>,
    pub degree_bounds: degrees::DegreeBounds,
    pub vertex_count: usize,
    /// Set if some rule fails whatever the values.
    pub refuted: bool,
}

impl FieldId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Counter {
    pub fn is_disjunction(&self) -> bool {
        self.low == 1 && self.high.is_none()
    }

    /// The largest value that the state takes.
    pub fn top(&self) -> u64 {
        self.high.unwrap_or(self.low)
    }
}

impl FieldKind {
    /// Whether the field describes counterwitnesses, and so has no bits in a row's key.
    pub fn is_in_family(self) -> bool {
        matches!(self, Self::Node(_) | Self::Escape)
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Bit(_) | Self::OneOf(_))
    }
}

impl Network {
    /// `longest_clique` is the most vertices that [`Algorithm::Auto`] lets a rule join directly.
    pub fn new(shape: &Shape, algorithm: Algorithm, longest_clique: usize) -> Self {
        let mut network = Self::default();
        let style = Style { algorithm, longest_clique };
        rules::add_variables_and_rules(&mut network, shape, style);
        checks::add_nodes_and_supports(&mut network, &shape.theory, style);
        let mut touched = vec![false; network.fields.len()];
        for field in network.scopes.items() {
            touched[field.index()] = true;
        }
        for field in (0..touched.len() as u32).map(FieldId).filter(|field| !touched[field.index()]) {
            network.add_factor(Factor::Exists, network.with_truth(field));
        }
        network.degree_bounds = degrees::find(&network);
        network
    }

    pub fn field(&self, id: FieldId) -> Field {
        self.fields[id.index()]
    }

    pub fn field_of(&self, lit: Lit) -> FieldId {
        self.places[lit.var().index()].0
    }

    /// The variables of a field, from its lowest bit up.
    pub fn vars_of(&self, id: FieldId) -> impl Iterator<Item = Var> + Clone {
        let (single, group) = match self.field(id).kind {
            FieldKind::Bit(var) => (Some(var), &[][..]),
            FieldKind::OneOf(group) => (None, &self.groups[group as usize]),
            _ => (None, &[][..]),
        };
        single.into_iter().chain(group.iter().map(|lit| lit.var()))
    }

    /// The number of bits that a field takes in a row's key.
    pub fn bits(&self, id: FieldId) -> u32 {
        match self.field(id).kind {
            FieldKind::Bit(_) => 1,
            FieldKind::OneOf(group) => self.groups[group as usize].len() as u32,
            FieldKind::Counter(index) => self.counters[index as usize].top().max(1).ilog2() + 1,
            FieldKind::Node(_) | FieldKind::Escape => 0,
        }
    }

    pub fn graph(&self) -> Graph {
        let vertex = |field: &FieldId| self.field(*field).vertex;
        let pairs = self.scopes.iter().flat_map(|scope| {
            (1..scope.len())
                .flat_map(move |last| scope[..last].iter().map(move |first| (vertex(first), vertex(&scope[last]))))
        });
        let mut weights = vec![0.0; self.vertex_count];
        for field in &self.fields {
            weights[field.vertex as usize] += field.weight;
        }
        Graph::from_edges(self.vertex_count, pairs).with_weights(weights)
    }

    /// Adds a field to `vertex`, or to a new vertex.
    fn add_field(&mut self, kind: FieldKind, vertex: Option<u32>, weight: f32) -> FieldId {
        self.vertex_count += usize::from(vertex.is_none());
        let surcharge = match kind {
            FieldKind::Node(_) => 0.65 * checks::NODE_WEIGHT,
            _ => 0.0,
        };
        self.fields.push(Field { kind, vertex: vertex.unwrap_or(self.vertex_count as u32 - 1), weight, surcharge });
        FieldId(self.fields.len() as u32 - 1)
    }

    fn add_factor(&mut self, factor: Factor, scope: impl IntoIterator<Item = FieldId>) {
        let mut scope: SmallVec<[FieldId; 8]> = scope.into_iter().collect();
        scope.sort_unstable();
        scope.dedup();
        if scope.is_empty() {
            self.refuted = true;
        } else {
            self.factors.push(factor);
            self.scopes.push(scope);
        }
    }

    /// A field and, for a node, the field that says whether it is true.
    fn with_truth(&self, id: FieldId) -> impl Iterator<Item = FieldId> + use<> {
        let truth = if let FieldKind::Node(truth) = self.field(id).kind { truth } else { None };
        truth.map(|lit| self.field_of(lit)).into_iter().chain([id])
    }
}

#[derive(Clone, Copy)]
struct Style {
    algorithm: Algorithm,
    longest_clique: usize,
}

impl Style {
    fn is_mixed(self) -> bool {
        !matches!(self.algorithm, Algorithm::Prim | Algorithm::Inc)
    }

    /// Whether a rule on `fields` may be a clique.
    fn allows_clique(self, network: &Network, fields: impl Iterator<Item = FieldId>) -> bool {
        let mut vertices = SmallVec::<[u32; 8]>::new();
        let mut is_short = |vertex: u32| {
            if !vertices.contains(&vertex) {
                vertices.push(vertex);
            }
            vertices.len() <= self.longest_clique
        };
        self.algorithm == Algorithm::Prim || self.is_mixed() && { fields }.all(|id| is_short(network.field(id).vertex))
    }
}
