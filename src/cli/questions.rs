//! The options that say which answer sets a question is about, and what they weigh.

use std::path::PathBuf;

use clap::Args;
use count_as::{Counter, Input, Number, Program, Sources};

use super::failure::Outcome;
use super::output::printable;
use super::run::Run;
use super::stopped::Quantity;

/// Longer numbers are rounded where people read them side by side.
const LONGEST_IN_A_TABLE: usize = 30;

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct SelectionOptions {
    /// Take answer sets as one if they agree on the atoms of #project, or else on the shown ones
    #[arg(long)]
    project: bool,
}

impl SelectionOptions {
    pub fn is_empty(&self) -> bool {
        !self.project
    }

    /// The program of `input`, narrowed down as the options say.
    pub fn load(&self, input: Input, run: &Run) -> Outcome<Program> {
        self.ground(run.read(input)?, run)
    }

    /// The same, with the probability that the program asks for as its total weight.
    pub fn ground_for_total(&self, sources: Sources, run: &Run) -> Outcome<Program> {
        let mut program = self.ground(sources, run)?;
        Ok(program.total_as_asked().map(|()| program)?)
    }

    pub fn ground(&self, sources: Sources, run: &Run) -> Outcome<Program> {
        let mut program = sources.into_program()?;
        if self.project {
            program.project();
        }
        run.set_cost_units(program.cost_units());
        run.set_quantity(Quantity::Count);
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
    pub fn apply(&self, input: Input) -> Outcome<Input> {
        let Some(path) = &self.weights else { return Ok(input) };
        let csv = input.read_text(path)?;
        Ok(input.weights(path.to_string_lossy(), csv))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct NameOptions {
    /// Show the variables of a formula by the names that its comments give them, as in `c 12 NAME`
    #[arg(long)]
    names: bool,
}

impl NameOptions {
    pub fn is_empty(&self) -> bool {
        !self.names
    }

    pub fn apply(&self, mut program: Program, run: &Run) -> Program {
        match (self.names, program.has_variable_names()) {
            (true, true) => program.show_variable_names(),
            (false, true) => {
                run.note("warning: the formula's comments name its variables; to see the names, pass --names")
            }
            (true, false) if program.is_formula() => {
                run.note("warning: the formula has no comments such as `c 12 NAME`")
            }
            _ => {}
        }
        program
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

/// Where no answer set is left, says which assumptions are to blame. One alone needs no mention.
pub fn blame_assumptions(is_empty: bool, counter: &Counter, program: &Program, run: &Run) {
    if is_empty && program.assumption_count() > 1 {
        // The result stands, whatever becomes of this.
        note_contradiction(&counter.contradiction(program).unwrap_or_default(), run);
    }
}

pub fn note_contradiction(assumptions: &[String], run: &Run) {
    match &assumptions.iter().map(|text| format!("`{}`", printable(text))).collect::<Vec<_>>()[..] {
        [] => {}
        [only] => run.note(format_args!("warning: no answer set meets the assumption {only}")),
        [others @ .., last] => run.note(format_args!(
            "warning: the assumptions {} and {last} contradict each other: no answer set meets them together",
            others.join(", ")
        )),
    }
}

/// A number as a table for people shows it.
pub fn brief(number: &Number) -> String {
    let bits = number.as_fraction().map_or(0, |(numerator, denominator)| numerator.bits() + denominator.bits());
    let text = (bits <= 4 * LONGEST_IN_A_TABLE as u64).then(|| number.to_string());
    text.filter(|text| text.len() <= LONGEST_IN_A_TABLE).unwrap_or_else(|| format!("about {number:.6e}"))
}
