//! A first look at a theory: which of its variables may be interchangeable, and whether enough of them are.

use super::graph::Graph;
use super::labelling::Labelling;
use super::prices::Prices;
use super::reduce::Reducer;
use super::residual::Residual;
use super::swaps::Swaps;
use crate::core::circuit::Sink;
use crate::core::theory::{Lit, Theory, Var};

/// No more objects than this are looked for, and no more swaps than this may fail.
pub(super) const ENOUGH: usize = 8;

/// The swaps that are asked for may read each edge so many times in all.
const MOST_READINGS: usize = 500;

/// Of the largest part of a theory.
#[derive(Default)]
pub(crate) struct Survey {
    part: Residual,
    graph: Graph,
    labelling: Labelling,
}

impl Survey {
    /// It is of nothing if the theory does not suit a residual.
    pub fn new(theory: &Theory, sink: &Sink) -> Self {
        let whole = Residual::suits(theory).then(|| Residual::new(theory, theory.vars().collect()));
        let mut reducer = Reducer::new(vec![false; theory.var_count]);
        let parts = whole.and_then(|whole| reducer.reduce(&whole, std::iter::empty())).map(|reduced| reduced.parts);
        let Some(part) = parts.into_iter().flatten().max_by_key(Residual::size) else { return Self::default() };
        let mut this = Self { part, ..Self::default() };
        this.graph.rebuild(&this.part, &Prices::new(theory, sink).kinds);
        this.labelling.refine(&this.graph);
        this
    }

    /// For each variable of the part, the lesser cell of its literals, and that literal.
    fn lits(&self) -> impl Iterator<Item = (u32, Lit)> {
        let swaps = Swaps::new(&self.graph, &self.labelling.stable_cells);
        let lesser = move |[a, b]: [Lit; 2]| (swaps.cell(a), a).min((swaps.cell(b), b));
        let both = (0..self.part.var_count() as u32).map(|var| [true, false].map(|value| Var(var).with(value)));
        both.map(lesser).map(|(cell, lit)| (cell.0, lit))
    }

    /// For each variable of the theory, a number that it shares with all that may be interchangeable with it.
    pub(super) fn cells(&self, theory: &Theory) -> Vec<u32> {
        let mut cells: Vec<u32> = theory.vars().map(|var| u32::MAX - var.0).collect();
        for (cell, lit) in self.lits() {
            cells[self.part.origin(lit).var().index()] = cell;
        }
        cells
    }

    /// About how many objects are alike, up to a few. It goes by the cell of the median variable, so that some twins in
    /// a large theory count for nothing.
    pub fn objects(&self) -> usize {
        let mut lits: Vec<_> = self.lits().collect();
        lits.sort_unstable();
        let mut cells: Vec<_> = lits.chunk_by(|a, b| a.0 == b.0).collect();
        cells.sort_by_key(|cell| cell.len());
        let median = cells.iter().flat_map(|cell| std::iter::repeat_n(cell, cell.len())).nth(lits.len() / 2);
        let (mut swaps, mut objects, mut failures) = (Swaps::new(&self.graph, &self.labelling.stable_cells), 1, 0);
        for pair in median.iter().flat_map(|cell| cell.windows(2)) {
            // A reflection, as of a chessboard, moves over seven eighths. In a tiny theory, any swap may.
            let is_local = swaps.find(pair[0].1, pair[1].1) && 16 * swaps.moved().count() < 7 * lits.len() + 32;
            *(if is_local { &mut objects } else { &mut failures }) += 1;
            if objects.max(failures) == ENOUGH {
                break;
            }
        }
        objects
    }

    /// A function that tries to swap two literals of the theory, and returns the variables that this moves.
    pub fn swapper(&self) -> impl FnMut([Lit; 2]) -> Option<Vec<Var>> {
        let mut swaps = Swaps::new(&self.graph, &self.labelling.stable_cells);
        let own =
            |lit: Lit| Some(Var(self.part.origins.binary_search(&lit.var()).ok()? as u32).with(lit.is_positive()));
        move |[a, b]| {
            let is_found = swaps.work < MOST_READINGS * self.graph.edge_count() && swaps.find(own(a)?, own(b)?);
            is_found.then(|| swaps.moved().flatten().map(|lit| self.part.origin(lit).var()).collect())
        }
    }
}
