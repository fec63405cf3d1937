//! A graph as the facts that an encoding reads. Whatever else the file holds is refused if it could change the count,
//! and otherwise pointed out.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt::Write;

use num_rational::BigRational;

use super::values::Units;
use super::{Graph, GraphReading, Link, vertices};
use crate::core::error::{Error, Result};
use crate::input::Context;
use crate::input::language::{Survey, Usage, string_term};
use crate::input::scanner::quote;
use crate::input::table::headings;

/// What the programs have a use for.
#[derive(Clone, Copy)]
pub(in crate::input) struct Wanted<'a> {
    survey: &'a Survey<'a>,
    /// Whether they include a built-in problem, whose graph is undirected.
    is_built_in: bool,
    vertices: bool,
    edges: bool,
    arcs: bool,
    weights: bool,
    costs: bool,
    probabilities: bool,
}

impl<'a> Wanted<'a> {
    pub fn by(survey: &'a Survey<'a>, is_built_in: bool) -> Self {
        let occurs = |name, arity| survey.usage(name, arity) != Usage::Absent;
        Self {
            survey,
            is_built_in,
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
    /// Whether there are facts of `edge_cost/3`, and by which power of ten they exceed the costs.
    pub cost_decimals: Option<u32>,
}

impl Graph {
    pub(in crate::input) fn facts(&self, wanted: Wanted<'_>, context: Context<'_>) -> Result<Facts> {
        if !(wanted.vertices || wanted.edges || wanted.arcs || wanted.weights || wanted.costs) {
            let message = "the graph is not used, since no rule reads vertex/1, edge/2 or arc/2";
            return Err(Error::input(message));
        }
        let keeps_directions = self.settle_links(wanted, context)?;
        let [weight, cost, probability] = self.settle_columns(wanted, context)?;
        let terms: Vec<String> = self.names.iter().map(|name| string_term(name)).collect();
        let term = |vertex: u32| terms.get(vertex as usize).cloned().unwrap_or_else(|| (vertex + 1).to_string());
        let pair = |&(u, v): &(u32, u32)| format!("{},{}", term(u), term(v));
        let mut facts = Facts { text: "#defined edge/2.\n".into(), ..Facts::default() };
        let mut add = |fact: std::fmt::Arguments<'_>| writeln!(facts.text, "{fact}.").expect("a string takes any text");
        if terms.is_empty() {
            add(format_args!("vertex(1..{})", self.vertex_count));
        }
        for term in &terms {
            add(format_args!("vertex({term})"));
        }
        let units = if wanted.arcs || keeps_directions { Units::arcs(self) } else { Units::edges(self) };
        for edge in if keeps_directions { &units.ends } else { &self.edges } {
            add(format_args!("edge({})", pair(edge)));
        }
        if wanted.arcs {
            add(format_args!("#defined arc/2"));
            for arc in &units.ends {
                add(format_args!("arc({})", pair(arc)));
            }
        }
        if let Some(weight) = weight {
            for (ends, weight) in units.ends.iter().zip(units.weights(self, &self.columns[weight])?) {
                add(format_args!("weight({},{weight})", pair(ends)));
            }
        }
        if let Some(cost) = cost {
            let (costs, decimals) = units.costs(self, &self.columns[cost])?;
            for (ends, cost) in units.ends.iter().zip(costs) {
                add(format_args!("edge_cost({},{cost})", pair(ends)));
            }
            facts.cost_decimals = Some(decimals);
        }
        if let Some(probability) = probability {
            let atoms = units.ends.iter().map(|ends| format!("up({})", pair(ends)));
            facts.probabilities = atoms.zip(units.probabilities(self, &self.columns[probability])?).collect();
        }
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

    /// Returns whether `edge/2` is to have opposite arcs in both directions. That is right whether or not they are
    /// meant as one edge, as long as nothing tells edges apart.
    fn settle_links(&self, wanted: Wanted<'_>, context: Context<'_>) -> Result<bool> {
        let loops = self.links.iter().find(|link| link.ends.0 == link.ends.1);
        if let Some(link) = loops.filter(|_| self.is_matrix && !context.reads(GraphReading::KeepLoops)) {
            let way_out = "pass --read-graph drop-loops, or --read-graph keep-loops";
            return Err(
                self.error(link, &format!("is on the diagonal, which may or may not stand for loops; {way_out}"))
            );
        }
        let is_opposite = |link: &&Link| !link.is_two_way && link.ends != self.edges[link.edge as usize];
        let opposite =
            self.links.iter().find(is_opposite).filter(|_| wanted.edges && !wanted.arcs && !wanted.is_built_in);
        let parallel = Units::parallel_links(self).next();
        if context.reads(GraphReading::MergeEdges) || opposite.or(parallel).is_none() {
            return Ok(false);
        }
        if !wanted.survey.tells_edges_apart() {
            return Ok(opposite.is_some());
        }
        let complaint = match parallel {
            Some(_) => "is listed again, and a second link would change the count; lead it through a vertex of its own",
            None => "is also listed in the other direction; to keep both, read arc/2 in place of edge/2",
        };
        let link = parallel.or(opposite).expect("one of them is there");
        Err(self.error(link, &format!("{complaint}, or to take the two as one, pass --read-graph merge-edges")))
    }

    /// An edge that is also in one of the `earlier` graphs is a parallel edge like any other.
    pub(in crate::input) fn check_is_apart(
        &self,
        earlier: &[&Self],
        survey: &Survey<'_>,
        context: Context<'_>,
    ) -> Result<()> {
        if earlier.is_empty() || context.reads(GraphReading::MergeEdges) || !survey.tells_edges_apart() {
            return Ok(());
        }
        let known: HashSet<_> =
            earlier.iter().flat_map(|graph| graph.links.iter().map(|link| graph.ends(link))).collect();
        match self.links.iter().find(|link| known.contains(&self.ends(link))) {
            Some(link) => {
                Err(self.error(link, "is in another graph too; to take the two as one, pass --read-graph merge-edges"))
            }
            None => Ok(()),
        }
    }

    fn ends(&self, link: &Link) -> [Cow<'_, str>; 2] {
        [link.ends.0, link.ends.1]
            .map(|end| self.name(end as usize).map_or_else(|| (end + 1).to_string().into(), Cow::from))
    }

    fn error(&self, link: &Link, complaint: &str) -> Error {
        let [from, to] = self.ends(link).map(|name| quote(name.as_bytes()));
        let message = format!("the edge from {from} to {to} {complaint}");
        let error = Error::input(message);
        if link.line == 0 { error } else { error.at_line(link.line.into()) }
    }

    /// The columns of `weight/3`, of `edge_cost/3`, and of the probabilities.
    fn settle_columns(&self, wanted: Wanted<'_>, context: Context<'_>) -> Result<[Option<usize>; 3]> {
        let settings = context.settings;
        let (chosen, mut probability) = (self.chosen(&settings.edge_weight)?, self.chosen(&settings.edge_probability)?);
        if chosen.is_some() && !wanted.weights && !wanted.costs {
            let message = "--edge-weight has no effect, since no rule reads weight/3; of the built-in problems, \
                           steiner-tree and steiner-saturation have costs on edges";
            return Err(Error::usage(message));
        }
        if probability.is_some() && !wanted.probabilities {
            let message =
                "--edge-probability weighs the atoms up(U,V) of --problem reliability, and no rule derives them";
            return Err(Error::usage(message));
        }
        let [mut weight, mut cost] = [wanted.weights, wanted.costs].map(|is_wanted| chosen.filter(|_| is_wanted));
        if settings.edge_weight.is_none() && wanted.weights {
            weight = self.plain_weight(probability)?;
            if let Some(column) = weight.map(|at| &self.columns[at]).filter(|own| !headings::is_measure(&own.name)) {
                context.warn(format!("the only column of numbers, {}, is taken for weight/3", column.quoted()));
            }
        }
        if settings.edge_weight.is_none() && wanted.survey.usage("edge_cost", 3) == Usage::Read {
            cost = self.plain_cost(probability)?;
        }
        if settings.edge_probability.is_none() && settings.weights.is_empty() && wanted.probabilities {
            probability = self.plain_probability(weight.or(cost), wanted.is_built_in)?;
        }
        let used = [weight, cost, probability];
        let unused = (0..self.columns.len()).filter(|&at| !used.contains(&Some(at)));
        point_out("column(s)", unused.map(|at| self.columns[at].quoted()).collect(), context);
        let attributes = self.vertex_attributes.iter().map(|name| quote(name.as_bytes())).collect();
        point_out("attribute(s) of the vertices", attributes, context);
        Ok(used)
    }
}

fn point_out(what: &str, mut names: Vec<String>, context: Context<'_>) {
    const SHOWN: usize = 8;
    let count = names.len();
    if count > SHOWN {
        names.splice(SHOWN.., ["...".to_owned()]);
    }
    if count > 0 {
        context.warn(format!("{count} {what} are not used: {}", names.join(", ")));
    }
}
