//! The options that say how to count.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};
use count_as::{Algorithm, CostUnits, Counter, Input, OptMode, Program};

use super::failure::{Failure, Outcome};
use super::run::Run;

#[derive(Args)]
#[command(next_help_heading = "Counting")]
pub struct EngineOptions {
    /// Which answer sets count when the program has costs
    #[arg(long, value_name = "MODE", default_value = "optimal")]
    opt_mode: OptModeName,

    /// How to count
    #[arg(short, long, value_name = "NAME", default_value = "auto")]
    algorithm: AlgorithmName,

    /// The number of threads [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(..=1024))]
    threads: Option<u16>,

    /// The seed of every random choice; no count depends on it [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// Take the program as it is, without simplifying it
    #[arg(long)]
    no_simplify: bool,

    /// Count on this tree decomposition, in PACE format
    #[arg(long, value_name = "FILE")]
    pub decomposition: Option<PathBuf>,

    /// Change a threshold, or switch an engine or a rewrite off
    #[arg(long, value_name = "NAME=VALUE", hide = true)]
    set: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OptModeName {
    /// Those of least cost
    #[value(alias = "opt", alias = "optN")]
    Optimal,
    /// All of them
    Ignore,
}

impl From<OptModeName> for OptMode {
    fn from(name: OptModeName) -> Self {
        match name {
            OptModeName::Optimal => Self::Optimal,
            OptModeName::Ignore => Self::Ignore,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum AlgorithmName {
    /// Choose for each rule and each component
    Auto,
    /// Tables on the primal graph
    Prim,
    /// Tables on the incidence graph
    Inc,
    /// Conflict-driven search
    Cdnl,
}

impl EngineOptions {
    /// Whether only the cheapest answer sets of `program` count.
    pub fn optimises(&self, program: &Program) -> bool {
        matches!(self.opt_mode, OptModeName::Optimal) && program.cost_units() != CostUnits::default()
    }

    /// The counter that the options describe, tied to the limits of `run`.
    pub fn counter(&self, run: &Run) -> Outcome<Counter> {
        let mut counter = Counter::new()
            .control(run.control())
            .threads(self.threads.map_or(0, usize::from))
            .seed(self.seed.unwrap_or(0))
            .simplify(!self.no_simplify)
            .opt_mode(self.opt_mode.into())
            .algorithm(match self.algorithm {
                AlgorithmName::Auto => Algorithm::Auto,
                AlgorithmName::Prim => Algorithm::Prim,
                AlgorithmName::Inc => Algorithm::Inc,
                AlgorithmName::Cdnl => Algorithm::Cdnl,
            });
        for setting in &self.set {
            let (name, value) = setting.split_once('=').unwrap_or((setting, "true"));
            counter = counter.set(name, value)?;
        }
        if let Some(bytes) = run.memory_limit() {
            counter = counter.memory_limit(bytes);
        }
        if let Some(path) = &self.decomposition {
            if matches!(self.algorithm, AlgorithmName::Cdnl) {
                return Err(Failure::usage("--decomposition is for tables, and --algorithm cdnl uses none"));
            }
            // Only its comments can be anything but ASCII, so any code page will do.
            counter = counter.decomposition(path.to_string_lossy(), Input::new().encoding("latin1").read_text(path)?);
        }
        Ok(counter)
    }
}
