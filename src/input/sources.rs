//! Inputs in memory, and the way from there to one ground program.

use std::time::Duration;

use super::context::GraphReading::{self, DropLoops, DropZeros, KeepLoops, KeepZeros};
use super::format::Format;
use super::graph::Graph;
use super::source::Source;
use super::{Context, Settings, aspif, dimacs, question, smodels};
use crate::core::cost::CostUnits;
use crate::core::error::{Error, Result};
use crate::core::program::Program;
use crate::input::language::Text;
use crate::input::termination::{self, Outline, Termination};

/// The inputs of a run, read into memory but not yet parsed or ground. [`Input::read`](super::Input::read) makes it.
#[derive(Clone, Debug)]
pub struct Sources {
    pub(super) sources: Vec<Source>,
    pub(super) settings: Settings,
}

impl Sources {
    /// The graph, if the input is one graph file and nothing else: no program, and no question about answer sets.
    pub fn graph(&self) -> Result<Option<Graph>> {
        let settings = &self.settings;
        let is_weighed = [&settings.edge_weight, &settings.edge_probability].map(Settings::column) != [None; 2];
        let ([only], false) = (&self.sources[..], settings.has_question() || is_weighed) else { return Ok(None) };
        only.graph(settings)
    }

    /// Whether grounding is sure to end, if any input is in clingo's language. This needs no grounder.
    pub fn termination(&self) -> Option<Termination> {
        let texts = self.texts();
        (!texts.is_empty() && !self.is_probabilistic()).then(|| termination::check(&texts, &self.settings.constants))
    }

    /// Whether there are rules to analyse, which a saved circuit and a part lack.
    #[doc(hidden)]
    pub fn has_rules(&self) -> bool {
        !self.sources.iter().any(|source| matches!(source.format, Format::Circuit | Format::Part))
    }

    /// The ground program, for which the grounder is run if need be.
    pub fn into_program(self) -> Result<Program> {
        if self.is_probabilistic() { self.weighted(true) } else { self.plain_program("", None) }
    }

    /// The ground program, with `addition` in clingo's language if the input is in it. The grounder has `patience`.
    pub(crate) fn program(&self, addition: &str, patience: Option<Duration>) -> Result<Program> {
        if self.is_probabilistic() { self.clone().weighted(false) } else { self.plain_program(addition, patience) }
    }

    /// The same for input without probabilities.
    pub(super) fn plain_program(&self, addition: &str, patience: Option<Duration>) -> Result<Program> {
        if let Some(part) = self.sources.iter().find(|source| source.format == Format::Part) {
            let message = match self.settings.has_question() {
                true => {
                    "a part takes no --assume, --project, --minimal or --weights: its question was set by the split"
                }
                false => {
                    "a part can only be counted, split or asked for its marginals, with no other input and no constants"
                }
            };
            return Err(Error::usage(message).in_file(&part.name));
        }
        let is_ground =
            |source: &&Source| matches!(source.format, Format::Aspif | Format::Smodels | Format::Cnf | Format::Circuit);
        let mut program = match self.sources.iter().find(is_ground) {
            Some(source) => self.read_alone(source).map_err(|error| error.in_file(&source.name))?,
            None => self.ground(addition, patience)?,
        };
        self.admit(&program.cost_units())?;
        question::apply(&mut program, &self.settings).map(|()| program)
    }

    /// A caller who does not ask for the units would take 275 hundredths for 275.
    pub(crate) fn admit(&self, units: &CostUnits) -> Result<()> {
        let message = "the costs have decimals; set `Input::decimal_costs`, and read them with `Program::cost_units`";
        match units.are_whole() || self.settings.admits_decimal_costs {
            true => Ok(()),
            false => Err(Error::usage(message)),
        }
    }

    fn read_alone(&self, source: &Source) -> Result<Program> {
        let context = Context { name: &source.name, settings: &self.settings };
        let mut program = match &self.settings.known_circuit {
            Some((path, circuit)) if source.path.as_ref() == Some(path) => Program::clone(circuit),
            _ => read_ground(&source.text, source.format, context)?,
        };
        if self.sources.len() > 1 {
            let kind =
                if program.is_saved_circuit() { "a saved circuit" } else { "ground input (aspif, smodels or CNF)" };
            return Err(Error::usage(format!("{kind} cannot be combined with other input")));
        }
        if source.format == Format::Aspif {
            program.hide_names(question::HIDDEN);
        }
        if !self.settings.constants.is_empty() {
            return Err(Error::usage("the input is ground already, so -c can define no constant"));
        }
        Ok(program)
    }

    /// Fails on an option that none of the inputs has a use for.
    pub(super) fn check_options(&self) -> Result<()> {
        let settings = &self.settings;
        let are_both = |pair: &[GraphReading; 2]| pair.iter().all(|reading| settings.readings.contains(reading));
        if [[KeepLoops, DropLoops], [KeepZeros, DropZeros]].iter().any(are_both) {
            return Err(Error::usage("--read-graph cannot both keep and drop the same entries"));
        }
        let has = |wanted: fn(Format) -> bool| self.sources.iter().any(|source| wanted(source.format));
        let graph = (has(|format| matches!(format, Format::Graph(_))), "a graph file");
        let options = [
            ("--ends", settings.ends.is_some(), graph),
            ("--read-graph", !settings.readings.is_empty(), graph),
            ("--edge-weight", Settings::column(&settings.edge_weight).is_some(), graph),
            ("--edge-probability", Settings::column(&settings.edge_probability).is_some(), graph),
            ("--terminal", !settings.terminals.is_empty(), (has(|format| format == Format::Text), "an encoding")),
            ("--default-weight", settings.default_weight.is_some(), (has(|format| format == Format::Cnf), "a formula")),
        ];
        match options.into_iter().find(|&(_, is_given, (applies, _))| is_given && !applies) {
            Some((option, _, (_, input))) => {
                Err(Error::usage(format!("{option} is for {input}, and the input has none")))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.sources.iter().map(|source| source.name.clone()).collect()
    }

    /// The outlines of the inputs in clingo's language, and of all that they include.
    pub(crate) fn outlines(&self) -> Vec<Outline> {
        if self.is_probabilistic() { Vec::new() } else { termination::outlines(&self.texts()) }
    }

    pub(super) fn texts(&self) -> Vec<Text<'_>> {
        let programs = self.programs();
        programs
            .map(|source| Text { name: &source.name, content: &source.text, path: source.path.as_deref() })
            .collect()
    }

    /// The name and the text of the input, if it is one part of a split program.
    pub(crate) fn part_text(&self) -> Option<(&str, &[u8])> {
        let is_as_it_is = self.settings.constants.is_empty() && !self.settings.has_question();
        match &self.sources[..] {
            [only] if only.format == Format::Part && is_as_it_is => Some((&only.name, &only.text)),
            _ => None,
        }
    }

    pub(super) fn programs(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(|source| source.format == Format::Text)
    }
}

pub(super) fn read_ground(text: &[u8], format: Format, context: Context<'_>) -> Result<Program> {
    match format {
        Format::Smodels => smodels::read(text, context),
        Format::Cnf => dimacs::read(text, context),
        Format::Circuit => crate::core::saved::read(text, &context.settings.control),
        _ => aspif::read(text, context),
    }
}
