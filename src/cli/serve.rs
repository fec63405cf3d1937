//! The hidden subcommand `serve`, which keeps a saved circuit in memory for the Python package.
//!
//! It prints an empty line once the circuit is loaded. Then each line of standard input is a request in JSON. Its answer
//! is a line of standard output: what `count --json` would print, or the exit code and the message of its failure.

use std::io::{self, BufRead};
use std::path::PathBuf;

use count_as::{Count, Counter, Input, Number, OptMode, Prepared, Program};
use serde::{Deserialize, Serialize};

use super::common::CommonOptions;
use super::failure::{Exit, Failure, Outcome};
use super::options::EngineOptions;
use super::run::Run;
use super::summary::Summary;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    file: PathBuf,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,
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

#[derive(Serialize)]
struct Refusal {
    status: &'static str,
    exit_code: i32,
    message: String,
}

/// The question of the last request.
struct Current {
    question: Question,
    counter: Counter,
    program: Program,
    is_asked_again: bool,
    prepared: Option<Prepared>,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.engine.counter(run)?;
        let (program, mut current) =
            (Input::new().decimal_costs(true).control(run.control()).file(&self.file).load()?, None);
        if !program.is_saved_circuit() {
            return Err(Failure::new(Exit::Usage, format!("{} is no saved circuit", self.file.display())));
        }
        run.print(|out| Ok(writeln!(out)?))?;
        for line in io::stdin().lock().lines() {
            let request = serde_json::from_str(&line?).map_err(|error| Failure::new(Exit::Usage, error.to_string()))?;
            let Request { assume, question } = request;
            let answer = Current::turn_to(&mut current, question, &counter, &program)
                .and_then(|current| Ok((current.count(&assume)?, &current.program)));
            match answer {
                Ok((count, program)) => {
                    run.print_json(&Summary::new(program, &count, &count.value().to_string(), &program.cost_units()))?
                }
                Err(Failure { exit, message }) => {
                    run.print_json(&Refusal { status: "failed", exit_code: exit as i32, message })?;
                }
            }
        }
        Ok(())
    }
}

impl Current {
    fn turn_to<'a>(
        current: &'a mut Option<Self>,
        question: Question,
        counter: &Counter,
        program: &Program,
    ) -> Outcome<&'a mut Self> {
        if let Some(same) = current.take().filter(|current| current.question == question) {
            return Ok(current.insert(Self { is_asked_again: true, ..same }));
        }
        let mut program = program.clone();
        question.weights.iter().try_for_each(|csv| program.add_weights("<weights>", csv))?;
        let mode = if question.optimal { OptMode::Optimal } else { OptMode::Ignore };
        let counter = counter.clone().opt_mode(mode).floating_point(question.floating_point);
        Ok(current.insert(Self { question, counter, program, is_asked_again: false, prepared: None }))
    }

    fn count(&mut self, assumptions: &[String]) -> Outcome<Count<Number>> {
        let assumptions: Vec<&str> = assumptions.iter().map(String::as_str).collect();
        // Preparing costs several counts, which is lost on weights that change with every request.
        if self.is_asked_again && self.prepared.is_none() {
            self.prepared = Some(self.counter.prepare(&self.program)?);
        }
        if let Some(prepared) = &mut self.prepared {
            return Ok(prepared.count(&assumptions)?);
        }
        let mut program = self.program.clone();
        program.assume(&assumptions)?;
        Ok(self.counter.weigh(&program)?)
    }
}
