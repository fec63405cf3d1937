//! The graph that the tables work on and its tree decomposition, for people and for other tools.

use std::io::{self, Write};

use decompositions::{Decomposition, improve, min_fill};

use crate::core::error::Error;
use crate::core::program::Program;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Meaning};
use crate::engines::shape::Shape;
use crate::engines::structure::{FieldId, FieldKind, Network};
use crate::engines::structure::{TablePlan, read_checked};
use crate::input::Graph;
use crate::plan::{self, prepare_for_tables};
use crate::questions::counter::Counter;

/// The most effort that goes into a graph's decomposition, in units of about a nanosecond.
const MOST_EFFORT: u64 = 4_000_000_000;

/// A graph's effort for each predicted row, which is about what a row of a counting table costs.
const EFFORT_PER_ROW: f64 = 20.0;

/// A graph with labelled vertices, and a tree decomposition of it.
#[derive(Clone, Debug)]
pub struct Decomposed {
    graph: decompositions::Graph,
    tree: Decomposition,
    /// Empty for a graph whose vertices are only numbered.
    labels: Vec<String>,
}

/// A format in which a [`Decomposed`] can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// The PACE challenge's `.gr` and `.td`, which number vertices from 1.
    Pace,
    /// Graphviz's DOT, with labels.
    Dot,
}

impl Counter {
    /// Decomposes the graph that these settings make of `program`. In PACE format, the result suits
    /// [`Counter::decomposition`] for the same program, settings and version of this library.
    ///
    /// # Errors
    /// If the run is cancelled, or a given decomposition does not fit the program.
    pub fn decompose(&self, program: &Program) -> Result<Decomposed, Error> {
        let settings = &self.settings;
        plan::run(settings, |settings| {
            let (theory, meanings) = prepare_for_tables(program, settings)?;
            let plan = TablePlan::best(&Shape::new(theory.clone()), settings)?;
            let names = program.names().filter_map(|(text, condition)| {
                let [literal] = condition else { return None };
                Some((text, Meaning::lit(meanings[literal.atom().index()])?))
            });
            Ok(Decomposed {
                labels: labels(&plan.network, names),
                graph: (*plan.graph).clone(),
                tree: plan.decomposition,
            })
        })
    }

    /// Decomposes `graph` itself, or checks the [given](Counter::decomposition) decomposition against it.
    ///
    /// # Errors
    /// If the run is cancelled, or a given decomposition does not fit the graph.
    pub fn decompose_graph(&self, graph: &Graph) -> Result<Decomposed, Error> {
        let labels = (0..graph.vertex_count()).filter_map(|vertex| graph.name(vertex)).map(String::from).collect();
        let edges = graph.edges().map(|(u, v)| (u as u32, v as u32));
        let graph = decompositions::Graph::from_edges(graph.vertex_count(), edges);
        let tree = match self.settings.decomposition.as_deref() {
            Some((name, text)) => read_checked(&graph, name, text)?,
            None => plan::run(&self.settings, |settings| search(&graph, settings))?,
        };
        Ok(Decomposed { graph, tree, labels })
    }
}

fn search(graph: &decompositions::Graph, settings: &Settings) -> Result<Decomposition, Error> {
    let stop = || settings.control.is_cancelled();
    settings.control.begin("decomposing", 0);
    let start = min_fill(graph, settings.seed, &stop);
    let effort = ((EFFORT_PER_ROW * start.work(graph)) as u64).min(MOST_EFFORT);
    let tree = improve(graph, start, effort, settings.seed, &stop);
    settings.control.check().map(|()| tree)
}

/// For each vertex, the shown atoms that its variables decide, or else what kind of state it holds.
fn labels<'a>(network: &Network, names: impl Iterator<Item = (&'a [u8], Lit)>) -> Vec<String> {
    let mut labels = vec![String::new(); network.vertex_count];
    for (text, lit) in names {
        let label = &mut labels[network.field(network.field_of(lit)).vertex as usize];
        label.push_str(if label.is_empty() { "" } else { " " });
        label.push_str(&String::from_utf8_lossy(text));
    }
    for field in (0..network.fields.len() as u32).map(|index| network.field(FieldId(index))) {
        let label = &mut labels[field.vertex as usize];
        if label.is_empty() {
            let is_atom = field.kind.is_value() || matches!(field.kind, FieldKind::Node(_));
            *label = format!("#{} {}", if is_atom { "atom" } else { "rule" }, field.vertex + 1);
        }
    }
    labels
}

impl Decomposed {
    /// The size of the largest bag, less one.
    pub fn width(&self) -> usize {
        self.tree.width()
    }

    /// The number of vertices, which are numbered from 0.
    pub fn vertex_count(&self) -> usize {
        self.graph.vertex_count()
    }

    /// Each edge once.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> {
        self.graph.edges()
    }

    /// What a vertex stands for, in words for people.
    pub fn label(&self, vertex: u32) -> String {
        self.labels.get(vertex as usize).cloned().unwrap_or_else(|| (u64::from(vertex) + 1).to_string())
    }

    /// The vertices of each bag, and the index of its parent. Children come before their parent.
    pub fn bags(&self) -> impl ExactSizeIterator<Item = (&[u32], Option<usize>)> {
        self.tree.bags().enumerate().map(|(index, bag)| (bag, self.tree.parent(index)))
    }

    /// Writes the graph. In PACE format, the labels are comments.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_graph(&self, mut out: impl Write, format: GraphFormat) -> io::Result<()> {
        if format == GraphFormat::Dot {
            return self.graph.write_dot(out, |vertex| self.label(vertex));
        }
        for (number, label) in (1..).zip(&self.labels) {
            writeln!(out, "c vertex {number} {}", label.replace(char::is_control, " "))?;
        }
        self.graph.write_gr(out)
    }

    /// Writes the tree of bags.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_decomposition(&self, out: impl Write, format: GraphFormat) -> io::Result<()> {
        match format {
            GraphFormat::Pace => self.tree.write_td(out),
            GraphFormat::Dot => self.tree.write_dot(out, |vertex| self.label(vertex)),
        }
    }
}
