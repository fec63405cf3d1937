//! A graph as the facts that an encoding reads. Whatever the file holds beyond them is pointed out.

use std::fmt::Write;

use num_rational::BigRational;

use super::values::Units;
use super::{Column, Graph, headings, vertices};
use crate::core::error::{Error, ErrorKind, Result};
use crate::input::Context;
use crate::input::language::{Survey, Usage, string_term};
use crate::input::scanner::quote;

/// Which predicates the programs have a use for.
#[derive(Clone, Copy, Default)]
pub(in crate::input) struct Wanted {
    vertices: bool,
    edges: bool,
    arcs: bool,
    weights: bool,
    costs: bool,
    probabilities: bool,
}

impl Wanted {
    pub fn by(survey: &Survey<'_>) -> Self {
        let occurs = |name, arity| survey.usage(name, arity) != Usage::Absent;
        Self {
            vertices: occurs("vertex", 1),
            edges: occurs("edge", 2),
            // Many encodings make arcs of their own out of the edges.
            arcs: survey.usage("arc", 2) == Usage::Read,
            weights: occurs("weight", 3),
            costs: occurs("edge_cost", 3),
            probabilities: survey.usage("up", 2) == Usage::Derived,
        }
    }
}

#[derive(Default)]
pub(in crate::input) struct Facts {
    pub text: String,
    /// The atoms of `up/2`, each with the probability that it holds.
    pub probabilities: Vec<(String, BigRational)>,
}

