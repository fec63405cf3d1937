//! The default subcommand: how many (optimal) answer sets there are.

use std::io::{self, Write};

use count_as::{Control, Number, Program};

use super::common::CommonOptions;
use super::failure::Outcome;
use super::input::InputOptions;
use super::options::EngineOptions;
use super::output;
use super::part::Asked;
use super::questions::{ArithmeticOptions, SelectionOptions, WeightOptions, blame_assumptions};
use super::run::Run;
use super::summary::{Summary, write_for_people};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    weights: WeightOptions,
    #[command(flatten)]
    arithmetic: ArithmeticOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,

    /// Print the count alone
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.arithmetic.apply(self.engine.counter(run)?);
        let sources = run.read(self.weights.apply(self.input.input(run)?)?)?;
        let asked = Asked::new(sources, self.selection.is_empty(), run, |sources| {
            self.selection.ground_for_total(sources, run)
        })?;
        let (count, formula) = match &asked {
            Asked::Part(part) => (counter.weigh_part(part)?, None),
            Asked::Program(program) => {
                if !program.is_saved_circuit() {
                    run.mark_as_splittable();
                }
                let formula = Some(&**program).filter(|program| program.is_formula() && !self.quiet);
                if formula.is_some() {
                    run.use_competition_format();
                }
                let count = counter.weigh(program)?;
                blame_assumptions(count.value().is_zero(), &counter, program, run);
                (count, formula)
            }
        };
        let (digits, units) = (count.value().to_string(), run.cost_units());
        if self.common.json {
            return asked.print_json(&Summary::new(asked.kind(), &count, &digits, &units), run);
        }
        if self.quiet {
            return run.print(|out| Ok(writeln!(out, "{digits}")?));
        }
        let Some(formula) = formula else {
            asked.warn_of_part(run);
            return run.print(|out| Ok(write_for_people(out, asked.kind(), &count, &digits, &units)?));
        };
        // Under the run's control, a stop would show this count's lower bound as one on the weight.
        let has_model = || {
            let mut plain = formula.clone();
            plain.drop_weights();
            counter.clone().control(&Control::new()).count(&plain).map(|count| count.value().bits() > 0)
        };
        // Models may weigh zero, or cancel each other.
        let is_satisfiable = !count.value().is_zero() || formula.is_weighted() && has_model()?;
        run.print(|out| Ok(write_for_competition(out, formula, count.value(), &digits, is_satisfiable)?))
    }
}

/// The answer as the Model Counting Competition wants it.
fn write_for_competition(
    out: &mut dyn Write,
    program: &Program,
    value: &Number,
    digits: &str,
    is_satisfiable: bool,
) -> io::Result<()> {
    let letter = |is_set, letter| if is_set { letter } else { "" };
    writeln!(out, "s {}SATISFIABLE", letter(!is_satisfiable, "UN"))?;
    writeln!(out, "c s type {}{}mc", letter(program.is_projected(), "p"), letter(program.is_weighted(), "w"))?;
    let sign = letter(value.log10().is_nan(), "neg");
    writeln!(out, "c s {sign}log10-estimate {}", output::significant(value.log10_of_size()))?;
    let notation = match value.as_fraction() {
        None => "double prec-sci",
        Some(_) if digits.contains('/') => "arb frac",
        Some(_) => "arb int",
    };
    writeln!(out, "c s exact {notation} {digits}")
}
