//! The subcommand `query`: the probabilities in a probabilistic program, its most probable explanation, or
//! the weights that matter most.

mod derivatives;

use std::io::{self, Write};

use count_as::{MostProbable, Number, Probabilities, Probability, Query};
use serde::Serialize;

use super::common::CommonOptions;
use super::failure::{Failure, Outcome};
use super::input::InputOptions;
use super::options::EngineOptions;
use super::output::printable;
use super::questions::{ArithmeticOptions, WeightOptions};
use super::run::Run;
use super::stopped::Quantity;

/// A longer fraction is left to the JSON.
const LONGEST_FRACTION: u64 = 100;

const DIGITS: usize = 10;

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("files", |arg| arg.help(FILES)))]
#[command(mut_arg("assumptions", |arg| arg.help("Add evidence, as in 'wet(3)' or 'wet(3), not rain'")))]
#[command(group = clap::ArgGroup::new("of_weights").args(["most_probable", "derivatives"]))]
#[command(mut_arg("weights", |arg| arg.requires("of_weights")))]
#[command(mut_arg("float", |arg| arg.help("Compute in fast floating point that cannot underflow, not exactly")))]
pub struct Args {
    #[command(flatten)]
    input: InputOptions,

    /// Also ask for this atom, which may have variables, or for a conjunction such as 'a, not b'
    #[arg(long = "query", value_name = "ATOM", allow_hyphen_values = true, help_heading = "Question")]
    atoms: Vec<String>,

    /// Make an atom true, or with `not` false, whatever its rules say
    #[arg(long = "do", value_name = "LITERAL", allow_hyphen_values = true, help_heading = "Question")]
    interventions: Vec<String>,

    /// Give the answer set of the most probable explanation; for a weighted program or formula, the heaviest
    #[arg(long, help_heading = "Question")]
    most_probable: bool,

    /// With --most-probable, the likeliest values of the atoms of #project, or else of the queries or the shown atoms
    #[arg(long, requires = "most_probable", help_heading = "Question")]
    project: bool,

    /// Rank the probabilities or weights in the input by how much the result changes with each
    #[arg(long, conflicts_with = "project", help_heading = "Question")]
    derivatives: bool,

    /// Show the variables of a formula by the names that its comments give them, as in `c 12 NAME`
    #[arg(long, requires = "of_weights", help_heading = "Question")]
    names: bool,

    #[command(flatten)]
    weights: WeightOptions,
    #[command(flatten)]
    arithmetic: ArithmeticOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

const FILES: &str = "Programs with probabilities such as `0.3::a.`, in ProbLog's language (.pl) or in clingo's; \
                     or a Bayesian network in BIF, or a saved circuit. With `-` or no file, standard input is read";

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        if self.most_probable && !self.project && !self.atoms.is_empty() {
            return Err(Failure::usage("--most-probable is about all atoms; for those of --query, add --project"));
        }
        let counter = self.arithmetic.apply(self.engine.counter(run)?).brief(!self.common.json);
        let query = Query::new(self.weights.apply(self.input.input(run)?)?).project(self.project);
        let query = self.atoms.iter().fold(query.variable_names(self.names), Query::atom);
        let query = self.interventions.iter().fold(query, Query::intervene);
        run.set_quantity(Quantity::Probability);
        if self.most_probable {
            let best = counter.most_probable(query)?;
            return match self.common.json {
                true => run.print_json(&BestJson::new(&best)),
                false => run.print(|out| Ok(write_best(out, &best)?)),
            };
        }
        if self.derivatives {
            return derivatives::print(&counter.derivatives(query)?, self.common.json, run);
        }
        let probabilities = counter.query(query)?;
        match self.common.json {
            true => run.print_json(&Json::new(&probabilities)),
            false => run.print(|out| Ok(write_table(out, &probabilities)?)),
        }
    }
}

#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    exact: bool,
    semantics: &'static str,
    queries: Vec<Row<'a>>,
    evidence: Option<Bounds>,
    inconsistent: Option<Point>,
}

#[derive(Serialize)]
struct Row<'a> {
    atom: &'a str,
    #[serde(flatten)]
    bounds: Bounds,
}

#[derive(Serialize)]
struct Bounds {
    #[serde(flatten)]
    point: Point,
    lower: String,
    upper: String,
    exact_lower: Option<String>,
    exact_upper: Option<String>,
}

#[derive(Serialize)]
struct Point {
    probability: Option<String>,
    exact_probability: Option<String>,
}

#[derive(Serialize)]
struct BestJson<'a> {
    status: &'static str,
    exact: bool,
    atoms: Vec<&'a str>,
    #[serde(flatten)]
    point: Point,
    weight: String,
    exact_weight: Option<String>,
}

