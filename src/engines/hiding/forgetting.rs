//! Counts projections by compiling all models first, and only then forgetting the hidden variables.
//!
//! A search for the projections must branch on shown variables, however poorly they guide it. One for all models is free
//! to choose, which on a tightly constrained theory is worth far more than the models that it tells apart in vain.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::diagrams::{Diagrams, FALSE, Function, TRUE};
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Branch, Compiled, Dag, Gate, Models, Sink, Target, Writer, Written};
use crate::core::engine::{Engine, Finding, Outlook, Step};
use crate::core::theory::{Theory, Var};
use crate::core::value::Weights;
use crate::engines::board::{Employed, Job};
use crate::engines::search::Bitsets;

pub(crate) struct Forgetting<'a> {
    job: &'a Job,
    search: Employed,
    work: AtomicU64,
}

/// Writes a diagram whose levels are the numbers of the variables.
struct Scribe<'a> {
    diagrams: &'a Diagrams<'a>,
    writer: Writer,
    shown: Vec<Var>,
    written: FxHashMap<Function, Written>,
}

impl<'a> Forgetting<'a> {
    /// `None` unless the theory has a projection and no costs, and fits the sets of bits.
    pub fn new(job: &'a Job) -> Option<Self> {
        (job.theory.is_projected() && !job.theory.has_costs() && Bitsets::serves(job)).then_some(())?;
        let plain = Theory { roles: Vec::new(), ..Theory::clone(&job.theory) };
        let sink = Sink { target: Target::Circuit, ..job.sink.with_weights(Weights::default()) };
        let search = Employed::make(Job::new(plain.into(), sink), |job| Some(Box::new(Bitsets::new(job)?)))?;
        Some(Self { job, search, work: 0.into() })
    }

    fn project(&self, dag: &Dag) -> Result<Models, Stop> {
        let (Job { theory, sink, .. }, settings) = (self.job, self.job.settings());
        let budget =
            Budget::new(settings.tunables.forgetting_effort * (self.work.load(Relaxed) + self.job.setup()), settings);
        let (mut diagrams, mut rows) = (Diagrams::new(&budget), vec![FALSE; dag.rows()]);
        for row in (0..dag.rows()).rev() {
            for branch in dag.branches(row) {
                let mut product = TRUE;
                for lit in branch.lits().filter(|lit| !theory.is_hidden(lit.var())) {
                    let factor = diagrams.literal(lit.var().0, lit.is_positive())?;
                    product = diagrams.choice(factor, product, FALSE)?;
                }
                for &child in branch.children {
                    product = diagrams.choice(rows[child as usize], product, FALSE)?;
                }
                rows[row] = diagrams.choice(product, TRUE, rows[row])?;
            }
        }
        let shown = theory.vars().filter(|&var| !theory.is_hidden(var)).collect();
        let (writer, written) = (Writer::new(theory, sink), FxHashMap::default());
        let mut scribe = Scribe { diagrams: &diagrams, writer, shown, written };
        let whole = scribe.branch(rows[0], 0)?;
        Ok(scribe.writer.finish(scribe.writer.sum(whole, None)?, &settings.memory)?)
    }
}

impl Scribe<'_> {
    /// The values of the shown variables from number `first` on that satisfy `function`, which must not be false.
    fn branch(&mut self, function: Function, first: u32) -> Result<Branch, Stop> {
        let (level, mut branch) = (self.diagrams.level(function), Branch::new());
        let [start, end] = [first, level].map(|number| self.shown.partition_point(|var| var.0 < number));
        self.writer.free(&mut branch, &self.shown[start..end]);
        if function == TRUE {
            return Ok(branch);
        }
        if !self.written.contains_key(&function) {
            let mut cases = Vec::new();
            for (child, value) in self.diagrams.cofactors(function, level).into_iter().zip([false, true]) {
                if child != FALSE {
                    let mut case = self.branch(child, level + 1)?;
                    self.writer.assign(&mut case, Var(level).with(value));
                    cases.push(case);
                }
            }
            self.written.insert(function, self.writer.sum(cases.swap_remove(0), cases.pop())?);
        }
        branch.multiply(&self.written[&function]);
        Ok(branch)
    }
}

impl Engine for Forgetting<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let step = self.search.borrow_dependent().advance(slice)?;
        let Step::Found(Finding::Models(all, sizes)) = step else {
            self.work.fetch_add(if let Step::Worked(work) = step { work } else { 0 }, Relaxed);
            return Ok(step);
        };
        let Models::Circuits(circuits, _) = &all.models else { unreachable!("the sink records") };
        let Gate::Dag(dag) = &circuits[0].gates[0] else { unreachable!("a search writes one DAG") };
        Ok(Step::Found(Finding::Models(Compiled::new(self.project(dag)?, all.costs, false), sizes)))
    }

    fn outlook(&self) -> Outlook {
        let ([least, most], outlook) =
            (self.job.settings().tunables.forgetting_multiples, self.search.borrow_dependent().outlook());
        Outlook { multiple: outlook.multiple.clamp(least, most) * self.job.board.slenderness(), ..outlook }
    }
}
