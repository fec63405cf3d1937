//! A search through the residuals, in one order of the variables, that counts each shape of them once.

use rustc_hash::FxHashMap;

use super::graph::Graph;
use super::labelling::Labelling;
use super::orders::Order;
use super::prices::{Prices, Worth};
use super::record::{Draft, Record};
use super::reduce::Reducer;
use super::residual::Residual;
use super::split::{Case, Split};
use super::swaps::Swaps;
use crate::core::budget::Stop;
use crate::core::circuit::{Compiled, Models, Sink, Target};
use crate::core::memory::Lease;
use crate::core::theory::{Lit, Theory, Var};

/// The work for each unit of a residual's size: of reducing it, of labelling it, and of each edge that a swap reads.
const EFFORTS: [usize; 3] = [15, 50, 15];

/// What a frame holds for each such unit, and what the cache holds for each key beside its bytes.
const FRAME_BYTES: usize = 32;
const ENTRY_BYTES: usize = 160;

/// What the searches in all orders share.
pub(super) struct Shared<'a> {
    theory: &'a Theory,
    sink: &'a Sink,
    prices: Prices,
    reducer: Reducer,
    graph: Graph,
    labelling: Labelling,
    key: Vec<u8>,
    /// By the key of each residual that has been counted, its worth and its row in the record. `None` if it has no model.
    cache: FxHashMap<Box<[u8]>, Option<(Worth, u32)>>,
    /// `None` if just the total is wanted.
    record: Option<Record>,
    lease: Lease,
}

pub(super) struct Search {
    lines: Vec<Option<u32>>,
    frames: Vec<Frame>,
    pub spent: u64,
    /// The most variables of any residual that it has counted.
    pub reach: usize,
}

#[derive(Default)]
struct Frame {
    residual: Residual,
    key: Box<[u8]>,
    split: Split,
    next_case: usize,
    /// Whether all its variables are hidden, so that it has one projection at most.
    is_hidden: bool,
    /// Of the cases that are done.
    sum: Option<Worth>,
    /// The case at hand, until it proves to have no model: its worth so far, and the parts that are still open.
    product: Option<(Worth, Vec<Residual>)>,
    draft: Option<Draft>,
    lease: Option<Lease>,
}

impl<'a> Shared<'a> {
    pub fn new(theory: &'a Theory, sink: &'a Sink) -> Self {
        let prices = Prices::new(theory, sink);
        let (memory, (graph, labelling, key, cache)) = (&sink.settings.memory, Default::default());
        let record = (sink.target == Target::Circuit).then(|| Record::new(theory.var_count, memory));
        let (reducer, lease) = (Reducer::new(prices.is_dispensable.clone()), memory.lease());
        Self { theory, sink, prices, reducer, graph, labelling, key, cache, record, lease }
    }

    pub fn shape_count(&self) -> usize {
        self.cache.len()
    }

    fn finish(&mut self, worth: Worth) -> Result<Compiled, Stop> {
        let costs = self.theory.levels.iter().zip(worth.costs).map(|(level, paid)| level.offset + paid).collect();
        Ok(match self.record.take() {
            Some(record) => Compiled::of_quotient(record.finish(), costs, &self.sink.settings.memory)?,
            None => Compiled::new(Models::Total(worth.amount), costs, false),
        })
    }
}

impl Search {
    pub fn new(order: Order, shared: &mut Shared<'_>) -> Result<Self, Stop> {
        let draft = shared.record.is_some().then(|| Draft::new(shared.theory.vars().map(Var::positive).collect()));
        let root = Frame { residual: Residual::new(shared.theory, order.vars), draft, ..Frame::default() };
        let spent = (2 * EFFORTS[0] * root.residual.size()) as u64;
        let mut this = Self { lines: order.lines, frames: Vec::new(), spent, reach: 0 };
        this.push(root, shared)?;
        this.frames[0].begin(Case::default(), shared);
        Ok(this)
    }