impl<'a> Json<'a> {
    fn new(probabilities: &'a Probabilities) -> Self {
        Self {
            status: "counted",
            exact: probabilities.iter().all(|own| own.lower().is_exact()),
            semantics: if probabilities.is_credal() { "credal" } else { "distribution" },
            queries: probabilities.iter().map(|own| Row { atom: own.atom(), bounds: Bounds::new(own) }).collect(),
            evidence: probabilities.evidence().map(Bounds::new),
            inconsistent: probabilities.inconsistent().map(|mass| Point::new(Some(mass))),
        }
    }
}

impl Bounds {
    fn new(probability: &Probability) -> Self {
        let (point, lower, upper) = (Point::new(probability.value()), probability.lower(), probability.upper());
        // Spelling a long fraction takes time.
        let exact = |bound| point.exact_probability.clone().or_else(|| fraction(bound));
        let (exact_lower, exact_upper) = (exact(lower), exact(upper));
        let [lower, upper] = [lower, upper].map(|bound| point.probability.clone().unwrap_or_else(|| scientific(bound)));
        Self { point, lower, upper, exact_lower, exact_upper }
    }
}

impl Point {
    fn new(value: Option<&Number>) -> Self {
        Self { probability: value.map(scientific), exact_probability: value.and_then(fraction) }
    }
}

impl<'a> BestJson<'a> {
    fn new(best: &'a MostProbable) -> Self {
        Self {
            status: "counted",
            exact: best.weight().is_exact(),
            atoms: best.atoms().collect(),
            point: Point::new(best.probability()),
            weight: scientific(best.weight()),
            exact_weight: fraction(best.weight()),
        }
    }
}

fn scientific(number: &Number) -> String {
    format!("{number:.14e}")
}

fn fraction(number: &Number) -> Option<String> {
    number.is_exact().then(|| number.to_string())
}

/// Up to so many significant `digits`.
fn decimal(number: &Number, digits: usize) -> String {
    let (value, tens) = (number.to_f64(), format!("{number:.*e}", digits - 1));
    match tens.parse::<f64>() {
        Ok(1.0) if value < 1.0 => format!(">0.{}", "9".repeat(digits)),
        Ok(rounded) if number.is_zero() || (1e-4..1e10).contains(&value.abs()) => rounded.to_string(),
        _ => tens,
    }
}

fn spell(number: &Number) -> String {
    spell_within(number, 0.0)
}

/// The digits that the relative `error` of rounded numbers leaves sure, and the fraction if it is short.
fn spell_within(number: &Number, error: f64) -> String {
    let sure = if number.is_exact() { DIGITS } else { -(2.0 * error).log10() as usize };
    let decimal = decimal(number, sure.clamp(1, DIGITS));
    match number.as_fraction() {
        Some((top, bottom)) if bottom.bits() > 1 && top.bits() + bottom.bits() <= LONGEST_FRACTION => {
            format!("{decimal} ({number})")
        }
        _ => decimal,
    }
}

fn write_table(out: &mut dyn Write, probabilities: &Probabilities) -> io::Result<()> {
    let spell = |number: &Number| spell_within(number, probabilities.relative_error());
    let range = |own: &Probability| match own.value() {
        Some(value) => spell(value),
        None => format!("from {} to {}", spell(own.lower()), spell(own.upper())),
    };
    let width = probabilities.iter().map(|own| own.atom().chars().count()).max().unwrap_or(0).min(60);
    for own in probabilities.iter() {
        writeln!(out, "{:width$}  {}", printable(own.atom()), range(own))?;
    }
    if probabilities.evidence().is_some() || probabilities.is_credal() {
        writeln!(out)?;
    }
    if let Some(evidence) = probabilities.evidence() {
        writeln!(out, "Probability of the evidence: {}", range(evidence))?;
    }
    if probabilities.iter().chain(probabilities.evidence()).any(|own| own.value().is_none()) {
        writeln!(
            out,
            "Some worlds have several answer sets, so these are lower and upper probabilities (credal semantics)."
        )?;
    }
    if let Some(mass) = probabilities.inconsistent() {
        let effect = match probabilities.evidence() {
            Some(_) => "They count as worlds that contradict the evidence.",
            None => "They count neither for nor against a query, and nothing is normalised.",
        };
        writeln!(out, "Probability of the worlds with no answer set: {}\n{effect}", spell(mass))?;
    }
    Ok(())
}

fn write_best(out: &mut dyn Write, best: &MostProbable) -> io::Result<()> {
    writeln!(out, "{}", best.atoms().map(printable).collect::<Vec<_>>().join(" "))?;
    writeln!(out, "Weight: {}", spell(best.weight()))?;
    match best.probability() {
        Some(probability) => writeln!(out, "Probability: {}", spell(probability))?,
        None => {
            writeln!(out, "A world may have several answer sets or none, so the weight is that of the world alone.")?
        }
    }
    if best.is_explanation() {
        writeln!(
            out,
            "These numbers are of the most probable explanation. An answer set may have several explanations."
        )?;
    }
    Ok(())
}
