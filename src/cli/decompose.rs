//! The subcommand `decompose`: the graph of a program or a graph file, and a tree decomposition of it.

use std::path::PathBuf;

use clap::ValueEnum;
use count_as::{Decomposed, GraphFormat};
use serde::Serialize;

use super::atomic::{Destination, Own};
use super::common::CommonOptions;
use super::failure::Outcome;
use super::input::InputOptions;
use super::options::EngineOptions;
use super::run::Run;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Also write the graph to this file; with `-`, print it in place of the decomposition
    #[arg(long, value_name = "FILE", conflicts_with = "json")]
    write_graph: Option<PathBuf>,

    /// The format of the decomposition and of the graph
    #[arg(long, value_name = "FORMAT", default_value = "pace", conflicts_with = "json")]
    to: FormatName,

    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    /// The PACE challenge's .td and .gr
    Pace,
    /// Graphviz, with the names of atoms
    Dot,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let (format, signature) = match self.to {
            FormatName::Pace => (GraphFormat::Pace, "c written by count-as"),
            FormatName::Dot => (GraphFormat::Dot, "// written by count-as"),
        };
        let (path, inputs) =
            (self.write_graph.as_ref().filter(|path| path.as_os_str() != "-"), self.input.paths(&self.engine));
        let file = path.map(|path| Destination::new(path, Own::StartsWith(signature), &inputs)).transpose()?;
        let counter = self.engine.counter(run)?;
        let sources = self.input.input(run)?.read()?;
        let decomposed = match sources.graph()? {
            Some(graph) => counter.decompose_graph(&graph)?,
            None => counter.decompose(&sources.into_program()?)?,
        };
        if self.common.json {
            return run.print_json(&Json::new(&decomposed));
        }
        if let Some(file) = file {
            file.write(run.control(), |out| {
                writeln!(out, "{signature}")?;
                decomposed.write_graph(out, format)
            })?;
        } else if self.write_graph.is_some() {
            return run.print(|out| Ok(decomposed.write_graph(out, format)?));
        }
        run.print(|out| Ok(decomposed.write_decomposition(out, format)?))
    }
}

/// Vertices and bags are indices into the lists, from 0.
#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    width: usize,
    vertices: Vec<String>,
    edges: Vec<(u32, u32)>,
    bags: Vec<Bag<'a>>,
}

#[derive(Serialize)]
struct Bag<'a> {
    vertices: &'a [u32],
    parent: Option<usize>,
}

impl<'a> Json<'a> {
    fn new(decomposed: &'a Decomposed) -> Self {
        Self {
            status: "decomposed",
            width: decomposed.width(),
            vertices: (0..decomposed.vertex_count() as u32).map(|vertex| decomposed.label(vertex)).collect(),
            edges: decomposed.edges().collect(),
            bags: decomposed.bags().map(|(vertices, parent)| Bag { vertices, parent }).collect(),
        }
    }
}
