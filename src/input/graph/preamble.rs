//! The comments above an edge list, in which SNAP and KONECT say what it is.

use crate::core::error::{Error, Result};
use crate::input::table::is_comment;

pub(super) struct Preamble<'a> {
    /// Without their marks.
    pub comments: Vec<&'a str>,
    pub rest: &'a str,
    /// The line on which the rest starts.
    pub line: u64,
}

impl<'a> Preamble<'a> {
    pub fn of(text: &'a str) -> Self {
        let mut preamble = Self { comments: Vec::new(), rest: text, line: 1 };
        for line in text.split_inclusive('\n') {
            match line.trim() {
                "" => {}
                line if is_in_preamble(line.as_bytes()) => {
                    preamble.comments.push(line.trim_start_matches(['#', '%']).trim())
                }
                _ => break,
            }
            (preamble.rest, preamble.line) = (&preamble.rest[line.len()..], preamble.line + 1);
        }
        preamble
    }

    /// The rest in trimmed lines with their numbers, but for empty ones and comments.
    pub fn lines(&self) -> impl Iterator<Item = (&'a str, u64)> + use<'a> {
        let lines = self.rest.lines().map(str::trim).zip(self.line..);
        lines.filter(|(line, _)| !line.is_empty() && !is_in_preamble(line.as_bytes()))
    }

    pub fn says_undirected(&self) -> bool {
        self.comments.iter().any(|comment| comment.starts_with("Undirected "))
    }

    /// Compares the graph with SNAP's line `Nodes: N Edges: M`.
    pub fn check_sizes(&self, count_edges: impl FnOnce() -> usize, named: usize) -> Result<()> {
        let sizes = self.comments.iter().find_map(|comment| match comment.split_whitespace().collect::<Vec<_>>()[..] {
            ["Nodes:", nodes, "Edges:", edges] => Some((nodes.parse::<usize>().ok()?, edges.parse::<usize>().ok()?)),
            _ => None,
        });
        let Some((nodes, edges)) = sizes else { return Ok(()) };
        let message = match count_edges() {
            listed if edges > listed => {
                format!("the header declares {edges} edges, but there are {listed}: the file may be cut short")
            }
            _ if nodes > named => format!(
                "the header declares {nodes} nodes, but only {named} have an edge, and the others would change the \
                 count; correct the header, or write GraphML, which names each vertex"
            ),
            _ => return Ok(()),
        };
        Err(Error::input(message))
    }
}

/// A name may start with `%` or `#` too, so a comment needs more than that.
pub(super) fn is_in_preamble(line: &[u8]) -> bool {
    let kinds: [&[u8]; 3] = [b"%sym", b"%asym", b"%bip"];
    (line.starts_with(b"#") && is_comment(line))
        || matches!(line, [b'%'] | [b'%', b' ' | b'\t' | b'%', ..] | [b'#', b'\t' | b'#', ..])
        || kinds.iter().any(|kind| matches!(line.strip_prefix(*kind), Some([] | [b' ' | b'\t', ..])))
}
