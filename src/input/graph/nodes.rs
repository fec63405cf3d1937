//! What GraphML and GML share: nodes that are declared with an id, and edges that refer to them, in any order.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::builder::Builder;
use super::vertices::{check_name, is_printable};
use super::{Graph, error_at};
use crate::core::error::Result;
use crate::input::Context;
use crate::input::scanner::quote;

/// The attributes that may name a node, in order of preference.
const NAMES: [&str; 2] = ["name", "label"];

/// A node, whose `keys` are its id, or an edge, whose keys are the ids of its ends.
#[derive(Default)]
pub(super) struct Element {
    pub line: u64,
    pub keys: [Option<String>; 2],
    pub is_directed: Option<bool>,
    pub attributes: Vec<(String, String)>,
}

impl Element {
    fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0 == name).map(|attribute| attribute.1.as_str())
    }
}

#[derive(Default)]
pub(super) struct Document {
    pub nodes: Vec<Element>,
    pub edges: Vec<Element>,
    pub is_directed: bool,
    /// The attributes of edges that have a default, with it.
    pub defaults: Vec<(String, String)>,
}

impl Document {
    /// Vertices take the name of an attribute that tells them apart, if `is_made_up` holds of all their ids.
    pub fn into_graph(self, is_made_up: fn(&str) -> bool, context: Context<'_>) -> Result<Graph> {
        let (mut ids, mut numbers) = (Vec::new(), HashMap::new());
        for (node, number) in self.nodes.iter().zip(0u32..) {
            let id = node.keys[0].as_deref().ok_or_else(|| error_at(node.line, "the node has no id"))?;
            check_name(id, node.line)?;
            if numbers.insert(id, number).is_some() {
                return Err(error_at(node.line, format!("there is a node {} already", quote(id.as_bytes()))));
            }
            ids.push(id);
        }
        let mut builder = Builder::new(context);
        for edge in &self.edges {
            let [u, v] = edge.keys.each_ref().map(|key| {
                let id = key.as_deref().ok_or_else(|| error_at(edge.line, "an edge needs a source and a target"))?;
                let unknown = || error_at(edge.line, format!("there is no node {}", quote(id.as_bytes())));
                numbers.get(id).copied().ok_or_else(unknown)
            });
            builder.link((u?, v?), edge.line, !edge.is_directed.unwrap_or(self.is_directed))?;
            for (name, value) in &edge.attributes {
                let column = builder.attribute(name);
                builder.set(column, value);
            }
        }
        for (name, value) in &self.defaults {
            let column = builder.attribute(name);
            builder.graph.columns[column].note(value);
            builder.graph.columns[column].default = Some(value.clone());
        }
        let named =
            ids.iter().all(|id| is_made_up(id)).then(|| NAMES.iter().find_map(|name| Some((*name, self.names(name)?))));
        let (naming, names) = named.flatten().unwrap_or(("", ids));
        let attributes = self.nodes.iter().flat_map(|node| &node.attributes).map(|attribute| attribute.0.as_str());
        let unused: BTreeSet<&str> = attributes.filter(|&name| name != naming).collect();
        builder.graph.vertex_attributes = unused.into_iter().map(String::from).collect();
        Ok(builder.named(names.into_iter().map(String::from).collect()))
    }

    fn names(&self, attribute: &str) -> Option<Vec<&str>> {
        let mut seen = HashSet::new();
        let names = self.nodes.iter().map(|node| node.attribute(attribute));
        names.map(|name| name.filter(|name| is_printable(name) && seen.insert(*name))).collect()
    }
}
