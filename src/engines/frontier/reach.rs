//! Who reaches whom among the nodes of the frontier, in each row.
//!
//! A true node is *open* until the root reaches it, or it can get no more arcs. By then another open node must reach it,
//! which takes over its duty (vertex elimination). Only what open nodes and the root reach is kept, and only for nodes
//! that an arc can still leave. With one arc in and out of each node, that is the pairing of path ends of Knuth's Simpath.

use super::column::Column;
use super::residuals::Residuals;
use crate::core::theory::{Lit, Node, Var};
use crate::engines::layout::Layout;

pub(super) struct Reach<'a> {
    layout: &'a Layout,
    nodes: Vec<NodeState>,
    arcs: Vec<ArcState>,
    frontier: Vec<Node>,
    /// The arcs with a part of their condition assigned, or with none to assign.
    begun: Vec<u32>,
}

#[derive(Clone)]
struct NodeState {
    /// The open nodes that reach this one, with the rows in which they do. An open node reaches itself.
    sources: Vec<(Node, Column)>,
    rooted: Column,
    /// The rows in which it has not been opened, as long as its truth is not assigned.
    unopened: Column,
    /// Whether that is assigned. A false node is neither open nor reached, so arcs do nothing to it.
    is_settled: bool,
    pending_arcs: usize,
    has_entered: bool,
}

#[derive(Clone)]
struct ArcState {
    /// The rows in which the assigned part of the condition holds. `None` once the arc has been added.
    rows: Option<Column>,
    open: usize,
}

impl NodeState {
    fn from(&self, source: Node) -> &Column {
        self.sources.iter().find(|entry| entry.0 == source).map_or(&Column::NONE, |entry| &entry.1)
    }

    fn add_source(&mut self, source: Node, rows: &Column) {
        match self.sources.iter_mut().find(|entry| entry.0 == source) {
            Some(entry) => entry.1 |= rows,
            None => self.sources.extend((!rows.is_none()).then(|| (source, rows.clone()))),
        }
    }
}

