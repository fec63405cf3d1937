//! The subcommand `analyze`: how hard a program is to count, and why.

use std::path::PathBuf;
use std::time::Duration;

use count_as::{Analysis, FindingKind};
use serde::Serialize;

use super::atomic::{Destination, Own};
use super::common::CommonOptions;
use super::failure::{Exit, Failure, Outcome};
use super::input::InputOptions;
use super::options::EngineOptions;
use super::run::Run;
use super::units;

const PAGE: Own = Own::StartsWith("<!DOCTYPE html>\n<!-- written by count-as -->");

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Also write the report to this file as one web page, with a picture of the decomposition; with `-`, print the page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// How long to wait for a grounding that may never end; 0 is no limit
    #[arg(long, value_name = "TIME", value_parser = units::duration, default_value = "3s")]
    patience: Duration,

    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    #[serde(flatten)]
    analysis: &'a Analysis,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let prints_page = self.html.as_ref().is_some_and(|path| path.as_os_str() == "-");
        if prints_page && self.common.json {
            return Err(Failure::usage("--json and `--html -` both need standard output"));
        }
        let page = self.html.as_ref().filter(|_| !prints_page);
        let page = page.map(|path| Destination::new(path, PAGE, &self.input.paths(&self.engine))).transpose()?;
        let counter = self.engine.counter(run)?;
        let patience = Some(self.patience).filter(|patience| !patience.is_zero());
        let say = |text: &str| {
            if !prints_page && !self.common.json {
                run.print_early(text);
            }
        };
        let analysis = counter.analyze_aloud(&self.input.input(run)?.read()?, patience, &say)?;
        if let Some(page) = page {
            page.write(run.control(), |out| analysis.write_html(out))?;
        }
        match () {
            _ if prints_page => run.print(|out| Ok(analysis.write_html(out)?))?,
            _ if self.common.json => run.print_json(&Json { status: "analyzed", analysis: &analysis })?,
            _ => {}
        }
        let mut findings = analysis.termination.iter().flat_map(|termination| &termination.findings);
        let is_refused =
            findings.any(|finding| matches!(finding.kind, FindingKind::Unsafe | FindingKind::BoundInAggregate));
        match analysis.not_ground_because.filter(|_| is_refused) {
            Some(reason) => Err(Failure::new(Exit::BadInput, reason)),
            None => Ok(()),
        }
    }
}
