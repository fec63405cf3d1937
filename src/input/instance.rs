//! Terminals, and facts about a graph that do not fit it.
//!
//! Facts may be computed, so the grounder is asked: statements are added that show the misfits.

use super::graph::Graph;
use super::{Message, Settings};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::{Program, closest, without_blanks};
use crate::input::language::{Kind, Survey, Usage, is_identifier, string_term, tokens};

const TERMINALS: &str = "#defined vertex/1.
#show _count_as_terminal(T) : terminal(T), not vertex(T).
#show _count_as_vertex(V) : vertex(V), 0 < #count { T : terminal(T), not vertex(T) }.
";
const ENDS: &str = "#show _count_as_end(U) : edge(U,V), not vertex(U).
#show _count_as_end(V) : edge(U,V), not vertex(V).
";
const DIRECTIONS: &str = "#show _count_as_twice(edge(U,V)) : edge(U,V), edge(V,U), U < V.\n";

pub(super) struct Checks {
    /// The user's own encoding may mean something else by `terminal/1`.
    terminals_must_be_vertices: bool,
    /// Whether a built-in problem is given terminals.
    pub has_terminals: bool,
}

impl Checks {
    /// Also returns the statements to add. `problem` is the text of the built-in encoding, if there is one.
    pub fn new(
        graphs: &[&Graph],
        problem: Option<&[u8]>,
        survey: &Survey<'_>,
        settings: &Settings,
    ) -> Result<(Self, String)> {
        let has = |part: &str| problem.is_some_and(|text| memchr::memmem::find(text, part.as_bytes()).is_some());
        let is_derived = |name, arity| survey.usage(name, arity) == Usage::Derived;
        let are_given = !settings.terminals.is_empty();
        if are_given && survey.usage("terminal", 1) == Usage::Absent {
            let message = "--terminal has no effect, since no rule reads terminal/1; of the built-in problems, \
                           reliability, steiner-tree and steiner-saturation do";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let terms = settings.terminals.iter().flat_map(|name| terminal_terms(name.trim(), graphs));
        let mut text: String = terms.map(|term| format!("terminal({term}).\n")).collect();
        let has_vertices = !graphs.is_empty() || ((are_given || problem.is_some()) && is_derived("vertex", 1));
        if has_vertices && (are_given || is_derived("terminal", 1)) {
            text += TERMINALS;
        }
        if problem.is_some() && is_derived("edge", 2) {
            text += if has("vertex(") { ENDS } else { "" };
            text += if has("} :- edge(") { DIRECTIONS } else { "" };
        } else if problem.is_some() && !has_vertices {
            settings.tell(&Message::warning(
                "there is no graph: the problem reads vertex/1 and edge/2, and no input has them",
            ));
        }
        if has("edge_cost(") && is_derived("weight", 3) && !is_derived("edge_cost", 3) && settings.edge_weight.is_none()
        {
            let message = "the facts of weight/3 are not used; for costs, add `edge_cost(U,V,W) :- weight(U,V,W).`";
            settings.tell(&Message::warning(message));
        }
        let has_terminals = has("terminal(") && text.contains(TERMINALS);
        Ok((Self { terminals_must_be_vertices: are_given || has_terminals, has_terminals }, text))
    }

    /// Takes what the statements show out of `program`.
    pub fn judge(&self, program: &mut Program, settings: &Settings) -> Result<()> {
        let [terminals, vertices, ends, twice] =
            ["terminal", "vertex", "end", "twice"].map(|kind| program.take_facts(&format!("_count_as_{kind}")));
        let warn = |text: String| settings.tell(&Message::warning(text));
        if let Some(end) = ends.first().map(|end| String::from_utf8_lossy(end)) {
            warn(format!(
                "`{end}` is the end of an edge, but no vertex, so the problem leaves it out; add vertex({end})"
            ));
        }
        if let Some(edge) = twice.first().map(|edge| String::from_utf8_lossy(edge)) {
            warn(format!(
                "`{edge}` is also given in the other direction, so it counts as two edges; give each edge once"
            ));
        }
        let Some(terminal) = terminals.first() else { return Ok(()) };
        let nearest = closest(terminal, vertices.iter().map(Vec::as_slice));
        let nearest = nearest.map(|names| format!("; the nearest vertices are {names}")).unwrap_or_default();
        let message = format!("the terminal `{}` is no vertex{nearest}", String::from_utf8_lossy(terminal));
        if self.terminals_must_be_vertices {
            return Err(Error::new(ErrorKind::Input, message));
        }
        warn(message);
        Ok(())
    }
}

/// A name may hold commas, so it is taken for a list only if it is no vertex.
fn terminal_terms(name: &str, graphs: &[&Graph]) -> Vec<String> {
    let find = |name: &str| match graphs {
        [] => is_plain_term(name).then(|| without_blanks(name)),
        _ => [name, name.trim_matches('"')]
            .iter()
            .find_map(|name| graphs.iter().find_map(|graph| graph.vertex_term(name))),
    };
    match find(name) {
        Some(term) => vec![term],
        None => name.split(',').map(str::trim).map(|name| find(name).unwrap_or_else(|| string_term(name))).collect(),
    }
}

/// Whether `text` is one term of numbers, constants, strings and tuples, so that it can stand in a fact as it is.
fn is_plain_term(text: &str) -> bool {
    let (mut depth, mut length, mut after_word) = (0usize, 0, false);
    let is_plain = tokens(text.as_bytes()).all(|token| {
        length += token.text.len();
        let is_apart = !std::mem::replace(&mut after_word, token.kind != Kind::Sign) || token.kind == Kind::Sign;
        match token.text {
            b"(" => depth += 1,
            b")" if depth > 0 => depth -= 1,
            b"," if depth > 0 => {}
            b"-" if token.start == 0 || depth > 0 => {}
            [b'"', .., b'"'] => return is_apart,
            word => return is_apart && (is_identifier(word) || word.iter().all(u8::is_ascii_digit)),
        }
        true
    });
    is_plain && depth == 0 && length > 0 && length == without_blanks(text).len()
}