impl<'a> Reach<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let nodes = layout.theory.nodes.iter().enumerate().map(|(node, truth)| NodeState {
            sources: Vec::new(),
            rooted: Column::NONE,
            unopened: Column::ALL,
            is_settled: truth.is_none(),
            pending_arcs: layout.arcs().at(node).count(),
            has_entered: false,
        });
        let arcs: Vec<_> = layout
            .arcs()
            .conditions
            .iter()
            .map(|lits| ArcState { rows: Some(Column::ALL), open: lits.len() })
            .collect();
        let begun = (0..arcs.len() as u32).filter(|&arc| arcs[arc as usize].open == 0).collect();
        let mut this = Self { layout, nodes: nodes.collect(), arcs, frontier: Vec::new(), begun };
        for node in (0..this.nodes.len())
            .filter(|&node| layout.theory.nodes[node].is_none() && layout.arcs().entering[node].is_empty())
        {
            this.open(Node(node as u32), &Column::ALL);
        }
        this
    }

    /// Brings `node` into the frontier. It is true in `rows`.
    fn open(&mut self, node: Node, rows: &Column) {
        let state = &mut self.nodes[node.index()];
        self.frontier.extend((!std::mem::replace(&mut state.has_entered, true)).then_some(node));
        state.add_source(node, &(rows & &state.unopened));
        state.unopened &= &!rows;
    }

    pub fn tell_truth(&mut self, node: Node, rows: &Column) {
        self.open(node, rows);
        let state = &mut self.nodes[node.index()];
        (state.unopened, state.is_settled) = (Column::NONE, true);
    }

    pub fn tell_condition(&mut self, index: u32, rows: &Column) {
        let arc = &mut self.arcs[index as usize];
        self.begun.extend((arc.open == self.layout.arcs().conditions[index as usize].len()).then_some(index));
        arc.open -= 1;
        if let Some(own) = &mut arc.rows {
            *own &= rows;
        }
    }

    /// Those of `rows` in which an arc at `node` counts, or else its variable, if some of them leave that open.
    fn where_true(&self, node: Node, rows: &Column, residuals: &Residuals<'_>) -> Result<Column, Var> {
        let truth = self.layout.theory.nodes[node.index()].filter(|_| !self.nodes[node.index()].is_settled);
        let Some(lit) = truth else { return Ok(rows.clone()) };
        let (on, off) = (residuals.needing(lit), residuals.needing(!lit));
        if residuals.alive.meets(&(rows & &!&(&on | &off))) { Err(lit.var()) } else { Ok(rows & &on) }
    }

    /// Adds the arcs that are due, and drops what no later arc can use. Returns a variable that something waits for.
    pub fn normalise(&mut self, residuals: &mut Residuals<'_>, steps: &mut usize) -> Option<Var> {
        let (mut wanted, mut begun) = (None, std::mem::take(&mut self.begun));
        begun.retain(|&index| {
            let is_due = self.arcs[index as usize].open == 0;
            !is_due || self.add_arc(index as usize, residuals, steps).inspect_err(|&var| wanted = Some(var)).is_err()
        });
        self.begun = begun;
        for place in 0..self.frontier.len() {
            let node = self.frontier[place];
            let NodeState { sources, rooted, .. } = &mut self.nodes[node.index()];
            for entry in sources.iter_mut() {
                entry.1 &= &!&*rooted;
            }
            *steps += 3 * sources.len() + 6 * self.layout.arcs().entering[node.index()].len();
        }
        for place in 0..self.frontier.len() {
            self.close(self.frontier[place], residuals);
        }
        for place in 0..self.frontier.len() {
            let node = self.frontier[place];
            let is_useful = &self.may_get_arc(node, 0, residuals) | self.nodes[node.index()].from(node);
            let state = &mut self.nodes[node.index()];
            state
                .sources
                .iter_mut()
                .map(|entry| &mut entry.1)
                .chain([&mut state.rooted])
                .for_each(|rows| *rows &= &is_useful);
            state.sources.retain(|entry| !entry.1.is_none());
            if state.pending_arcs == 0 && !state.is_settled {
                wanted = self.layout.theory.nodes[node.index()].map(Lit::var);
            }
        }
        self.frontier.retain(|node| self.nodes[node.index()].pending_arcs > 0 || !self.nodes[node.index()].is_settled);
        wanted
    }

    fn add_arc(&mut self, index: usize, residuals: &Residuals<'_>, steps: &mut usize) -> Result<(), Var> {
        let (source, target) = self.layout.arcs().nodes(index as u32);
        let ends = source.into_iter().chain([target]);
        let rows = self.arcs[index].rows.clone().unwrap_or_default();
        let rows = ends.clone().try_fold(rows, |rows, node| self.where_true(node, &rows, residuals))?;
        self.arcs[index].rows = None;
        for node in ends {
            let is_always_true = self.layout.theory.nodes[node.index()].is_none();
            self.open(node, if is_always_true { &Column::ALL } else { &rows });
            self.nodes[node.index()].pending_arcs -= 1;
        }
        let start = source.map(|source| &self.nodes[source.index()]);
        let (sources, rooted) =
            start.map_or((Vec::new(), Column::ALL), |own| (own.sources.clone(), own.rooted.clone()));
        for node in &self.frontier {
            let state = &mut self.nodes[node.index()];
            let beyond = &rows & state.from(target);
            if !beyond.is_none() {
                state.rooted |= &(&beyond & &rooted);
                for (source, reaching) in &sources {
                    state.add_source(*source, &(&beyond & reaching));
                }
                *steps += 2 * sources.len();
            }
        }
        Ok(())
    }

    /// Ends the duty of `node` in the rows where it is open and no arc can enter it any more.
    fn close(&mut self, node: Node, residuals: &mut Residuals<'_>) {
        let state = &self.nodes[node.index()];
        let rows = state.from(node).clone();
        let rows = if rows.is_none() { return } else { &rows & &!&self.may_get_arc(node, 1, residuals) };
        let others = state.sources.iter().filter(|entry| entry.0 != node);
        residuals.kill(&others.fold(rows.clone(), |unreached, entry| &unreached & &!&entry.1));
        for other in &self.frontier {
            let entries = self.nodes[other.index()].sources.iter_mut().filter(|entry| entry.0 == node);
            for entry in entries {
                entry.1 &= &!&rows;
            }
        }
    }

    /// The rows in which an arc may yet leave `node`, if `side` is 0, or enter it.
    fn may_get_arc(&self, node: Node, side: usize, residuals: &Residuals<'_>) -> Column {
        let mut any = Column::NONE;
        let arcs = self.layout.arcs();
        for &index in &[&arcs.leaving, &arcs.entering][side][node.index()] {
            let Some(mut rows) = self.arcs[index as usize].rows.clone().filter(|_| !any.is_all()) else { continue };
            let open = arcs.conditions[index as usize].iter().filter(|lit| !residuals.is_assigned[lit.var().index()]);
            for &lit in open {
                rows &= &!&residuals.needing(!lit);
            }
            any |= &rows;
        }
        any
    }

    pub fn column_count(&self) -> usize {
        self.begun.len() + self.frontier.iter().map(|node| self.nodes[node.index()].sources.len() + 3).sum::<usize>()
    }

    pub fn for_each_column(&mut self, visit: &mut dyn FnMut(&mut Column)) {
        for &arc in &self.begun {
            self.arcs[arc as usize].rows.iter_mut().for_each(&mut *visit);
        }
        for node in &self.frontier {
            let NodeState { sources, rooted, unopened, .. } = &mut self.nodes[node.index()];
            sources.iter_mut().map(|entry| &mut entry.1).chain([rooted, unopened]).for_each(&mut *visit);
        }
    }
}
