//! Graphs and programs in clingo's language, on their way through the grounder.

use std::collections::BTreeMap;
use std::time::Duration;

use super::format::{self, Format};
use super::graph::{Facts, Graph, Wanted};
use super::grounder::{self, Grounding, Job};
use super::instance::{self, Instance};
use super::source::Source;
use super::{Context, Message, Settings, Sources, question, sources};
use crate::core::cost::MAX_DECIMALS;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::{Program, closest};
use crate::input::language::{Survey, Usage, tokens};
use crate::input::termination::FindingKind;

/// After this time, the user is told of rules that may keep the grounder going for ever.
const LONG_GROUNDING: Duration = Duration::from_secs(2);

/// What goes to the grounder besides the programs.
struct Additions<'a> {
    facts: Vec<(&'a Source, Facts)>,
    /// Whether a built-in problem is given terminals.
    has_terminals: bool,
    cost_decimals: BTreeMap<i32, u32>,
    /// Terminals, and statements that show what has to be looked at.
    text: String,
}

impl Additions<'_> {
    /// Takes what was shown for our sake out of the ground program, and adds the probabilities.
    fn apply(self, program: &mut Program) -> Result<()> {
        instance::judge(program)?;
        program.cost_decimals = self.cost_decimals;
        program.hide_names(question::HIDDEN);
        self.facts.into_iter().try_for_each(|(source, facts)| {
            question::add_probabilities(program, facts.probabilities).map_err(|error| error.in_file(&source.name))
        })
    }
}

impl Sources {
    pub(super) fn ground(&self, addition: &str, patience: Option<Duration>) -> Result<Program> {
        let (settings, survey) = (&self.settings, Survey::new(&self.texts()));
        let graphs = self.graphs(settings)?;
        if self.programs().next().is_none() {
            let message = "a graph alone has nothing to count; add an encoding, or name one with --problem";
            return Err(Error::usage(message));
        }
        check(&survey, settings)?;
        for source in self.programs().filter(|source| source.text.trim_ascii().is_empty()) {
            Context { name: &source.name, settings }.warn("the program is empty");
        }
        let additions = self.additions(&graphs, &survey, settings)?;
        if self.sources.iter().all(|source| source.text.trim_ascii().is_empty()) {
            return Ok(Program::default());
        }
        let job = |with_problem: bool| {
            Job::new(&survey.scripts, |job| {
                for source in self.sources.iter().filter(|source| with_problem || !source.is_built_in) {
                    match additions.facts.iter().find(|(own, _)| std::ptr::eq(*own, source)) {
                        Some((_, facts)) => job.add_text(&source.name, facts.text.as_bytes()),
                        None => job.add_source(source),
                    }
                }
                job.add_own(&[addition, &additions.text].concat());
            })
        };
        let grounding = self.run_grounder(&job(true), patience)?;
        check_parts(&survey, &grounding, settings)?;
        let mut program = self.read_output(&grounding, settings)?;
        // clingo 6 shows nothing of a program that it finds inconsistent, as a stray terminal makes a problem.
        if additions.has_terminals && program.rules().any(|rule| rule.head.is_empty() && rule.body.is_empty()) {
            let silent = settings.silent();
            let instance = grounder::ground(&job(false), &silent, &mut |elapsed| within(patience, elapsed))?;
            instance::judge(&mut self.read_output(&instance, &silent)?)?;
        }
        additions.apply(&mut program).map(|()| program)
    }

