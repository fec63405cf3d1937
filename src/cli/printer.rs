//! Prints answer sets as they come.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use count_as::{AnswerSet, Cost, CostUnits, Error};

use super::failure::{Failure, Outcome};
use super::output::JSON_VERSION;
use super::packer::Packer;
use super::run::Run;
use super::streams;

/// Output is handed on in pieces of this size, or after this time.
const PIECE_BYTES: usize = 1 << 16;
const PIECE_TIME: Duration = Duration::from_millis(20);
/// So many of the first answer sets are handed on one by one, since the next may be long in coming.
const PROMPT: u64 = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Clingo,
    Quiet,
    Json,
}

/// What there is to say after the answer sets.
#[derive(Clone, Copy)]
pub enum Ending {
    Sampled { seed: u64 },
    Listed { is_complete: bool },
}

pub struct Printer<'a> {
    run: &'a Run,
    style: Style,
    units: CostUnits,
    pub count: u64,
    pending: String,
    /// If there is one, it takes the answer sets, and the JSON has an empty list.
    packer: Option<Packer>,
    last_write: Instant,
    failure: Option<Failure>,
}

impl<'a> Printer<'a> {
    pub fn new(run: &'a Run, json: bool, quiet: bool) -> Self {
        let style = match (json, quiet) {
            (true, _) => Style::Json,
            (_, true) => Style::Quiet,
            _ => Style::Clingo,
        };
        Self {
            run,
            style,
            units: run.cost_units(),
            count: 0,
            pending: String::new(),
            packer: streams::are_framed().then(Packer::default),
            last_write: Instant::now(),
            failure: None,
        }
    }

    pub fn add(&mut self, answer_set: AnswerSet<'_>) -> ControlFlow<()> {
        self.count += 1;
        match &mut self.packer {
            Some(packer) => self.failure = packer.add(answer_set, &self.units).err().map(Failure::from),
            None => self.spell(answer_set).expect("a string takes any text"),
        }
        let bytes = self.packer.as_ref().map_or(self.pending.len(), |packer| packer.pending.len());
        let is_due = self.count <= PROMPT || bytes >= PIECE_BYTES || self.last_write.elapsed() >= PIECE_TIME;
        if is_due && self.failure.is_none() {
            self.failure = self.write().err();
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn spell(&mut self, answer_set: AnswerSet<'_>) -> std::fmt::Result {
        let (text, costs) = (&mut self.pending, self.units.costs(answer_set.costs()));
        match self.style {
            Style::Quiet => writeln!(text, "{answer_set}"),
            Style::Clingo if costs.is_empty() => writeln!(text, "Answer: {}\n{answer_set}", self.count),
            Style::Clingo => {
                write!(text, "Answer: {}\n{answer_set}\nOptimization:", self.count)?;
                costs.iter().try_for_each(|cost| write!(text, " {cost}"))?;
                writeln!(text)
            }
            Style::Json => {
                text.push_str(&if self.count == 1 { json_start() } else { ",".to_owned() });
                let costs = costs.iter().map(Cost::to_string).collect::<Vec<_>>().join(", ");
                writeln!(text, r#"{{"atoms":{answer_set:#},"costs":[{costs}]}}"#)
            }
        }
    }

    fn write(&mut self) -> Outcome {
        if let Some(packer) = &mut self.packer {
            packer.write()?;
        }
        self.run.print(|out| Ok(out.write_all(self.pending.as_bytes())?))?;
        self.pending.clear();
        self.last_write = Instant::now();
        Ok(())
    }

    /// What was printed before a stop is right, so the JSON is closed then too.
    pub fn finish(mut self, outcome: Result<(), Error>, ending: Ending) -> Outcome {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        if self.count == 0 {
            outcome.clone()?;
        }
        let ending = match (self.style, &outcome) {
            (Style::Json, _) => {
                let start = if self.count == 0 || self.packer.is_some() { json_start() } else { String::new() };
                let status = if outcome.is_ok() { "listed" } else { "stopped" };
                let field = match ending {
                    Ending::Sampled { seed } => format!(r#""seed":{seed}"#),
                    Ending::Listed { is_complete } => format!(r#""complete":{is_complete}"#),
                };
                let stats = self.run.figures().map(|figures| format!(r#","stats":{}"#, serde_json::json!(figures)));
                format!("{start}],{field},\"status\":\"{status}\"{}}}\n", stats.unwrap_or_default())
            }
            (Style::Clingo, Ok(())) if matches!(ending, Ending::Listed { is_complete: false }) => {
                format!("SATISFIABLE\nModels: {}+ (there may be more; -n 0 lists all)\n", self.count)
            }
            (Style::Clingo, Ok(())) => format!("{}SATISFIABLE\n", if self.count == 0 { "UN" } else { "" }),
            _ => String::new(),
        };
        self.pending.push_str(&ending);
        self.write()?;
        Ok(outcome?)
    }
}

fn json_start() -> String {
    format!(r#"{{"format_version":{JSON_VERSION},"answer_sets":["#)
}
