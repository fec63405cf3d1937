//! Counts of a circuit under changing assumptions, which share their work. The reply is what `count --json` prints.

use std::sync::Arc;

use count_as::{Control, Count, Counter, Number, OptMode, Prepared, Program};
use serde::Deserialize;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::questions::{blame_assumptions, note_contradiction};
use crate::cli::run::Run;
use crate::cli::summary::Summary;

pub struct Counts {
    /// It serves all counts, since a prepared one keeps it.
    pub control: Control,
    circuit: Arc<Program>,
    current: Option<Current>,
}

#[derive(Deserialize)]
struct Request {
    assume: Vec<String>,
    #[serde(flatten)]
    question: Question,
}

/// All of a request but its assumptions.
#[derive(Deserialize, PartialEq)]
struct Question {
    /// The text of a file of weights.
    weights: Option<String>,
    optimal: bool,
    floating_point: bool,
}

/// The question of the last request.
struct Current {
    question: Question,
    counter: Counter,
    program: Program,
    is_asked_again: bool,
    prepared: Option<Prepared>,
}

impl Counts {
    pub fn new(circuit: Arc<Program>) -> Self {
        Self { control: Control::new(), circuit, current: None }
    }

    pub fn answer(&mut self, json: &[u8], run: &Run) -> Outcome {
        let request = serde_json::from_slice(json).map_err(|error| Failure::usage(error.to_string()))?;
        let Request { assume, question } = request;
        let current = self.turn_to(question)?;
        let (count, program) = (current.count(&assume, run)?, &current.program);
        run.print_json(&Summary::new(program, &count, &count.value().to_string(), &program.cost_units()))
    }

    fn turn_to(&mut self, question: Question) -> Outcome<&mut Current> {
        if let Some(same) = self.current.take().filter(|current| current.question == question) {
            return Ok(self.current.insert(Current { is_asked_again: true, ..same }));
        }
        let mut program = Program::clone(&self.circuit);
        if let Some(csv) = &question.weights {
            program.add_weights("<weights>", csv)?;
        }
        let mode = if question.optimal { OptMode::Optimal } else { OptMode::Ignore };
        let counter = Counter::new().control(&self.control).opt_mode(mode).floating_point(question.floating_point);
        Ok(self.current.insert(Current { question, counter, program, is_asked_again: false, prepared: None }))
    }
}

impl Current {
    fn count(&mut self, assumptions: &[String], run: &Run) -> Outcome<Count<Number>> {
        let assumptions: Vec<&str> = assumptions.iter().map(String::as_str).collect();
        // Preparing costs several counts, which is lost on weights that change with every request.
        if self.is_asked_again && self.prepared.is_none() {
            self.prepared = Some(self.counter.prepare(&self.program)?);
        }
        if let Some(prepared) = &mut self.prepared {
            let count = prepared.count(&assumptions)?;
            if count.value().is_zero() && assumptions.len() > 1 {
                note_contradiction(&prepared.contradiction(&assumptions).unwrap_or_default(), run);
            }
            return Ok(count);
        }
        let mut program = self.program.clone();
        program.assume(&assumptions)?;
        let count = self.counter.weigh(&program)?;
        blame_assumptions(count.value().is_zero(), &self.counter, &program, run);
        Ok(count)
    }
}
