//! The circuit of the models that the search lists.

use std::ops::ControlFlow;

use super::{Attempt, Compiled, Compiler, Request};
use crate::circuit::Circuit;
use crate::search::{Costs, Model, Selection, for_each_model};
use crate::tables::Stop;
use crate::theory::{Theory, Var};

/// The values that models give to some variables.
pub(crate) struct ModelList {
    vars: Vec<Var>,
    words: Vec<u64>,
    count: usize,
}

impl ModelList {
    pub fn new(vars: Vec<Var>) -> Self {
        Self { vars, words: Vec::new(), count: 0 }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn push(&mut self, model: &Model<'_>) {
        let word =
            |vars: &[Var]| vars.iter().rev().fold(0, |word, var| word << 1 | u64::from(model.holds(var.positive())));
        self.words.extend(self.vars.chunks(64).map(word));
        self.count += 1;
    }

    /// The value of the variable at `index` in the list of variables.
    pub fn holds(&self, model: usize, index: usize) -> bool {
        self.words[model * self.vars.len().div_ceil(64) + index / 64] >> (index % 64) & 1 == 1
    }

    /// The most memory that it takes to make the circuit. Rows are numbered in 32 bits.
    pub fn bytes(&self) -> usize {
        if self.count < 1 << 31 { self.count * (2 * self.vars.len() + 64) } else { usize::MAX }
    }

    pub fn circuit(&self) -> Circuit {
        Circuit::of_models(&self.vars, self.count, |model, index| self.holds(model, index))
    }
}

impl Compiler<'_> {
    pub(super) fn by_listing(&mut self, theory: &Theory, request: Request<'_>, effort: u64) -> Attempt {
        let vars = request.vars();
        let selection = Selection {
            projection: request.projected.then_some(&vars),
            costs: if request.optimal { Costs::Optimal } else { Costs::Any },
            effort: Some(effort),
            ..Selection::default()
        };
        let (list, costs) = self.list(theory, selection, &vars, effort / (50 + 4 * vars.len() as u64))?;
        self.note("cdnl");
        Ok(Compiled { circuit: list.circuit(), costs: if request.optimal { costs } else { Vec::new() } })
    }

    /// The selected models if there are from one to `most`, and the costs of the first.
    pub(super) fn list(
        &mut self,
        theory: &Theory,
        selection: Selection<'_>,
        vars: &[Var],
        most: u64,
    ) -> Attempt<(ModelList, Vec<i64>)> {
        let (mut list, mut costs, mut stop) = (ModelList::new(vars.to_vec()), None, None);
        self.settings.control.begin("searching", 0);
        let visit = |model: Model<'_>| {
            costs.get_or_insert_with(|| model.costs());
            list.push(&model);
            stop = (list.len() as u64 > most).then_some(Stop::Effort);
            stop = stop.take().or((!self.memory.allows(list.bytes())).then_some(Stop::Memory));
            if stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let is_done = self.stats.timed("searching", || for_each_model(theory, selection, self.settings, visit))?;
        match stop.or((!is_done).then_some(Stop::Effort)) {
            Some(stop) => Err(stop),
            None => Ok((list, costs.ok_or(Stop::Refuted)?)),
        }
    }
}
