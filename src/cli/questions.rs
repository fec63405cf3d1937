//! The options that say which answer sets a question is about, and what they weigh.

use std::path::PathBuf;

use clap::Args;
use count_as::{Counter, Number, Program};

use super::failure::Outcome;
use super::options::InputOptions;
use super::run::Run;

/// Longer numbers are rounded where people read them side by side.
const LONGEST_IN_A_TABLE: usize = 30;

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct SelectionOptions {
    /// Keep the answer sets that hold an atom, as in 'pick(3)', or lack it, as in 'not pick(3)'
    #[arg(long = "assume", value_name = "LITERAL", allow_hyphen_values = true)]
    assumptions: Vec<String>,

    /// Take answer sets as one if they agree on the atoms of #project, or else on the shown ones
    #[arg(long)]
    project: bool,
}

impl SelectionOptions {
    /// The program of `input`, narrowed down as the options say.
    pub fn load(&self, input: &InputOptions, run: &Run) -> Outcome<Program> {
        self.narrow(input.load(run)?, run)
    }

    pub fn is_empty(&self) -> bool {
        self.assumptions.is_empty() && !self.project
    }

    pub fn narrow(&self, mut program: Program, run: &Run) -> Outcome<Program> {
        program.assume(&self.assumptions.iter().map(String::as_str).collect::<Vec<_>>())?;
        if self.project {
            program.project();
        }
        if program.is_formula() && program.has_projection() && !program.is_projected() {
            run.note("warning: the `c ind` lines are taken as a hint; to project on them, pass --project");
        }
        Ok(program)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct WeightOptions {
    /// Weigh the answer sets by a CSV file: atom, weight if true, optionally weight if false
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
}

impl WeightOptions {
    pub fn is_empty(&self) -> bool {
        self.weights.is_none()
    }

    pub fn apply(&self, mut program: Program) -> Outcome<Program> {
        if let Some(path) = &self.weights {
            program.add_weights(&path.to_string_lossy(), &count_as::read_text(path)?)?;
        }
        Ok(program)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct ArithmeticOptions {
    /// Compute weights, marginals and numbers by cost in fast floating point that cannot overflow, not exactly
    #[arg(long)]
    pub float: bool,
}

impl ArithmeticOptions {
    pub fn apply(&self, counter: Counter) -> Counter {
        counter.floating_point(self.float)
    }
}

/// A number as a table for people shows it.
pub fn brief(number: &Number) -> String {
    let bits = number.as_fraction().map_or(0, |(numerator, denominator)| numerator.bits() + denominator.bits());
    let text = (bits <= 4 * LONGEST_IN_A_TABLE as u64).then(|| number.to_string());
    text.filter(|text| text.len() <= LONGEST_IN_A_TABLE).unwrap_or_else(|| format!("about {number:.6e}"))
}