    /// Grounds the graphs with `texts`, each under its name, in place of the programs. There are no messages.
    pub(crate) fn ground_instead(&self, texts: &[(&str, Vec<u8>)], patience: Duration) -> Result<Program> {
        let (settings, survey) = (self.settings.silent(), Survey::new(&self.texts()));
        let additions = self.additions(&self.graphs(&settings)?, &survey, &settings)?;
        let job = Job::new(&survey.scripts, |job| {
            for (source, facts) in &additions.facts {
                job.add_text(&source.name, facts.text.as_bytes());
            }
            for (name, text) in texts {
                job.add_text(name, text);
            }
            job.add_own(&additions.text);
        });
        settings.control.begin("grounding", 0);
        let grounding = grounder::ground(&job, &settings, &mut |elapsed| within(Some(patience), elapsed))?;
        let mut program = self.read_output(&grounding, &settings)?;
        additions.apply(&mut program)?;
        question::apply(&mut program, &settings).map(|()| program)
    }

    fn graphs(&self, settings: &Settings) -> Result<Vec<(&Source, Graph)>> {
        let graphs = self.sources.iter().map(|source| Ok(source.graph(settings)?.map(|graph| (source, graph))));
        graphs.filter_map(Result::transpose).collect()
    }

    fn additions<'a>(
        &self,
        graphs: &[(&'a Source, Graph)],
        survey: &Survey<'_>,
        settings: &Settings,
    ) -> Result<Additions<'a>> {
        let problem = self.sources.iter().find(|source| source.is_built_in).map(|source| &source.text[..]);
        let wanted = (!graphs.is_empty()).then(|| Wanted::by(survey, problem.is_some()));
        let facts = graphs.iter().zip(wanted.iter().cycle()).map(|((source, graph), &wanted)| {
            let facts = graph.facts(wanted, Context { name: &source.name, settings });
            Ok((*source, facts.map_err(|error| error.in_file(&source.name))?))
        });
        let facts: Vec<(&Source, Facts)> = facts.collect::<Result<_>>()?;
        let graphs: Vec<&Graph> = graphs.iter().map(|(_, graph)| graph).collect();
        for (at, (graph, (source, _))) in graphs.iter().zip(&facts).enumerate() {
            let context = Context { name: &source.name, settings };
            graph.check_is_apart(&graphs[..at], survey, context).map_err(|error| error.in_file(&source.name))?;
        }
        let decimals = facts.iter().filter_map(|(_, facts)| facts.cost_decimals).max();
        let Instance { text, has_terminals } = Instance::new(&graphs, decimals.is_some(), problem, survey, settings)?;
        let has_probabilities = facts.iter().any(|(_, facts)| !facts.probabilities.is_empty());
        let text = text + &question::revealing(survey, has_probabilities, settings);
        let is_derived = |name, arity| survey.usage(name, arity) == Usage::Derived;
        let cost_decimals = match decimals.unwrap_or(0) {
            0 => scaled_priorities(settings.edge_cost_decimals, false, survey)?,
            decimals => {
                let has_other_edges =
                    graphs.len() > 1 || is_derived("edge", 2) || is_derived("edge_cost", 3) || is_derived("weight", 3);
                scaled_priorities(decimals, has_other_edges, survey)?
            }
        };
        Ok(Additions { facts, has_terminals, cost_decimals, text })
    }

    fn read_output(&self, grounding: &Grounding, settings: &Settings) -> Result<Program> {
        let name =
            format!("<grounding of {}>", self.programs().map(|source| &*source.name).collect::<Vec<_>>().join(", "));
        let format = format::detect(&grounding.output, "").unwrap_or(Format::Aspif);
        let program = sources::read_ground(&grounding.output, format, Context { name: &name, settings });
        program.map_err(|error| error.in_file(&name))
    }

    fn run_grounder(&self, job: &Job, patience: Option<Duration>) -> Result<Grounding> {
        self.settings.control.begin("grounding", 0);
        let mut explanation = Some(|| {
            let findings = self.termination().into_iter().flat_map(|termination| termination.findings);
            for finding in findings.filter(|finding| finding.kind == FindingKind::Grows) {
                self.settings.tell(&Message::warning(finding.to_string()));
            }
        });
        let mut explain_if = |due: bool| {
            if let Some(explain) = explanation.take_if(|_| due) {
                explain();
            }
        };
        let output = grounder::ground(job, &self.settings, &mut |elapsed| {
            explain_if(elapsed >= LONG_GROUNDING);
            within(patience, elapsed)
        });
        explain_if(output.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit));
        output
    }
}

