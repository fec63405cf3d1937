//! Graphviz's DOT language. Labels are text: nothing in them is read as DOT, an escape or an entity.

use std::io::{self, Write};

use crate::{Decomposition, Graph};

impl Graph {
    /// Writes the graph in DOT, with a label for each vertex.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_dot(&self, mut out: impl Write, label: impl Fn(u32) -> String) -> io::Result<()> {
        writeln!(out, "graph G {{")?;
        for vertex in self.vertices() {
            writeln!(out, "  v{} [label=\"{}\"];", vertex + 1, escape(&label(vertex)))?;
        }
        for (u, v) in self.edges() {
            writeln!(out, "  v{} -- v{};", u + 1, v + 1)?;
        }
        writeln!(out, "}}")
    }
}

impl Decomposition {
    /// Writes the tree in DOT, with the labels of each bag's vertices one below the other.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_dot(&self, mut out: impl Write, label: impl Fn(u32) -> String) -> io::Result<()> {
        writeln!(out, "graph decomposition {{\n  node [shape=box];")?;
        for (index, bag) in self.bags().enumerate() {
            let lines: Vec<String> = bag.iter().map(|&vertex| escape(&label(vertex))).collect();
            writeln!(out, "  b{} [label=\"{}\"];", index + 1, lines.join("\\n"))?;
            if let Some(parent) = self.parent(index) {
                writeln!(out, "  b{} -- b{};", parent + 1, index + 1)?;
            }
        }
        writeln!(out, "}}")
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '"' | '\\' => escaped.extend(['\\', character]),
            '&' => escaped.push_str("&amp;"),
            _ if character.is_control() => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}