    /// Returns the models after the last step.
    pub fn step(&mut self, shared: &mut Shared<'_>) -> Result<Option<Compiled>, Stop> {
        let frame = self.frames.last_mut().expect("the root is the last to end");
        if let Some(part) = frame.product.as_mut().and_then(|product| product.1.pop()) {
            return self.open(part, shared).map(|()| None);
        }
        if let Some(case) = frame.next_case() {
            frame.begin(case, shared);
            self.spent += (EFFORTS[0] * (frame.residual.size() + 10)) as u64;
            return Ok(None);
        }
        let Frame { residual, key, split, sum, mut draft, .. } = self.frames.pop().expect("it has just been read");
        let row = match (&mut shared.record, &mut draft) {
            (Some(record), Some(draft)) if sum.is_some() => record.add(draft, &residual, &split)?,
            _ => 0,
        };
        let Some(parent) = self.frames.last_mut() else { return shared.finish(sum.ok_or(Stop::Refuted)?).map(Some) };
        shared.lease.grow(ENTRY_BYTES + key.len() + sum.as_ref().map_or(0, |sum| sum.amount.heap_bytes()))?;
        let entry = sum.map(|sum| (sum, row));
        parent.multiply(entry.as_ref(), draft.map(|draft| draft.names));
        shared.cache.insert(key, entry);
        self.reach = self.reach.max(residual.var_count());
        Ok(None)
    }

    fn open(&mut self, part: Residual, shared: &mut Shared<'_>) -> Result<(), Stop> {
        let Shared { graph, labelling, key, .. } = shared;
        graph.rebuild(&part, &shared.prices.kinds);
        labelling.refine(graph);
        labelling.write_key(graph, key);
        self.spent += (EFFORTS[1] * (part.size() + 10)) as u64;
        let names = shared.record.is_some().then(|| labelling.lits(graph).map(|lit| part.origin(lit)).collect());
        if let (Some(entry), Some(frame)) = (shared.cache.get(&key[..]), self.frames.last_mut()) {
            frame.multiply(entry.as_ref(), names);
            return Ok(());
        }
        let is_hidden = |var: Var| shared.theory.is_hidden(part.origins[var.index()]);
        let pivot = frontier(&part).filter(|&var| is_hidden(var) == is_hidden(Var(0))).unwrap_or(Var(0));
        let mut swaps = Swaps::new(graph, &labelling.stable_cells);
        let (split, is_hidden) = (Split::new(&part, pivot, &self.lines, &mut swaps), is_hidden(pivot));
        self.spent += (EFFORTS[2] * swaps.work) as u64;
        let (key, draft) = (key[..].into(), names.map(Draft::new));
        self.push(Frame { residual: part, key, split, is_hidden, draft, ..Frame::default() }, shared)
    }

    fn push(&mut self, mut frame: Frame, shared: &Shared<'_>) -> Result<(), Stop> {
        frame.lease = Some(shared.sink.settings.memory.reserve(FRAME_BYTES * frame.residual.size())?);
        self.frames.push(frame);
        Ok(())
    }
}

impl Frame {
    fn begin(&mut self, case: Case, shared: &mut Shared<'_>) {
        let Some(mut reduced) = shared.reducer.reduce(&self.residual, self.split.decisions(case)) else { return };
        let counted = if self.is_hidden { Case::default() } else { case };
        if self.draft.is_some() {
            let alone = |var: Var| Residual { origins: vec![var], ..Residual::default() };
            reduced.parts.extend(reduced.free.drain(..).map(alone));
        }
        let worth = shared.prices.worth(self.split.multiplicity(counted), &reduced.lits, &reduced.free);
        if let Some(draft) = &mut self.draft {
            draft.begin(counted, reduced.lits, &worth);
        }
        self.product = Some((worth, reduced.parts));
    }

    /// `names` are the literals of the part in the order of its key, if there is a record.
    fn multiply(&mut self, part: Option<&(Worth, u32)>, names: Option<Vec<Lit>>) {
        let (Some(product), Some((worth, row))) = (&mut self.product, part) else { return self.product = None };
        product.0.multiply(worth);
        if let (Some(draft), Some(names)) = (&mut self.draft, names) {
            draft.add_part(*row, names);
        }
    }

    /// Ends the case at hand.
    fn next_case(&mut self) -> Option<Case> {
        if let Some((worth, _)) = self.product.take() {
            if let Some(draft) = &mut self.draft {
                draft.end(&worth, self.sum.as_ref(), self.is_hidden);
            }
            worth.add_to(&mut self.sum, self.is_hidden);
        }
        let is_decided = self.is_hidden && self.sum.as_ref().is_some_and(|sum| sum.costs.iter().all(|&cost| cost == 0));
        self.next_case += 1;
        self.split.case(self.next_case - 1).filter(|_| !is_decided)
    }
}

/// If the first variable is a condition of rules, the first that can found a node at once. Founded nodes leave the
/// residual, whereas rules among the others would pile up.
fn frontier(residual: &Residual) -> Option<Var> {
    let conditions =
        residual.rules.iter().filter_map(|rule| Some((rule.condition.first()?.var(), rule.body.is_empty())));
    conditions.clone().find(|own| own.0 == Var(0))?;
    conditions.filter(|own| own.1).map(|own| own.0).min()
}
