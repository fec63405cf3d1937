//! An estimate, for people and in JSON.

use std::fmt;

use count_as::{Cost, CostUnits, Estimate, Guarantee, Number};
use serde::Serialize;

use super::output::{self, decimal};
use super::summary::Kind;

/// What a report says besides the estimate.
#[derive(Clone, Copy, Serialize)]
pub struct Question {
    pub error: f64,
    pub confidence: f64,
    #[serde(flatten)]
    pub kind: Kind,
    #[serde(skip)]
    pub has_costs: bool,
}

#[derive(Serialize)]
pub struct Report<'a> {
    status: &'static str,
    estimate: String,
    lower: String,
    upper: String,
    certain_lower: String,
    certain_upper: String,
    guarantee: String,
    method: &'static str,
    /// Only if it was counted exactly.
    count: Option<String>,
    optimum: Option<Vec<Cost>>,
    #[serde(flatten)]
    question: Question,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped_because: Option<&'a str>,
    #[serde(skip)]
    source: &'a Estimate,
}

impl<'a> Report<'a> {
    pub fn new(source: &'a Estimate, question: Question, units: &CostUnits, stopped_because: Option<&'a str>) -> Self {
        let is_counted = source.guarantee() == Guarantee::Exact;
        Self {
            status: if stopped_because.is_some() { "stopped" } else { "estimated" },
            estimate: decimal(&source.value(), false),
            lower: decimal(&source.lower(), false),
            upper: decimal(&source.upper(), true),
            certain_lower: decimal(&source.certain_lower(), false),
            certain_upper: decimal(&source.certain_upper(), true),
            guarantee: source.guarantee().to_string(),
            method: source.method(),
            count: is_counted.then(|| source.value().to_string()),
            optimum: source.optimum().map(|costs| units.costs(costs)),
            question,
            stopped_because,
            source,
        }
    }
}

/// One line, for a progress bar.
pub fn so_far(estimate: &Estimate) -> String {
    format!("from {} to {} ({})", plain(&estimate.lower()), plain(&estimate.upper()), estimate.guarantee())
}

/// Without an exponent, where that is short.
fn plain(number: &Number) -> String {
    match number.to_string() {
        text if (1e-3..1e6).contains(&number.to_f64()) => text.parse::<f64>().map_or(text, |value| value.to_string()),
        text => text,
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { source, method, .. }, Question { confidence, kind, has_costs, .. }) = (self, self.question);
        if let Some(costs) = &self.optimum {
            writeln!(f, "Optimum: {}", costs.iter().map(Cost::to_string).collect::<Vec<_>>().join(" "))?;
        }
        let mut label = format!("{}{}", if kind.weighted { "weight of the " } else { "" }, kind.answer_sets(has_costs));
        label[..1].make_ascii_uppercase();
        if let Some(count) = &self.count {
            let about = if count.contains('/') { format!(" (about {})", self.estimate) } else { String::new() };
            return write!(f, "{label}: {count}{about}\nGuarantee: exact. They were counted.");
        }
        let (value, lower, upper) = (source.value(), source.lower(), source.upper());
        let guess =
            if source.guarantee() == Guarantee::Certain { String::new() } else { format!("about {}, ", plain(&value)) };
        writeln!(f, "{label}: {guess}from {} to {}", plain(&lower), plain(&upper))?;
        if source.is_probability() && lower.to_f64() > 0.5 {
            let rest = |number: &Number| ((1.0 - number.to_f64()) * 1e13).round() / 1e13;
            writeln!(f, "One minus that: about {}, from {} to {}", rest(&value), rest(&upper), rest(&lower))?;
        }
        let percent = output::significant(100.0 * confidence);
        write!(f, "Guarantee: {}", self.guarantee)?;
        match source.guarantee() {
            Guarantee::Proven => {
                write!(f, ", by {method}. At least {percent}% of such intervals hold the true value.")?
            }
            Guarantee::Empirical => write!(
                f,
                ", by {method}. By the spread of the samples, {percent}% of such intervals hold the true value.\n\
                 That is no proof: if all samples have missed a kind of answer set, the value is higher."
            )?,
            _ => return write!(f, ". The true value is in this interval."),
        }
        write!(f, "\nCertain: from {} to {}", plain(&source.certain_lower()), plain(&source.certain_upper()))
    }
}
