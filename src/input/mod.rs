//! From the user's files to a ground [`Program`].
//!
//! Every input is read whole, expanded, decoded and recognised in one place (`source`), so each reader sees plain
//! bytes. No reader recurses, or allocates on a length that the input merely declares.

mod aspif;
mod bif_words;
mod builder;
mod compression;
mod context;
mod dimacs;
mod externals;
mod format;
mod graph;
mod grounder;
mod grounding;
mod instance;
pub(crate) mod language;
mod limits;
mod message;
pub(crate) mod probabilistic;
mod problems;
mod question;
pub(crate) mod rational;
mod scanner;
mod smodels;
mod source;
mod sources;
mod table;
pub(crate) mod termination;
#[cfg(test)]
mod tests;
mod text;
mod weights;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use crate::core::control::Control;
use crate::core::error::{Error, Result};
use crate::core::program::{Program, Subsets};
pub use context::GraphReading;
use context::{Context, Settings};
pub use graph::Graph;
pub use message::{Message, MessageKind};
use source::Origin;
pub use sources::Sources;

/// Says where a program comes from, and loads it.
///
/// Formats and compression are told apart by content. The input is either one ground program (aspif, smodels or DIMACS
/// CNF), one saved circuit, one Bayesian network, programs in ProbLog's language, or any number of graphs and programs in
/// clingo's, which are ground together. Probabilities become weights, and evidence becomes assumptions.
///
/// ```
/// let formula = count_as::Input::new().text("p cnf 3 1\n1 -2 0\n").load()?;
/// assert_eq!(formula.atom_count(), 3);
/// # Ok::<(), count_as::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Input {
    origins: Vec<Origin>,
    settings: Settings,
}

impl Input {
    /// An input with nothing in it yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The names that [`Input::problem`] accepts, each with a line on what it counts.
    pub fn problems() -> impl Iterator<Item = (&'static str, &'static str)> {
        problems::summaries()
    }

    /// Adds a file.
    pub fn file(self, path: impl Into<PathBuf>) -> Self {
        self.with(Origin::File(path.into()))
    }

    /// Adds text in any of the formats.
    pub fn text(self, text: impl Into<String>) -> Self {
        self.bytes(source::TEXT, text.into())
    }

    /// Adds the content of a file, under a name for messages.
    pub fn bytes(self, name: impl Into<String>, data: impl Into<Vec<u8>>) -> Self {
        self.with(Origin::Bytes { name: name.into(), data: data.into() })
    }

    /// Adds standard input.
    pub fn stdin(self) -> Self {
        self.with(Origin::Stdin)
    }

    /// Adds one of the built-in encodings that [`Input::problems`] lists.
    pub fn problem(self, name: impl Into<String>) -> Self {
        self.with(Origin::Problem(name.into()))
    }

