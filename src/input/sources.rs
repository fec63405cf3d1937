//! Inputs in memory, and the way from there to one ground program.

use std::time::Duration;

use memchr::memmem;

use super::format::{self, Format};
use super::graph::{self, Graph};
use super::grounder::{self, Job};
use super::source::Source;
use super::{Context, Message, Settings, aspif, dimacs, smodels};
use crate::error::{Error, ErrorKind, Result};
use crate::program::Program;
use crate::termination::{self, FindingKind, Outline, Termination, Text};

/// After this time, the user is told of rules that may keep the grounder going for ever.
const LONG_GROUNDING: Duration = Duration::from_secs(2);

/// The inputs of a run, read into memory but not yet parsed or ground. [`Input::read`](super::Input::read) makes it.
#[derive(Debug)]
pub struct Sources {
    pub(super) sources: Vec<Source>,
    pub(super) settings: Settings,
}

impl Sources {
    /// The graph, if the input is one graph file and nothing else.
    pub fn graph(&self) -> Result<Option<Graph>> {
        match &self.sources[..] {
            [only] => graph_in(only, &self.settings),
            _ => Ok(None),
        }
    }

    /// Whether grounding is sure to end, if any input is in clingo's language. This needs no grounder.
    pub fn termination(&self) -> Option<Termination> {
        let texts = self.texts();
        (!texts.is_empty()).then(|| termination::check(&texts, &self.settings.constants))
    }

    /// The ground program, for which the grounder is run if need be.
    pub fn into_program(self) -> Result<Program> {
        self.program("", None)
    }

    /// The ground program, with `addition` in clingo's language if the input is in it. The grounder has `patience`.
    pub(crate) fn program(&self, addition: &str, patience: Option<Duration>) -> Result<Program> {
        if let Some(part) = self.sources.iter().find(|source| source.format == Format::Part) {
            let message = "a part can only be counted or split, with no other input and no constants";
            return Err(Error::new(ErrorKind::Usage, message).in_file(&part.name));
        }
        let is_ground = |source: &&Source| matches!(source.format, Format::Aspif | Format::Smodels | Format::Cnf);
        let Some(source) = self.sources.iter().find(is_ground) else { return self.ground(addition, patience) };
        let context = self.context(&source.name);
        let program = read_ground(&source.text, source.format, context).map_err(|error| error.in_file(&source.name))?;
        if self.sources.len() > 1 {
            let message = "ground input (aspif, smodels or CNF) cannot be combined with other input";
            return Err(Error::new(ErrorKind::Usage, message).in_file(&source.name));
        }
        if !self.settings.constants.is_empty() {
            context.warn("constants have no effect on ground input");
        }
        Ok(program)
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.sources.iter().map(|source| source.name.clone()).collect()
    }

    /// The outlines of the inputs in clingo's language, and of all that they include.
    pub(crate) fn outlines(&self) -> Vec<Outline> {
        termination::outlines(&self.texts())
    }

    /// Grounds the graphs with `texts`, each under its name, in place of the programs. There are no messages.
    pub(crate) fn ground_instead(&self, texts: &[(&str, Vec<u8>)], patience: Duration) -> Result<Program> {
        let settings = Settings { listener: None, ..self.settings.clone() };
        let mut job = Job::default();
        for source in &self.sources {
            self.add_graph(&mut job, source, &settings)?;
        }
        texts.iter().for_each(|(name, text)| job.add_text(name, text));
        settings.control.begin("grounding", 0);
        let output = grounder::ground(&job, &settings, &mut |elapsed| within(Some(patience), elapsed))?;
        self.read_grounding(&output, &settings)
    }

