//! Inputs in memory, and the way from there to one ground program.

use memchr::memmem;

use super::format::{self, Format};
use super::graph::{self, Graph};
use super::grounder::{self, Job};
use super::source::Source;
use super::{Context, Settings, aspif, dimacs, smodels};
use crate::error::{Error, ErrorKind, Result};
use crate::program::Program;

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
            [only] => self.graph_in(only),
            _ => Ok(None),
        }
    }

    /// The ground program, for which the grounder is run if need be.
    pub fn into_program(self) -> Result<Program> {
        let is_ground = |source: &&Source| matches!(source.format, Format::Aspif | Format::Smodels | Format::Cnf);
        let Some(source) = self.sources.iter().find(is_ground) else { return self.ground() };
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

    fn context<'a>(&'a self, name: &'a str) -> Context<'a> {
        Context { name, settings: &self.settings }
    }

    fn graph_in(&self, source: &Source) -> Result<Option<Graph>> {
        let read = match source.format {
            Format::NumberedGraph => graph::numbered::read,
            Format::EdgeList => graph::edge_list::read,
            _ => return Ok(None),
        };
        read(&source.text, self.context(&source.name)).map(Some).map_err(|error| error.in_file(&source.name))
    }

    /// Whether a program mentions `weight/3`, or includes a file that might.
    fn may_read_weights(&self) -> bool {
        self.sources.iter().filter(|source| source.format == Format::Text).any(|source| {
            let is_applied = |at: usize| matches!(source.text[at + 6..].trim_ascii_start(), [b'(' | b'/', ..]);
            memmem::find_iter(&source.text, "weight").any(is_applied)
                || memmem::find(&source.text, b"#include").is_some()
        })
    }

    fn ground(&self) -> Result<Program> {
        let mut job = Job::default();
        for source in &self.sources {
            if let Some(graph) = self.graph_in(source)? {
                let facts = graph.facts(self.may_read_weights()).map_err(|error| error.in_file(&source.name))?;
                job.add_text(&source.name, facts.as_bytes());
            } else {
                if source.text.trim_ascii().is_empty() {
                    self.context(&source.name).warn("the input is empty");
                }
                job.add_source(source);
            }
        }
        if self.sources.iter().all(|source| source.format != Format::Text) {
            let message = "a graph alone has nothing to count; add an encoding, or name one with --problem";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        if self.sources.iter().all(|source| source.text.trim_ascii().is_empty()) {
            return Ok(Program::default());
        }

        self.settings.control.begin("grounding", 0);
        let output = grounder::ground(&job, &self.settings, &mut |_| {})?;
        let programs = self.sources.iter().filter(|source| source.format == Format::Text);
        let name = format!("<grounding of {}>", programs.map(|source| &*source.name).collect::<Vec<_>>().join(", "));
        let format = format::detect(&output, "").unwrap_or(Format::Aspif);
        read_ground(&output, format, self.context(&name)).map_err(|error| error.in_file(&name))
    }
}

fn read_ground(text: &[u8], format: Format, context: Context<'_>) -> Result<Program> {
    match format {
        Format::Smodels => smodels::read(text, context),
        Format::Cnf => dimacs::read(text, context),
        _ => aspif::read(text, context),
    }
}