    /// Names the encoding, such as `windows-1252`, of the inputs that are not UTF-8 and have no byte-order mark.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.settings.encoding = Some(label.into());
        self
    }

    /// Reads all input in ProbLog's language, as files that end in `.pl` are.
    pub fn problog(mut self, is_problog: bool) -> Self {
        self.settings.is_problog = is_problog;
        self
    }

    /// Defines a constant for the grounder, written `NAME=TERM`.
    pub fn constant(mut self, definition: impl Into<String>) -> Self {
        self.settings.constants.push(definition.into());
        self
    }

    /// Sets the grounder: a path, or a command whose words are quoted as in a shell.
    ///
    /// The default is `COUNT_AS_GROUNDER`, else `clingo`, `gringo` or a Python that has clingo.
    pub fn grounder(mut self, command: impl Into<OsString>) -> Self {
        self.settings.grounder = Some(command.into());
        self
    }

    /// Passes one more argument to the grounder, such as `--keep-facts`.
    #[doc(hidden)]
    pub fn grounder_argument(mut self, argument: impl Into<OsString>) -> Self {
        self.settings.grounder_arguments.push(argument.into());
        self
    }

    /// Keeps the grounder running for the next program, if it is Python's module of clingo 5.8. That saves its start,
    /// which takes far longer than a small count. It goes on with the environment that it started in.
    pub fn reuse_grounder(mut self, reuse: bool) -> Self {
        self.settings.reuses_grounder = reuse;
        self
    }

    /// Reads `data` in the place of the file of this name, or of standard input if that is `<stdin>`.
    #[doc(hidden)]
    pub fn stand_in(mut self, name: impl Into<String>, data: Arc<[u8]>) -> Self {
        self.settings.stand_ins.push((name.into(), data));
        self
    }

    /// Says what the saved circuit at `path` loads as, so that it is not read again.
    #[doc(hidden)]
    pub fn known_circuit(mut self, path: impl Into<PathBuf>, circuit: Arc<Program>) -> Self {
        self.settings.known_circuit = Some((path.into(), circuit));
        self
    }

    /// Lets the grounder run the program's scripts, in Python or Lua, which can do anything that the caller can.
    pub fn enable_python(mut self, enable: bool) -> Self {
        self.settings.enable_python = enable;
        self
    }

    /// Chooses the columns of edge lists that hold the ends of an edge, by their names or their numbers from 1.
    pub fn ends(mut self, first: impl Into<String>, second: impl Into<String>) -> Self {
        self.settings.ends = Some([first.into(), second.into()]);
        self
    }

    /// Chooses the column or attribute of graph files that is `weight/3`, and the cost in the Steiner problems.
    /// With `none`, no column is.
    pub fn edge_weight(mut self, column: impl Into<String>) -> Self {
        self.settings.edge_weight = Some(column.into());
        self
    }

    /// Weighs each atom `up(U,V)`, as in the problem `reliability`, by the probability in this column or attribute.
    /// With `none`, by no column.
    pub fn edge_probability(mut self, column: impl Into<String>) -> Self {
        self.settings.edge_probability = Some(column.into());
        self
    }

    /// Settles one way in which a graph file could be read.
    pub fn read_graph(mut self, reading: GraphReading) -> Self {
        self.settings.readings.push(reading);
        self
    }

    /// Admits costs with decimals, as edge weights may have. Each cost that the library takes or gives is then a whole
    /// number of the [program's units](Program::cost_units). Without this, such input is refused.
    pub fn decimal_costs(mut self, admit: bool) -> Self {
        self.settings.admits_decimal_costs = admit;
        self
    }

    /// Says that the facts of `edge_cost/3` are the costs times 10 to this power.
    #[doc(hidden)]
    pub fn edge_cost_decimals(mut self, decimals: u32) -> Self {
        self.settings.edge_cost_decimals = decimals;
        self
    }

    /// Adds a fact of `terminal/1` for the vertex of this name. Loading fails if there is no such vertex.
    pub fn terminal(mut self, name: impl Into<String>) -> Self {
        self.settings.terminals.push(name.into());
        self
    }

    /// Gives this weight, such as `0.5`, to both literals of each variable for which a formula has none.
    pub fn default_weight(mut self, weight: impl Into<String>) -> Self {
        self.settings.default_weight = Some(weight.into());
        self
    }

    /// As [`Program::assume`], but the atom may be one that `#show` hides.
    pub fn assume(mut self, literal: impl Into<String>) -> Self {
        self.settings.assumptions.push(literal.into());
        self
    }

    /// Keeps the minimal or the maximal sets, by inclusion, of the atoms that the program is [projected](Program::project)
    /// on. Assumptions and costs then pick among those.
    ///
    /// ```
    /// let covers = count_as::Input::new().text("p cnf 3 2\n1 2 0\n2 3 0\n").subsets(count_as::Subsets::Minimal).load()?;
    /// assert_eq!(count_as::Counter::new().count(&covers)?.value().to_string(), "2");
    /// # Ok::<(), count_as::Error>(())
    /// ```
    pub fn subsets(mut self, subsets: Subsets) -> Self {
        self.settings.subsets = Some(subsets);
        self
    }

    /// Refuses a program of which clingo's `domRec` on the shown atoms would list other sets than [`Input::subsets`].
    #[doc(hidden)]
    pub fn as_dom_rec(mut self) -> Self {
        self.settings.is_dom_rec = true;
        self
    }

    /// As [`Program::add_weights`], but the atoms may be ones that `#show` hides.
    pub fn weights(mut self, name: impl Into<String>, csv: impl Into<String>) -> Self {
        self.settings.weights.push((name.into(), csv.into()));
        self
    }

    /// Lets a [saved circuit](crate::Counter::compile) have the atoms of a predicate such as `up/2` that `#show` hides,
    /// for later assumptions and weights. Loading fails if the program has no such atom.
    pub fn keep(mut self, predicate: impl Into<String>) -> Self {
        self.settings.kept.push(predicate.into());
        self
    }

    /// Bounds the size of each input and of the ground program and, on Linux, the memory of the grounder.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Lets `control` watch and cancel the loading. Cancelling ends the grounder.
    pub fn control(mut self, control: &Control) -> Self {
        self.settings.control = control.clone();
        self
    }

    /// Passes warnings and the grounder's messages to `listener` as they arise. Without one, they go to standard error.
    pub fn on_message(mut self, listener: impl Fn(&Message) + Send + Sync + 'static) -> Self {
        self.settings.listener = Some(Arc::new(listener));
        self
    }

    /// Reads the input, and grounds it if need be.
    pub fn load(self) -> Result<Program> {
        self.read()?.into_program()
    }

    /// The first half of [`Input::load`], for callers that also want to look at the input before it is ground.
    pub fn read(self) -> Result<Sources> {
        let Self { origins, mut settings } = self;
        if origins.is_empty() {
            return Err(Error::usage("no input was given"));
        }
        if let Some(constant) = settings.constants.iter().find(|constant| !constant.contains('=')) {
            return Err(Error::usage(format!("the constant `{constant}` is not of the form NAME=TERM")));
        }
        settings.encoding.as_deref().map(text::encoding).transpose()?;
        settings.control.begin("reading", 0);
        settings.is_problog = probabilistic::is_problog(&origins, &settings)?;
        let read = if settings.is_problog { Origin::read_text } else { Origin::read };
        let sources = origins.into_iter().map(|origin| read(origin, &settings)).collect::<Result<_>>()?;
        let sources = Sources { sources, settings };
        sources.check_options().map(|()| sources)
    }

    /// Reads a file that goes with the input, such as one of weights, as input is read: expanded, decoded and within
    /// the limits.
    #[doc(hidden)]
    pub fn read_text(&self, path: impl Into<PathBuf>) -> Result<String> {
        let source = Origin::File(path.into()).read_text(&self.settings)?;
        text::utf8(&source.text).map(String::from).map_err(|error| error.in_file(&source.name))
    }

    fn with(mut self, origin: Origin) -> Self {
        self.origins.push(origin);
        self
    }
}
