//! Takes models one at a time, and hands them to a sink in batches.

use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Amount, Circuit, Models, Sink};
use crate::core::theory::{Theory, Var};
use crate::core::value::Int;

pub(super) struct Collector<'a> {
    sink: &'a Sink,
    vars: Vec<Var>,
    /// The values of `vars` in the models that wait, in whole words for each.
    values: Vec<u64>,
    waiting: usize,
    models: Option<Models>,
    pub count: u64,
}

impl<'a> Collector<'a> {
    pub fn new(theory: &Theory, sink: &'a Sink) -> Self {
        let labelled = sink.labelled(theory);
        let vars = theory.vars().filter(|var| labelled[var.index()]).collect();
        Self { sink, vars, values: Vec::new(), waiting: 0, models: None, count: 0 }
    }

    /// Takes the model in which the variables that `is_true` accepts are true. Returns the work.
    pub fn push(&mut self, is_true: impl Fn(Var) -> bool) -> Result<u64, Stop> {
        self.count += 1;
        if self.sink.counts() {
            return Ok(0);
        }
        let bits = |vars: &[Var]| vars.iter().rev().fold(0, |bits, &var| bits << 1 | u64::from(is_true(var)));
        self.values.extend(self.vars.chunks(64).map(bits));
        self.waiting += 1;
        if self.waiting * (64 + self.vars.len()) >= self.sink.settings.tunables.batch_bits {
            self.flush()?;
        }
        Ok(20 + 6 * self.vars.len() as u64)
    }

    fn flush(&mut self) -> Result<(), Stop> {
        let words = self.vars.len().div_ceil(64);
        let holds = |model: usize, place: usize| self.values[model * words + place / 64] >> (place % 64) & 1 == 1;
        if self.waiting > 0 {
            let circuit = Circuit::of_models(&self.vars, std::mem::take(&mut self.waiting), holds);
            let batch = self.sink.absorb(circuit, &Budget::new(u64::MAX, &self.sink.settings))?;
            self.values.clear();
            match &mut self.models {
                Some(models) => models.add(batch),
                none => *none = Some(batch),
            }
        }
        Ok(())
    }

    /// `None` if there was no model.
    pub fn finish(mut self) -> Result<Option<Models>, Stop> {
        self.flush()?;
        let count = Amount::Exact(Int::Short(self.count as i64));
        Ok(self.models.or((self.count > 0).then_some(Models::Total(count))))
    }
}
