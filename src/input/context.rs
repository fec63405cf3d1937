//! The options of reading, and what a reader may do besides returning: warn, show progress, and be cancelled.

use std::ffi::OsString;
use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use super::{Message, MessageKind, limits};
use crate::core::control::Control;
use crate::core::error::Result;
use crate::core::program::{Program, Subsets};

type Listener = Arc<dyn Fn(&Message) + Send + Sync>;

/// A way to read a graph file that could mean several things, and is refused until one is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphReading {
    /// An edge that is listed again, in either direction, is the same edge.
    MergeEdges,
    /// The entries on the diagonal of a matrix are loops.
    KeepLoops,
    /// Loops are left out, in any format.
    DropLoops,
    /// An entry that a sparse matrix lists with the value 0 is an edge.
    KeepZeros,
    /// It is no edge.
    DropZeros,
    /// Names that look alike, such as `Bonn` and `bonn`, are different vertices, and `NA` is one too.
    ExactNames,
}

#[derive(Clone, Default)]
pub(super) struct Settings {
    pub constants: Vec<String>,
    pub grounder: Option<OsString>,
    pub grounder_arguments: Vec<OsString>,
    pub reuses_grounder: bool,
    pub enable_python: bool,
    pub is_problog: bool,
    pub encoding: Option<String>,
    /// The columns of an edge list, by name or number.
    pub ends: Option<[String; 2]>,
    pub edge_weight: Option<String>,
    pub edge_probability: Option<String>,
    pub readings: Vec<GraphReading>,
    pub admits_decimal_costs: bool,
    pub edge_cost_decimals: u32,
    pub terminals: Vec<String>,
    pub default_weight: Option<String>,
    pub assumptions: Vec<String>,
    pub subsets: Option<Subsets>,
    /// Whether the subsets are asked for by clingo's options, so that they must be those which clingo lists.
    pub is_dom_rec: bool,
    /// Hidden predicates that later questions may name.
    pub kept: Vec<String>,
    /// Texts of weights, each after its name.
    pub weights: Vec<(String, String)>,
    /// What is read in the place of the inputs of these names.
    pub stand_ins: Vec<(String, Arc<[u8]>)>,
    pub known_circuit: Option<(PathBuf, Arc<Program>)>,
    pub memory_limit: Option<u64>,
    pub control: Control,
    pub listener: Option<Listener>,
}

impl Settings {
    pub fn max_bytes(&self) -> u64 {
        self.memory_limit.map_or(limits::MAX_BYTES, |limit| limit.min(limits::MAX_BYTES))
    }

    /// The option's column, unless it is `none`.
    pub fn column(option: &Option<String>) -> Option<&str> {
        option.as_deref().filter(|name| !name.eq_ignore_ascii_case("none"))
    }

    pub fn has_question(&self) -> bool {
        !self.assumptions.is_empty() || !self.weights.is_empty() || self.subsets.is_some()
    }

    pub fn tell(&self, message: &Message) {
        match (&self.listener, message.kind()) {
            (Some(listener), _) => listener(message),
            (None, MessageKind::Warning) => drop(writeln!(io::stderr(), "count-as: warning: {message}")),
            (None, MessageKind::Grounder) => drop(writeln!(io::stderr(), "{message}")),
        }
    }

    /// For work whose messages the user has had already.
    pub fn silent(&self) -> Self {
        Self { listener: Some(Arc::new(|_| {})), ..self.clone() }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Settings");
        fields.field("constants", &self.constants).field("grounder", &self.grounder);
        fields.field("memory_limit", &self.memory_limit).finish_non_exhaustive()
    }
}

/// The surroundings of the reader of one file.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub name: &'a str,
    pub settings: &'a Settings,
}

impl<'a> Context<'a> {
    pub fn reads(self, reading: GraphReading) -> bool {
        self.settings.readings.contains(&reading)
    }

    pub fn warn(self, text: impl fmt::Display) {
        self.settings.tell(&Message::warning(format!("{}: {text}", self.name)));
    }

    pub fn warn_at(self, line: u64, text: impl fmt::Display) {
        self.settings.tell(&Message::warning(format!("{}:{line}: {text}", self.name)));
    }

    pub fn progress(self, text: &[u8]) -> Progress<'a> {
        self.settings.control.begin("reading", text.len() as u64);
        Progress { control: &self.settings.control, reported: 0 }
    }
}

pub(super) struct Progress<'a> {
    control: &'a Control,
    reported: usize,
}

impl Progress<'_> {
    const STEP_BYTES: usize = 1 << 20;

    #[inline(always)]
    pub fn reach(&mut self, position: usize) -> Result<()> {
        if position - self.reported < Self::STEP_BYTES {
            return Ok(());
        }
        self.control.advance((position - self.reported) as u64);
        self.reported = position;
        self.control.check()
    }
}
