//! From the circuit of all models to the sink's answer about the minimal ones.

use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Finish, Minimisation, Sink};
use crate::core::engine::{Finding, Outlook, Step, Stepwise};
use crate::core::theory::Theory;

pub(super) struct Filter<'a> {
    theory: &'a Theory,
    sink: &'a Sink,
    stage: Stage,
    /// What a gate may take, once one has needed more than a slice.
    effort: u64,
}

enum Stage {
    Minimising(Box<Minimisation>),
    Finishing(Finish),
}

impl<'a> Filter<'a> {
    pub fn new(theory: &'a Theory, sink: &'a Sink, minimisation: Minimisation) -> Self {
        Self { theory, sink, stage: Stage::Minimising(minimisation.into()), effort: 0 }
    }
}

impl Stepwise for Filter<'_> {
    fn advance(&mut self, slice: u64) -> Result<Step, Stop> {
        let minimisation = match &mut self.stage {
            Stage::Minimising(minimisation) => minimisation,
            Stage::Finishing(finish) => {
                let (work, compiled) = (finish.effort, finish.attempt(self.theory, self.sink)?);
                return Ok(compiled.map_or(Step::Worked(work), |own| Step::Found(Finding::Models(own, Vec::new()))));
            }
        };
        let mut work = 0;
        while work < slice {
            let budget = Budget::new(self.effort.max(slice), &self.sink.settings);
            let step = minimisation.step(&budget);
            work += budget.spent() + 100;
            match step {
                Ok(None) => self.effort = self.effort.min(8 * budget.spent()).max(self.effort / 8 * 7),
                Ok(Some(circuit)) => {
                    self.stage = Stage::Finishing(Finish::new(circuit, 0, 4.0 + self.sink.link_effort(self.theory)));
                    break;
                }
                Err(Stop::Effort) => self.effort = 3 * budget.spent(),
                Err(stop) => return Err(stop),
            }
        }
        Ok(Step::Worked(work))
    }

    fn outlook(&self) -> Outlook {
        let step = if let Stage::Finishing(finish) = &self.stage { finish.effort } else { self.effort / 2 };
        let multiple = self.sink.settings.tunables.minimal_multiples[0];
        Outlook { multiple, step, activity: "keeping the minimal sets", ..Outlook::default() }
    }
}