/// clingo has whole numbers only, so `edge_cost/3` has the weights times 10 to the power of `decimals`. That must
/// change nothing but the units of some priorities, which are returned with it.
fn scaled_priorities(decimals: u32, has_other_edges: bool, survey: &Survey<'_>) -> Result<BTreeMap<i32, u32>> {
    if decimals == 0 {
        return Ok(BTreeMap::new());
    }
    let priorities = survey.edge_cost_priorities().filter(|_| !has_other_edges && decimals <= MAX_DECIMALS);
    let message = "edge weights may have decimals only if all edges are in one graph file, and edge_cost/3 serves as \
                   nothing but the costs of a priority of its own; give the weights in a unit that makes them whole";
    let priorities = priorities.ok_or_else(|| Error::input(message))?;
    Ok(priorities.into_iter().map(|priority| (priority, decimals)).collect())
}

/// Fails on what the grounder would run unasked, misread, or pass over in silence.
fn check(survey: &Survey<'_>, settings: &Settings) -> Result<()> {
    if let Some(place) = &survey.incmode {
        return Err(place.error(
            "`#include <incmode>` solves step by step, and such multi-shot solving has no single count; fix the number \
             of steps instead, with `time(1..n)` in the base program and -c n=10",
        ));
    }
    if let Some(place) = &survey.undecoded {
        return Err(place.error(
            "the grounder reads an included file as it is, and this one is not plain text with line feeds and without \
             a byte-order mark; name it as an input instead",
        ));
    }
    if !settings.enable_python {
        if let Some(script) = survey.scripts.first() {
            let language = if script.is_lua { "Lua" } else { "Python" };
            return Err(script.place.error(format!(
                "the program has a {language} script, which can do anything that you can; to run it, pass \
                 --enable-python"
            )));
        }
        if let Some((place, reason)) = &survey.unread {
            return Err(place.error(format!("the included file {reason}")));
        }
    }
    let definitions = || settings.constants.iter().filter_map(|constant| constant.split_once('='));
    let is_in_a_value =
        |name: &str| definitions().any(|(_, term)| tokens(term.as_bytes()).any(|own| own.text == name.as_bytes()));
    let is_unused = |name: &&str| !survey.uses_constant(name) && !is_in_a_value(name);
    let Some(name) = definitions().map(|(name, _)| name.trim()).find(is_unused) else { return Ok(()) };
    let way_out = match closest(name.as_bytes(), survey.constants.iter().map(Vec::as_slice)) {
        Some(names) => format!("the closest that `#const` defines are {names}"),
        None => "leave it out, or declare it with `#const`".to_owned(),
    };
    Err(Error::usage(format!("no program has a constant `{name}` for -c to define; {way_out}")))
}

/// Only a script may choose to leave a part out.
fn check_parts(survey: &Survey<'_>, grounding: &Grounding, settings: &Settings) -> Result<()> {
    let is_left_out = |part: &String| grounding.parts.as_ref().map_or(part != "base/0", |parts| !parts.contains(part));
    let Some((part, place)) = survey.parts.iter().find(|(part, _)| is_left_out(part)) else { return Ok(()) };
    if grounding.parts.is_none() {
        return Err(place.error(format!(
            "the program part `{part}` is never ground, so its rules would not count; move them into the base program, \
             or remove them"
        )));
    }
    let message = format!("the program part `{part}` is never ground, since the script's `main` leaves it out");
    Context { name: &place.file, settings }.warn_at(place.line, message);
    Ok(())
}

fn within(patience: Option<Duration>, elapsed: Duration) -> Result<()> {
    match patience.filter(|&patience| elapsed > patience) {
        Some(patience) => Err(Error::limit(format!("grounding did not end within {patience:?}"))),
        None => Ok(()),
    }
}
