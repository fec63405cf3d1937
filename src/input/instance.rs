//! The instance of a problem on graphs: terminals, facts that are plainly meant, and facts that do not fit.
//!
//! Facts may be computed, so the grounder is asked: statements are added that show the misfits.

use super::Settings;
use super::graph::Graph;
use crate::core::error::{Error, Result};
use crate::core::program::{Program, closest, without_blanks};
use crate::input::language::{Kind, Survey, Usage, is_identifier, string_term, tokens};

const TERMINALS: &str = "#defined vertex/1.
#show _count_as_terminal(T) : terminal(T), not vertex(T).
#show _count_as_vertex(V) : vertex(V), 0 < #count { T : terminal(T), not vertex(T) }.
";
const STRAY_ENDS: &str = "#show _count_as_end(U) : edge(U,V), not vertex(U).
#show _count_as_end(V) : edge(U,V), not vertex(V).
";
/// The last statement shows the vertices that are no facts.
const ENDS_AS_VERTICES: &str = "vertex(U) :- edge(U,V). vertex(V) :- edge(U,V).
#show _count_as_guessed(V) : vertex(V), not vertex(V).
";
/// Every term but an integer is greater than all integers.
const UNCLEAR_COSTS: &str = "#show _count_as_cost(edge(U,V)) : edge_cost(U,V,C), edge_cost(U,V,D), C < D.
#show _count_as_cost(edge(U,V)) : edge_cost(U,V,C), edge_cost(V,U,D), C < D.
#show _count_as_cost(edge(U,V)) : edge_cost(U,V,C), C > 2147483647.
";
const WEIGHTS_AS_COSTS: &str = "edge_cost(U,V,W) :- weight(U,V,W).
#show _count_as_cost(edge(U,V)) : edge(U,V), not edge_cost(U,V,_), not edge_cost(V,U,_).
";

/// The statements to add to the programs.
pub(super) struct Instance {
    pub text: String,
    /// Whether a built-in problem is given terminals.
    pub has_terminals: bool,
}

impl Instance {
    /// `problem` is the text of the built-in encoding, if there is one. The graph files may `give_costs`.
    pub fn new(
        graphs: &[&Graph],
        give_costs: bool,
        problem: Option<&[u8]>,
        survey: &Survey<'_>,
        settings: &Settings,
    ) -> Result<Self> {
        let reads = |part: &str| problem.is_some_and(|text| memchr::memmem::find(text, part.as_bytes()).is_some());
        let is_derived = |name, arity| survey.usage(name, arity) == Usage::Derived;
        let are_given = !settings.terminals.is_empty();
        if are_given && survey.usage("terminal", 1) == Usage::Absent {
            let message = "--terminal has no effect, since no rule reads terminal/1; of the built-in problems, \
                           reliability, steiner-tree and steiner-saturation do";
            return Err(Error::usage(message));
        }
        let terms = settings.terminals.iter().flat_map(|name| terminal_terms(name.trim(), graphs));
        let mut text: String = terms.map(|term| format!("terminal({term}).\n")).collect();
        let has_vertices = || !graphs.is_empty() || is_derived("vertex", 1);
        let may_have_terminals = !graphs.is_empty() || problem.is_some() || (are_given && has_vertices());
        let has_terminals = may_have_terminals && (are_given || is_derived("terminal", 1));
        text += if has_terminals { TERMINALS } else { "" };
        if problem.is_none() {
            return Ok(Self { text, has_terminals: false });
        }

        let has_edges = !graphs.is_empty() || is_derived("edge", 2);
        if !has_edges && !has_vertices() && survey.scripts.is_empty() {
            let message = "there is no graph: the problem reads vertex/1 and edge/2, and no input has them";
            return Err(Error::input(message));
        }
        text += "#defined vertex/1. #defined edge/2.\n";
        if !has_edges {
            check_not_renamed("edge/2", &[2, 3], survey)?;
        }
        if reads("vertex(") && !has_vertices() {
            check_not_renamed("vertex/1", &[1], survey)?;
            text += ENDS_AS_VERTICES;
        } else if reads("vertex(") && is_derived("edge", 2) {
            text += STRAY_ENDS;
        }
        if reads("terminal(") && !has_terminals {
            check_not_renamed("terminal/1", &[1], survey)?;
        }
        if reads("edge_cost(") && is_derived("edge_cost", 3) {
            text += UNCLEAR_COSTS;
        } else if reads("edge_cost(") && settings.edge_weight.is_none() {
            match is_derived("weight", 3) {
                true => text += &[WEIGHTS_AS_COSTS, UNCLEAR_COSTS].concat(),
                false if give_costs => {}
                false => check_not_renamed("weight/3", &[3], survey)?,
            }
        }
        Ok(Self { text, has_terminals: has_terminals && reads("terminal(") })
    }
}

/// The problem reads `wanted`, which no input has. Facts that nothing reads may then be meant for it.
fn check_not_renamed(wanted: &str, arities: &[usize], survey: &Survey<'_>) -> Result<()> {
    let Some(idle) = survey.idle_predicate(arities) else { return Ok(()) };
    let message =
        format!("the problem reads {wanted}, which no input has, and nothing reads {idle}; rename or remove it");
    Err(Error::input(message))
}

/// Takes what the added statements show out of `program`, and fails on a misfit.
pub(super) fn judge(program: &mut Program) -> Result<()> {
    let [terminals, vertices, ends, costs] =
        ["terminal", "vertex", "end", "cost"].map(|kind| program.take_facts(&format!("_count_as_{kind}")));
    let first = |terms: &[Vec<u8>]| terms.first().map(|term| String::from_utf8_lossy(term).into_owned());
    let message = if let Some(terminal) = first(&terminals) {
        let nearest = closest(terminal.as_bytes(), vertices.iter().map(Vec::as_slice));
        let nearest = nearest.map(|names| format!("; the nearest vertices are {names}")).unwrap_or_default();
        format!("the terminal `{terminal}` is no vertex{nearest}")
    } else if let Some(end) = first(&ends) {
        format!("`{end}` is the end of an edge, but no vertex; add vertex({end}), or leave out the edge")
    } else if let Some(edge) = first(&costs) {
        format!("`{edge}` needs one cost, which is a whole number and the same in both directions")
    } else if let Some((vertex, _)) = program.take_names("_count_as_guessed").first() {
        format!("`{vertex}` has only edges that are no facts, so it may or may not be a vertex; list all with vertex/1")
    } else {
        return Ok(());
    };
    Err(Error::input(message))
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