    fn texts(&self) -> Vec<Text<'_>> {
        let programs = self.programs();
        programs
            .map(|source| Text { name: &source.name, content: &source.text, path: source.path.as_deref() })
            .collect()
    }

    /// The name and the text of the input, if it is one part of a split program.
    pub(crate) fn part_text(&self) -> Option<(&str, &[u8])> {
        match &self.sources[..] {
            [only] if only.format == Format::Part && self.settings.constants.is_empty() => {
                Some((&only.name, &only.text))
            }
            _ => None,
        }
    }

    fn programs(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(|source| source.format == Format::Text)
    }

    fn context<'a>(&'a self, name: &'a str) -> Context<'a> {
        Context { name, settings: &self.settings }
    }

    /// Gives `job` the facts of `source` if it is a graph, and says whether it is.
    fn add_graph(&self, job: &mut Job, source: &Source, settings: &Settings) -> Result<bool> {
        let Some(graph) = graph_in(source, settings)? else { return Ok(false) };
        let facts = graph.facts(self.may_read_weights()).map_err(|error| error.in_file(&source.name))?;
        job.add_text(&source.name, facts.as_bytes());
        Ok(true)
    }

    /// Whether a program mentions `weight/3`, or includes a file that might.
    fn may_read_weights(&self) -> bool {
        self.programs().any(|source| {
            let is_applied = |at: usize| matches!(source.text[at + 6..].trim_ascii_start(), [b'(' | b'/', ..]);
            memmem::find_iter(&source.text, "weight").any(is_applied)
                || memmem::find(&source.text, b"#include").is_some()
        })
    }

    fn ground(&self, addition: &str, patience: Option<Duration>) -> Result<Program> {
        let mut job = Job::default();
        for source in &self.sources {
            if !self.add_graph(&mut job, source, &self.settings)? {
                if source.text.trim_ascii().is_empty() {
                    self.context(&source.name).warn("the input is empty");
                }
                job.add_source(source);
            }
        }
        if self.programs().next().is_none() {
            let message = "a graph alone has nothing to count; add an encoding, or name one with --problem";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        if self.sources.iter().all(|source| source.text.trim_ascii().is_empty()) {
            return Ok(Program::default());
        }
        if !addition.is_empty() {
            job.add_text("<added>", addition.as_bytes());
        }
        self.read_grounding(&self.run_grounder(&job, patience)?, &self.settings)
    }

    fn read_grounding(&self, output: &[u8], settings: &Settings) -> Result<Program> {
        let name =
            format!("<grounding of {}>", self.programs().map(|source| &*source.name).collect::<Vec<_>>().join(", "));
        let format = format::detect(output, "").unwrap_or(Format::Aspif);
        read_ground(output, format, Context { name: &name, settings }).map_err(|error| error.in_file(&name))
    }

    fn run_grounder(&self, job: &Job, patience: Option<Duration>) -> Result<Vec<u8>> {
        self.settings.control.begin("grounding", 0);
        let mut explanation = Some(|| {
            let findings = self.termination().into_iter().flat_map(|termination| termination.findings);
            for finding in findings.filter(|finding| finding.kind == FindingKind::Grows) {
                self.settings.tell(&Message::warning(finding.to_string()));
            }
        });
        let mut explain_if = |due: bool| explanation.take_if(|_| due).into_iter().for_each(|explain| explain());
        let output = grounder::ground(job, &self.settings, &mut |elapsed| {
            explain_if(elapsed >= LONG_GROUNDING);
            within(patience, elapsed)
        });
        explain_if(output.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit));
        output
    }
}

fn within(patience: Option<Duration>, elapsed: Duration) -> Result<()> {
    match patience.filter(|&patience| elapsed > patience) {
        Some(patience) => Err(Error::new(ErrorKind::Limit, format!("grounding did not end within {patience:?}"))),
        None => Ok(()),
    }
}

fn graph_in(source: &Source, settings: &Settings) -> Result<Option<Graph>> {
    let read = match source.format {
        Format::NumberedGraph => graph::numbered::read,
        Format::EdgeList => graph::edge_list::read,
        _ => return Ok(None),
    };
    read(&source.text, Context { name: &source.name, settings }).map(Some).map_err(|error| error.in_file(&source.name))
}

fn read_ground(text: &[u8], format: Format, context: Context<'_>) -> Result<Program> {
    match format {
        Format::Smodels => smodels::read(text, context),
        Format::Cnf => dimacs::read(text, context),
        _ => aspif::read(text, context),
    }
}
