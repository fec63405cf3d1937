//! The answers to questions about probabilities.

use crate::core::number::Number;

/// The probabilities of the queries of a program.
#[derive(Clone, Debug)]
pub struct Probabilities {
    pub(super) queries: Vec<Probability>,
    pub(super) evidence: Option<Probability>,
    pub(super) inconsistent: Option<Number>,
    pub(super) roundings: u64,
}

/// The bounds on the probability of an atom. They are equal if each world has one answer set.
#[derive(Clone, Debug)]
pub struct Probability {
    pub(super) atom: String,
    pub(super) lower: Number,
    pub(super) upper: Number,
}

/// The answer set of the most probable explanation, or the heaviest one.
#[derive(Clone, Debug)]
pub struct MostProbable {
    pub(super) atoms: Vec<String>,
    pub(super) weight: Number,
    pub(super) probability: Option<Number>,
    pub(super) is_explanation: bool,
}

/// How a probability changes with each weight that it depends on.
#[derive(Clone, Debug)]
pub struct Derivatives {
    pub(super) query: Option<String>,
    pub(super) value: Number,
    pub(super) all: Vec<Derivative>,
}

/// The derivative by the weight of an atom, or by the probability of one head of a draw.
#[derive(Clone, Debug)]
pub struct Derivative {
    pub(super) atom: String,
    pub(super) place: Option<String>,
    pub(super) instance: Option<String>,
    pub(super) weight: Number,
    pub(super) value: Number,
}

impl Probabilities {
    /// Those of the queries given the evidence, in the order of their statements.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Probability> {
        self.queries.iter()
    }

    /// That of the query that is spelled `atom`.
    pub fn get(&self, atom: &str) -> Option<&Probability> {
        self.iter().find(|probability| probability.atom == atom)
    }

    /// That of the evidence, if there is any.
    pub fn evidence(&self) -> Option<&Probability> {
        self.evidence.as_ref()
    }

    /// The probability of the worlds that have no answer set, unless that is zero. They count for neither bound of any
    /// query, and they do not agree with any evidence.
    pub fn inconsistent(&self) -> Option<&Number> {
        self.inconsistent.as_ref()
    }

    /// For results that are [brief](crate::Counter::brief), a bound on the relative error of those that are rounded.
    pub fn relative_error(&self) -> f64 {
        self.roundings as f64 * f64::EPSILON / 2.0
    }

    /// Whether some bounds differ, or some worlds have no answer set.
    pub fn is_credal(&self) -> bool {
        self.inconsistent.is_some() || self.iter().chain(&self.evidence).any(|own| own.value().is_none())
    }
}

impl Probability {
    /// The name of the atom.
    pub fn atom(&self) -> &str {
        &self.atom
    }

    /// The probability, if its bounds are equal.
    pub fn value(&self) -> Option<&Number> {
        (self.lower == self.upper).then_some(&self.lower)
    }

    /// Without evidence, the probability of the worlds that have answer sets, all with the atom.
    pub fn lower(&self) -> &Number {
        &self.lower
    }

    /// Without evidence, the probability of the worlds that have some answer set with the atom.
    pub fn upper(&self) -> &Number {
        &self.upper
    }
}

impl MostProbable {
    /// The shown atoms that it holds. Of a ProbLog program, those that hold whatever is drawn are left out.
    pub fn atoms(&self) -> impl ExactSizeIterator<Item = &str> {
        self.atoms.iter().map(String::as_str)
    }

    /// Whether it was found by its explanation. Another answer set may then be more probable, by having many.
    pub fn is_explanation(&self) -> bool {
        self.is_explanation
    }

    /// Its weight, which in a probabilistic program is the probability of its explanation before any evidence.
    pub fn weight(&self) -> &Number {
        &self.weight
    }

    /// Its share of the weight of all answer sets that agree with the evidence. `None` if the rules may leave a world
    /// with several answer sets or none.
    pub fn probability(&self) -> Option<&Number> {
        self.probability.as_ref()
    }
}

impl Derivatives {
    /// The query, or `None` for the total weight of a weighted program.
    pub fn query(&self) -> Option<&str> {
        self.query.as_deref()
    }

    /// The probability of the query, or the total weight.
    pub fn value(&self) -> &Number {
        &self.value
    }

    /// The largest in size come first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Derivative> {
        self.all.iter()
    }
}

impl Derivative {
    pub(super) fn by(atom: String, weight: Number) -> Self {
        Self { atom, place: None, instance: None, weight, value: Number::zero() }
    }

    /// The atom that has the weight, or the head. In a network, the state and those of its parents.
    pub fn atom(&self) -> &str {
        &self.atom
    }

    /// The file and the line of the draw's rule.
    pub fn place(&self) -> Option<&str> {
        self.place.as_deref()
    }

    /// The values of that rule's variables, if several of its instances have this head.
    pub fn instance(&self) -> Option<&str> {
        self.instance.as_deref()
    }

    /// The weight, or the probability of the head.
    pub fn weight(&self) -> &Number {
        &self.weight
    }

    /// The derivative by it.
    pub fn value(&self) -> &Number {
        &self.value
    }
}