impl Graph {
    pub(in crate::input) fn facts(&self, wanted: Wanted, context: Context<'_>) -> Result<Facts> {
        let settings = context.settings;
        let terms: Vec<String> = self.names.iter().map(|name| string_term(name)).collect();
        let term = |vertex: u32| terms.get(vertex as usize).cloned().unwrap_or_else(|| (vertex + 1).to_string());
        let pair = |&(u, v): &(u32, u32)| format!("{},{}", term(u), term(v));
        let mut facts = Facts { text: "#defined edge/2.\n".into(), ..Facts::default() };
        let mut add = |fact: std::fmt::Arguments<'_>| writeln!(facts.text, "{fact}.").expect("a string takes any text");
        if terms.is_empty() {
            add(format_args!("vertex(1..{})", self.vertex_count));
        }
        terms.iter().for_each(|term| add(format_args!("vertex({term})")));
        self.edges.iter().for_each(|edge| add(format_args!("edge({})", pair(edge))));
        let units = if wanted.arcs { Units::arcs(self) } else { Units::edges(self) };
        if wanted.arcs {
            add(format_args!("#defined arc/2"));
            units.ends.iter().for_each(|arc| add(format_args!("arc({})", pair(arc))));
        }

        let (chosen, probability) = (self.find(&settings.edge_weight)?, self.find(&settings.edge_probability)?);
        if chosen.is_some() && !wanted.weights && !wanted.costs {
            let message = "--edge-weight has no effect, since no rule reads weight/3; of the built-in problems, \
                           steiner-tree and steiner-saturation have costs on edges";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        if probability.is_some() && !wanted.probabilities {
            let message =
                "--edge-probability weighs the atoms up(U,V) of --problem reliability, and no rule derives them";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let weight =
            chosen.or(self.usual_weight.filter(|&usual| Some(usual) != probability)).filter(|_| wanted.weights);
        if let Some(column) = weight.map(|weight| &self.columns[weight]) {
            for (ends, weight) in units.ends.iter().zip(units.weights(self, column)?) {
                add(format_args!("weight({},{weight})", pair(ends)));
            }
            if chosen.is_none() && !headings::is_measure(&column.name) {
                context
                    .warn(format!("the column {} is taken for the weight; --edge-weight chooses one", column.quoted()));
            }
        }
        if let Some(column) = chosen.filter(|_| wanted.costs).map(|chosen| &self.columns[chosen]) {
            let (costs, decimals) = units.costs(self, column)?;
            units.ends.iter().zip(costs).for_each(|(ends, cost)| add(format_args!("edge_cost({},{cost})", pair(ends))));
            if decimals > 0 {
                context.warn(format!("costs are whole numbers, so they are the weights times {}", 10u64.pow(decimals)));
            }
        }
        if let Some(column) = probability.map(|probability| &self.columns[probability]) {
            let atoms = units.ends.iter().map(|ends| format!("up({})", pair(ends)));
            facts.probabilities = atoms.zip(units.probabilities(self, column)?).collect();
        }
        self.point_out_links(wanted, context);
        self.point_out_columns(wanted, &[chosen, weight, probability], context);
        Ok(facts)
    }

    /// The term of the vertex that a user calls `name`, if there is one.
    pub(in crate::input) fn vertex_term(&self, name: &str) -> Option<String> {
        let (key, number) = (vertices::key(name), name.parse::<u32>().ok().filter(|_| self.names.is_empty()));
        let named = self
            .names
            .iter()
            .find(|own| *own == name)
            .or_else(|| self.names.iter().find(|own| vertices::key(own) == key));
        named
            .map(|own| string_term(own))
            .or(number.filter(|n| (1..=self.vertex_count).contains(n)).map(|n| n.to_string()))
    }

    fn find(&self, choice: &Option<String>) -> Result<Option<usize>> {
        let Some(choice) = choice else { return Ok(None) };
        self.columns.iter().position(|column| column.is_called(choice)).map(Some).ok_or_else(|| {
            let names: Vec<String> = self.columns.iter().take(20).map(Column::quoted).collect();
            let others = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            let message =
                format!("there is no column {}; beside the ends there are {others}", quote(choice.as_bytes()));
            Error::new(ErrorKind::Usage, message)
        })
    }

    fn point_out_links(&self, wanted: Wanted, context: Context<'_>) {
        if !(wanted.vertices || wanted.edges || wanted.arcs || wanted.weights) {
            context.warn("the graph is not used, since no rule reads vertex/1, edge/2 or arc/2");
            return;
        }
        let parallel = Units::parallel_links(self).count();
        if let Some(link) = Units::parallel_links(self).next() {
            let message =
                format!("this edge is listed again; {parallel} such parallel edge(s) are merged with the first");
            context.warn_at(link.line.into(), message);
        }
        let is_opposite = |link: &&super::Link| !link.is_two_way && link.ends != self.edges[link.edge as usize];
        if let Some(link) = self.links.iter().find(is_opposite).filter(|_| wanted.edges && !wanted.arcs) {
            let (arcs, edges) = (self.links.len() - parallel, self.edges.len());
            context.warn_at(
                link.line.into(),
                format!(
                    "opposite arcs are merged, so {arcs} arcs are {edges} edge(s) of edge/2; arc/2 keeps the directions"
                ),
            );
        }
    }

    pub(in crate::input) fn point_out_columns(&self, wanted: Wanted, used: &[Option<usize>], context: Context<'_>) {
        let settings = context.settings;
        let mut others = Vec::new();
        for (index, column) in self.columns.iter().enumerate().filter(|(index, _)| !used.contains(&Some(*index))) {
            let (is_probability, is_weight) =
                (headings::is_probability(&column.name), self.usual_weight == Some(index));
            let option = match () {
                _ if wanted.probabilities && settings.edge_probability.is_none() && is_probability => {
                    "--edge-probability"
                }
                _ if wanted.costs && settings.edge_weight.is_none() && is_weight && !is_probability => "--edge-weight",
                _ => {
                    others.push(column.quoted());
                    continue;
                }
            };
            let name = column.name.escape_debug().to_string();
            let name = shlex::try_quote(&name).unwrap_or_default();
            context.warn(format!(
                "the column {} is not used; to weigh the edges by it, pass {option} {name}",
                column.quoted()
            ));
        }
        let hint = match () {
            _ if wanted.probabilities && settings.edge_probability.is_none() => "; --edge-probability chooses one",
            _ if wanted.costs && settings.edge_weight.is_none() => "; --edge-weight chooses one",
            _ => "",
        };
        point_out("column(s)", others, hint, context);
        let attributes = self.vertex_attributes.iter().map(|name| quote(name.as_bytes())).collect();
        point_out("attribute(s) of the vertices", attributes, "", context);
    }
}

fn point_out(what: &str, mut names: Vec<String>, hint: &str, context: Context<'_>) {
    const SHOWN: usize = 8;
    let count = names.len();
    if count > SHOWN {
        names.splice(SHOWN.., ["...".to_owned()]);
    }
    if count > 0 {
        context.warn(format!("{count} {what} are not used: {}{hint}", names.join(", ")));
    }
}

impl Column {
    fn quoted(&self) -> String {
        quote(self.name.as_bytes())
    }
}
