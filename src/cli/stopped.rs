//! What a run that was cut short has to say: how far it got, what it has proven, and what to try.

use std::fmt;
use std::time::Duration;

use count_as::{Control, Cost, CostUnits, Estimate, Number};
use serde::Serialize;

use super::output::printable;

/// Beyond this width, tables are out of reach and only the structure of the program helps.
const WIDE: usize = 35;

/// The bounds of further queries are left to the JSON.
const MOST_BOUNDS: usize = 20;

/// The fields of a result are there, and null.
#[derive(Default, Serialize)]
pub struct Stopped<'a> {
    status: &'static str,
    count: (),
    optimum: (),
    algorithm: (),
    width: (),
    stopped_because: &'a str,
    lower_bound: Option<String>,
    certain_lower: Option<String>,
    certain_upper: Option<String>,
    /// Those of a query, of which the first are also above.
    bounds: Vec<Bounds>,
    /// What the bounds are on.
    #[serde(skip)]
    name: &'static str,
    best_costs: Option<Vec<Cost>>,
    least_costs: Option<Vec<Cost>>,
    is_optimum_proven: bool,
    #[serde(flatten)]
    stage: Stage,
    advice: Vec<String>,
}

#[derive(Serialize)]
struct Bounds {
    of: String,
    certain_lower: String,
    certain_upper: String,
}

/// Which other commands would take the same input. Advice names no others.
#[derive(Clone, Copy, Default)]
pub struct Remedies {
    pub has_rules: bool,
    pub can_split: bool,
    /// `None` if there are neither bounds nor an estimate for it.
    pub quantity: Option<Quantity>,
}

/// What bounds and an estimate would be about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Count,
    Part,
    Probability,
}

impl Quantity {
    fn advice(self) -> &'static str {
        match self {
            Self::Count => "`count-as estimate` on the same files gives the first digits of the count",
            Self::Part => "`count-as estimate` on the program that was split gives the first digits of the whole count",
            Self::Probability => {
                "`count-as estimate` gives the first digits of the probability of one query, or of the evidence"
            }
        }
    }
}

/// Where a run is.
#[derive(Clone, Default, Serialize)]
pub struct Stage {
    seconds: f64,
    phase: &'static str,
    progress: Option<f64>,
    width_found: Option<usize>,
}

impl Stage {
    pub fn of(control: &Control, elapsed: Duration) -> Self {
        let (phase, progress) = (control.phase(), control.progress());
        Self { seconds: elapsed.as_secs_f64(), phase, progress, width_found: control.proven().width }
    }

    fn advice(&self, is_out_of_time: bool, Remedies { has_rules, can_split, quantity }: Remedies) -> Vec<String> {
        let analyze = |purpose: &str| has_rules.then(|| format!("`count-as analyze` on the same files {purpose}"));
        let more = if is_out_of_time { "more time" } else { "a higher --memory-limit" };
        let lines = match self.phase {
            "" | "reading" => vec![is_out_of_time.then(|| more.to_owned())],
            "grounding" => vec![
                analyze("names rules whose grounding may never end"),
                Some(format!("smaller constants or a smaller instance, to see how the grounding grows, or {more}")),
            ],
            _ => {
                let is_wide = self.width_found.is_some_and(|width| width > WIDE);
                vec![
                    quantity.map(|quantity| quantity.advice().to_owned()),
                    (!is_wide || !has_rules).then(|| more.to_owned()),
                    analyze("predicts the time, and names the rules that cause the width"),
                    (is_wide && has_rules)
                        .then(|| "--assume, to count a part of the answer sets, or a smaller instance".to_owned()),
                    can_split.then(|| "`count-as split` shares the count among several machines".to_owned()),
                ]
            }
        };
        lines.into_iter().flatten().collect()
    }
}

impl<'a> Stopped<'a> {
    pub fn new(
        reason: &'a str,
        stage: Stage,
        control: &Control,
        units: Option<&CostUnits>,
        is_out_of_time: bool,
        remedies: Remedies,
    ) -> Self {
        let (proven, bounds) = (control.proven(), control.estimate().filter(|_| remedies.quantity.is_some()));
        // Without their units, costs would mislead.
        let spell = |costs: Option<Vec<i64>>| Some(units?.costs(&costs?));
        let named = |(of, bounds): (String, Estimate)| Bounds {
            of,
            certain_lower: bounds.certain_lower().to_string(),
            certain_upper: bounds.certain_upper().to_string(),
        };
        Self {
            status: "stopped",
            stopped_because: reason,
            lower_bound: proven.lower_bound.as_ref().map(|bound| bound.to_string()),
            certain_lower: bounds.as_ref().map(|bounds| match &proven.lower_bound {
                Some(count)
                    if !bounds.is_weighted()
                        && bounds.certain_lower().log10() <= Number::from(count.clone()).log10() =>
                {
                    count.to_string()
                }
                _ => bounds.certain_lower().to_string(),
            }),
            certain_upper: bounds.as_ref().map(|bounds| bounds.certain_upper().to_string()),
            bounds: control.bounds().into_iter().map(named).collect(),
            name: match (remedies.quantity, bounds.as_ref().is_some_and(Estimate::is_weighted)) {
                (Some(Quantity::Part), true) => "part's weight",
                (Some(Quantity::Part), false) => "part's count",
                (_, true) => "weight",
                (_, false) => "count",
            },
            is_optimum_proven: proven.best_costs.is_some() && proven.best_costs == proven.least_costs,
            best_costs: spell(proven.best_costs),
            least_costs: spell(proven.least_costs),
            advice: stage.advice(is_out_of_time, remedies),
            stage,
            ..Self::default()
        }
    }
}

impl fmt::Display for Stopped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stopped without a result: {}", self.stopped_because)?;
        let Stage { seconds, phase, progress, width_found } = self.stage;
        if !self.advice.is_empty() && !phase.is_empty() {
            let share = progress.map(|share| format!(", and {:.0}% through that", (100.0 * share).floor()));
            write!(f, "\nafter {seconds:.1} s it was {phase}{}", share.unwrap_or_default())?;
            match width_found {
                Some(width) => write!(f, "\nwidth: {width}")?,
                None => write!(f, "\nwidth: not known, since no decomposition was made")?,
            }
        }
        for (end, bound) in [
            ("lower", self.certain_lower.as_ref().or(self.lower_bound.as_ref())),
            ("upper", self.certain_upper.as_ref()),
        ] {
            if let Some(bound) = bound.filter(|_| self.bounds.is_empty()) {
                write!(f, "\n{end} bound, not the {}: {bound}", self.name)?;
            }
        }
        for Bounds { of, certain_lower, certain_upper } in self.bounds.iter().take(MOST_BOUNDS) {
            write!(f, "\ncertain bounds on {}: from {certain_lower} to {certain_upper}", printable(of))?;
        }
        if self.bounds.len() > MOST_BOUNDS {
            write!(f, "\n--json has {} more", self.bounds.len() - MOST_BOUNDS)?;
        }
        let words = |costs: &[Cost]| costs.iter().map(Cost::to_string).collect::<Vec<_>>().join(" ");
        match &self.best_costs {
            Some(costs) if self.is_optimum_proven => write!(f, "\nproven optimum: {}", words(costs))?,
            Some(costs) => write!(f, "\nbest costs found, not proven optimal: {}", words(costs))?,
            None => {}
        }
        if let Some(costs) = self.least_costs.as_ref().filter(|_| !self.is_optimum_proven) {
            write!(f, "\nno answer set costs less than: {}", words(costs))?;
        }
        self.advice.iter().try_for_each(|line| write!(f, "\ntry: {line}"))
    }
}
