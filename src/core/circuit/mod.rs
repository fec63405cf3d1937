//! All models of a theory, as sums of products.
//!
//! A row stands for a set of partial models. A row of a join is the disjoint union, over its links, of the products of a
//! row of each child. The first row of the root has all models. The tables leave a tree of such gates behind, and the
//! search a [`Dag`]. Counts, costs and everything else are passes over this record, which knows nothing of rules or bags.

mod arithmetic;
mod compose;
mod count;
mod dag;
mod dominance;
mod evaluate;
mod finish;
mod links;
mod long_numbers;
mod marginals;
mod minimal;
mod project;
pub(crate) mod quotient;
mod reevaluate;
mod restrict;
mod sink;
mod terms;
mod tree;
mod trim;
mod values;
mod writer;
mod zeta;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::core::theory::{Lit, Var};
pub(crate) use arithmetic::{Amount, Sums, Total, exact_bits};
pub(crate) use dag::Dag;
pub(crate) use evaluate::{Pace, Spare};
pub(crate) use finish::Finish;
pub(crate) use links::{Link, Links, Product};
pub(crate) use minimal::Minimisation;
pub(crate) use reevaluate::{Evaluation, Indexed};
pub(crate) use sink::{Compiled, Models, Scope, Sink, Target};
pub(crate) use terms::Term;
pub(crate) use tree::Tree;
pub(crate) use values::Values;
pub(crate) use writer::{Branch, Writer, Written};
pub(crate) use zeta::{Digit, Zeta};

/// Gates in post-order: the right child of a gate comes just before it.
#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    pub gates: Vec<Gate>,
    pub tree: Tree,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Gate {
    Leaf(Leaf),
    Join(Links),
    /// It has no children. Its rows are made of each other, and only the first is read from outside.
    Dag(Box<Dag>),
    /// One row: the disjoint union of the first rows of both children.
    #[default]
    Union,
}

/// Each labelled variable is assigned in exactly one leaf of each model. Other variables are counted but not named.
#[derive(Clone, Debug, Default)]
pub(crate) struct Leaf {
    pub rows: u32,
    /// At most 64.
    pub vars: SmallVec<[Var; 4]>,
    /// For each partial model, its row, and the values of `vars` from the lowest bit up.
    pub entries: Arc<[(u32, u64)]>,
}

impl Leaf {
    /// Its variables that `stay`, and a function that leaves just their bits of an entry.
    fn narrowing(&self, stay: &[bool]) -> (SmallVec<[Var; 4]>, impl Fn(u64) -> u64 + use<>) {
        let places: SmallVec<[usize; 4]> = (0..self.vars.len()).filter(|&bit| stay[self.vars[bit].index()]).collect();
        let vars = places.iter().map(|&bit| self.vars[bit]).collect();
        (vars, move |bits: u64| places.iter().rev().fold(0, |narrow, bit| narrow << 1 | bits >> bit & 1))
    }

    pub fn lits(&self, values: u64) -> impl Iterator<Item = Lit> + Clone {
        self.vars.iter().enumerate().map(move |(bit, var)| var.with(values >> bit & 1 == 1))
    }
}

impl Gate {
    pub fn rows(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.rows as usize,
            Self::Join(links) => links.rows(),
            Self::Dag(dag) => dag.rows(),
            Self::Union => 1,
        }
    }

    /// The rows that a parent may read.
    pub fn outer_rows(&self) -> usize {
        if let Self::Dag(_) = self { 1 } else { self.rows() }
    }

    /// The number of terms that an evaluation adds up.
    pub fn work(&self) -> u64 {
        match self {
            Self::Leaf(leaf) => leaf.entries.len() as u64,
            Self::Join(links) => links.len(),
            Self::Dag(dag) => dag.size() as u64 / 2,
            Self::Union => 2,
        }
    }

    /// The same where the ring subtracts.
    pub fn least_work(&self) -> u64 {
        match self {
            Self::Join(links) => links.zeta().map_or(links, |zeta| &zeta.links).len(),
            _ => self.work(),
        }
    }

    /// The memory that the gate takes, with what a circuit and the allocator spend on it.
    pub fn bytes(&self) -> usize {
        let own = match self {
            Self::Leaf(leaf) => (16 * leaf.entries.len() + 32) / Arc::strong_count(&leaf.entries),
            Self::Join(links) => links.bytes(),
            Self::Dag(dag) => dag.bytes(),
            Self::Union => 0,
        };
        own + 2 * size_of::<Self>()
    }

    /// Moves each row `r` to `places[r]`, in a table of `rows` rows whose other rows are empty.
    pub fn spread(&mut self, places: &[u32], rows: usize) {
        match self {
            Self::Leaf(leaf) => {
                leaf.rows = rows as u32;
                leaf.entries = leaf.entries.iter().map(|&(row, values)| (places[row as usize], values)).collect();
            }
            Self::Join(links) => *links = links.spread(places, rows),
            Self::Dag(_) | Self::Union => unreachable!("tables make only leaves and joins"),
        }
    }
}

impl Circuit {
    pub fn new(gates: Vec<Gate>) -> Self {
        // A gate costs something however small it is.
        let tree = Tree::new(
            gates.iter().map(|gate| (matches!(gate, Gate::Leaf(_) | Gate::Dag(_)), gate.least_work() as f64 + 16.0)),
        );
        Self { gates, tree }
    }

    /// The circuit of no model, or of the one that assigns nothing.
    pub fn constant(has_model: bool) -> Self {
        Self::new(vec![Gate::Leaf(Leaf {
            rows: 1,
            vars: SmallVec::new(),
            entries: vec![(0, 0); has_model.into()].into(),
        })])
    }

    pub fn bytes(&self) -> usize {
        self.gates.iter().map(Gate::bytes).sum()
    }

    pub fn link_count(&self) -> u64 {
        self.gates.iter().map(Gate::least_work).sum()
    }

    /// The most rows that are alive at once when one thread evaluates the gates in order.
    pub fn peak_rows(&self) -> usize {
        let (mut alive, mut peak) = (0, 0);
        for (index, gate) in self.gates.iter().enumerate() {
            let below =
                self.tree.children(index).map_or(0, |children| children.map(|c| self.gates[c].rows()).iter().sum());

            peak = peak.max(alive + gate.rows());
            alive = alive + gate.rows() - below;
        }
        peak
    }
}
