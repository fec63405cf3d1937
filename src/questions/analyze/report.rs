//! What an analysis has found. The names of the fields are those of the JSON output.

use serde::Serialize;

use super::picture::Picture;
use super::text::Fact;
use crate::input::termination::Termination;

/// How hard a program is to count, and why. It is displayed as a report for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The names of the inputs.
    pub inputs: Vec<String>,
    /// Whether grounding is sure to end. `None` for ground input.
    pub termination: Option<Termination>,
    /// What the ground program is like. `None` if grounding failed, for a reason that `termination` explains.
    pub program: Option<Profile>,
    /// How grounding failed, if it did.
    pub not_ground_because: Option<String>,
    /// What to do next, in sentences for people, the most promising first.
    pub advice: Vec<String>,
}

/// What a ground program is like.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// The first class that it belongs to.
    pub class: Class,
    /// Whether it is stratified apart from choices and constraints: no disjunction, and no recursion through negation.
    pub stratified: bool,
    /// The atoms on positive cycles. A tight program has none.
    pub cyclic: Evidence,
    /// The atoms in disjunctive heads. A normal program has none.
    pub disjunctive: Evidence,
    /// The atoms that share both a disjunctive head and a positive cycle. A head-cycle-free program has none.
    pub head_cyclic: Evidence,
    /// The atoms whose negation occurs in a rule that they depend on.
    pub unstratified: Evidence,
    /// The size of the ground program.
    pub size: Size,
    /// The size of what is left to count, in variables and constraints.
    pub simplified_size: Size,
    /// The widths of the simplified program.
    pub widths: Widths,
    /// The kinds of objects that its rules and costs treat alike.
    pub interchangeable: Vec<Objects>,
    /// What counting is expected to take.
    pub prediction: Prediction,
    /// The predicates without which the width would be lower, by the width that would remain.
    pub predicates: Vec<Cause>,
    /// Likewise the rules.
    pub rules: Vec<Cause>,
    /// The number of further predicates and rules, with fewer atoms or literals, that were not tried.
    pub untried: usize,
    #[serde(skip)]
    pub(super) picture: Picture,
    /// All but the causes, in words.
    #[serde(skip)]
    pub(super) facts: Vec<Fact>,
}

/// The classes of programs, from the easiest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Class {
    /// No positive cycle.
    Tight,
    /// Positive cycles, but no disjunction.
    Normal,
    /// Both, but no cycle holds two atoms of one disjunction.
    HeadCycleFree,
    /// Some cycle does.
    HeadCycles,
}

/// The atoms that keep a program out of a class.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Evidence {
    /// Their number.
    pub atoms: usize,
    /// A few of them that belong together. An atom without a name is `#atom N`.
    pub examples: Vec<String>,
}

/// Objects that may be swapped for each other.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Objects {
    /// The terms that name them.
    pub terms: Vec<String>,
    /// Where they stand, such as `on_call(X,_)`.
    pub places: Vec<String>,
}

/// The size of a program.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// The number of atoms or variables.
    pub atoms: usize,
    /// The number of rules or constraints.
    pub rules: usize,
    /// The number of literals in all of them.
    pub literals: usize,
}

/// The widths of tree decompositions that were found. They are upper bounds on the treewidths.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Widths {
    /// Of the graph that the counter's settings make. The causes and the prediction refer to this one.
    pub used: usize,
    /// Of the primal graph. `None` if the rules are too long to build it.
    pub primal: Option<usize>,
    /// Of the incidence graph.
    pub incidence: usize,
}

/// What counting is expected to take. The figures are those of tables on the whole program, whatever the engine.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The engine that is expected to finish.
    pub engine: Engine,
    /// The processor time of the trial count, if that came to its end.
    pub trial_seconds: Option<f64>,
    /// Whether cycles or bounds on both sides of a sum may leave far fewer rows than the figures assume. Tables may then finish first.
    pub may_be_sparse: bool,
    /// The rows of the largest table.
    pub table_rows: f64,
    /// The processor time, without grounding.
    pub table_seconds: f64,
    /// The peak memory of the process, if no limit makes it count in parts.
    pub table_bytes: f64,
}

/// The ways to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Engine {
    /// Tables on a tree decomposition.
    Tables,
    /// Conflict-driven search.
    Search,
    /// Search for some components, and tables for others.
    Hybrid,
}

/// A predicate or a rule that adds to the width.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// A predicate as `in/1`, a rule as it is written, or the shape that some rules of ground input have in common.
    pub text: String,
    /// The file of a rule.
    pub file: Option<String>,
    /// The line on which the rule starts, from 1.
    pub line: Option<u64>,
    /// The number of the predicate's atoms that are left after simplification, or of the rule's ground rules.
    pub instances: usize,
    /// The width that would remain without it.
    pub width_without: usize,
}
