//! How hard a program is to count and why.

mod advice;
mod causes;
mod class;
mod html;
mod names;
mod objects;
mod origins;
mod picture;
mod prediction;
mod report;
mod shapes;
mod text;
mod widths;

use std::time::{Duration, Instant};

use crate::core::circuit::Sink;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::Program;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::Theory;
use crate::engines::shape::Shape;
use crate::engines::structure::TablePlan;
use crate::engines::symmetry::Survey;
use crate::input::Sources;
use crate::input::termination::{FindingKind, Termination};
use crate::plan::{self, prepare_for_tables};
use crate::questions::counter::Counter;
use causes::Groups;
use names::Names;
use picture::Picture;
pub use report::{Analysis, Cause, Class, Engine, Evidence, Objects, Prediction, Profile, Size, Widths};
use text::Fact;

/// The most effort for the decomposition that is reported, in units of about a nanosecond. A count may spend more.
const MOST_EFFORT: u64 = 500_000_000;

impl Counter {
    /// Finds the class, the size and the width of a program, what causes the width, and what counting would take.
    ///
    /// If grounding is not sure to end, it is given up after `patience`. The analysis then says why it may not end.
    ///
    /// ```
    /// let sources = count_as::Input::new().text("p cnf 3 2\n1 -2 0\n2 3 0\n").read()?;
    /// let analysis = count_as::Counter::new().analyze(&sources, None)?;
    /// assert_eq!(analysis.program.unwrap().widths.primal, Some(1));
    /// # Ok::<(), count_as::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Sources::into_program`] that [`Sources::termination`] does not explain, or if the run is cancelled.
    pub fn analyze(&self, sources: &Sources, patience: Option<Duration>) -> std::result::Result<Analysis, Error> {
        self.analyze_aloud(sources, patience, &|_| ())
    }

    /// Like [`Counter::analyze`], and passes each piece of the report for people to `say` as soon as it is known.
    ///
    /// # Errors
    /// As for [`Counter::analyze`].
    pub fn analyze_aloud(
        &self,
        sources: &Sources,
        patience: Option<Duration>,
        say: &(dyn Fn(&str) + Sync),
    ) -> std::result::Result<Analysis, Error> {
        let settings = &self.settings;
        let (termination, outlines) = (sources.termination(), sources.outlines());
        let patience = patience.filter(|_| has_finding(&termination, FindingKind::Grows));
        let mut analysis = Analysis {
            inputs: sources.names(),
            termination,
            program: None,
            not_ground_because: None,
            advice: Vec::new(),
        };
        let start = Instant::now();
        let grounding = sources.program(&origins::show_all(&outlines), patience);
        // A grounder looks at safety first, so one that runs out of time has accepted the program too.
        if let Some(termination) = &mut analysis.termination
            && grounding.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Limit)
        {
            termination.accept();
        }
        match grounding {
            Ok(program) => {
                let (names, patience) = (Names::new(&program), 10 * start.elapsed() + Duration::from_secs(10));
                let rules = || {
                    let traced = origins::trace(sources, &outlines, &program, patience);
                    traced.unwrap_or_else(|| shapes::group(&program, &names))
                };
                analysis.program =
                    Some(plan::run(settings, |settings| profile(&program, &names, rules, say, settings))?);
            }
            Err(error) if explains(&analysis.termination, &error) && !settings.control.is_cancelled() => {
                analysis.not_ground_because = Some(error.to_string());
            }
            Err(error) => return Err(error),
        }
        analysis.advice = advice::advise(&analysis);
        say(&text::Ending(&analysis).to_string());
        Ok(analysis)
    }
}

fn has_finding(termination: &Option<Termination>, kind: FindingKind) -> bool {
    termination.iter().flat_map(|termination| &termination.findings).any(|finding| finding.kind == kind)
}

fn explains(termination: &Option<Termination>, error: &Error) -> bool {
    let has = |kind| has_finding(termination, kind);
    match error.kind() {
        ErrorKind::Limit => has(FindingKind::Grows),
        ErrorKind::Input => {
            (has(FindingKind::Unsafe) || has(FindingKind::BoundInAggregate)) && error.to_string().contains("unsafe")
        }
        _ => false,
    }
}

fn profile<'a>(
    program: &Program,
    names: &Names<'_>,
    rules: impl FnOnce() -> Groups<'a>,
    say: &dyn Fn(&str),
    settings: &Settings,
) -> Result<Profile> {
    let (control, mut facts) = (&settings.control, Vec::new());
    let mut tell = |fact: Fact| {
        say(&text::spell(&fact));
        facts.push(fact);
    };
    // A refusal comes before any part of the report.
    let (theory, meanings) = prepare_for_tables(program, settings)?;
    let classes = class::classify(program, names);
    for fact in classes.facts() {
        tell(fact);
    }

    let (size, simplified_size) = (size_of_program(program), size_of_theory(&theory));
    tell(text::sizes(size, simplified_size));

    let mut plan = TablePlan::first(&Shape::new(theory.clone()), settings)?;
    plan.refine(MOST_EFFORT)?;
    control.prove(|proven| proven.width = Some(plan.width()));
    let widths = widths::measure(&plan)?;
    tell(widths.fact());

    let survey = Survey::new(&theory, &Sink::counting(settings));
    let interchangeable = objects::interchangeable(&survey, names, &meanings);
    if let Some(fact) = text::alike(&interchangeable) {
        tell(fact);
    }

    // What a trial does and proves is not the state of the analysis.
    let apart = || Settings { control: control.child(), ..settings.clone() };
    control.begin("trying a count", 0);
    let trial = apart();
    let prediction = prediction::predict(&plan, &trial)?;
    control.report(&trial.control.stats(), &mut Stats::default());
    tell(prediction.fact());

    control.begin("trying predicates", 0);
    let named = names.on_vertices(&plan, &meanings);
    let (predicates, untried_predicates) = causes::predicates(&plan, &named)?;
    let (rules, untried_rules) = if widths.used == 0 {
        (Vec::new(), 0)
    } else {
        let groups = rules();
        control.begin("trying rules", 0);
        causes::rules(&groups, widths.used, &apart())?
    };
    Ok(Profile {
        class: classes.class,
        stratified: classes.is_stratified(),
        cyclic: classes.cyclic,
        disjunctive: classes.disjunctive,
        head_cyclic: classes.head_cyclic,
        unstratified: classes.unstratified,
        size,
        simplified_size,
        widths,
        interchangeable,
        prediction,
        predicates,
        rules,
        untried: untried_predicates + untried_rules,
        picture: Picture::new(&plan, &named),
        facts,
    })
}

fn size_of_program(program: &Program) -> Size {
    let literals = program.rules().map(|rule| rule.head.len() + rule.body.len()).sum();
    Size { atoms: program.atom_count(), rules: program.rule_count(), literals }
}

fn size_of_theory(theory: &Theory) -> Size {
    let lengths = widths::rule_lengths(theory);
    Size { atoms: theory.var_count, rules: lengths.clone().count(), literals: lengths.sum() }
}
