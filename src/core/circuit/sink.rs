//! Where the compilers write to. A sink adds up as it goes where one number is wanted, and else records the circuit.

use num_bigint::BigInt;

use super::quotient::Quotient;
use super::{Amount, Circuit, Pace, Total};
use crate::core::budget::{Budget, Stop};
use crate::core::error::ErrorKind;
use crate::core::memory::{Lease, Memory, OutOfMemory};
use crate::core::settings::Settings;
use crate::core::theory::{Role, Theory, Var};
use crate::core::value::{Int, Weights, balanced_product};

/// Which models are wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Just the cheapest.
    Optimal,
    /// At least those that cost no more than the cheapest and this slack, from the highest priority down. Levels past
    /// its end are free, so with no slack these are all. The variables with costs are labelled.
    Within(Vec<i64>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// The number of the models, or their weight.
    Total,
    /// A circuit that names every variable but the hidden ones.
    Circuit,
}

#[derive(Clone)]
pub(crate) struct Sink {
    pub target: Target,
    pub scope: Scope,
    /// Empty for a circuit, unless it may come with quotients.
    pub weights: Weights,
    /// Whether a [`Quotient`] will do for a part of the circuit.
    pub takes_quotients: bool,
    pub settings: Settings,
}

/// A set of models that is not empty.
#[derive(Debug)]
pub(crate) enum Models {
    Total(Amount),
    /// The disjoint union of these.
    Circuits(Vec<Circuit>, Lease),
}

#[derive(Debug)]
pub(crate) struct Compiled {
    pub models: Models,
    /// What each of them costs. Empty unless the scope is [`Scope::Optimal`].
    pub costs: Vec<i64>,
    /// Whether models were left out for their costs.
    pub is_cut: bool,
    /// Each model goes with one of each of these, which are over other variables. Empty unless the sink takes them.
    pub quotients: Vec<Quotient>,
}

impl Scope {
    pub const ALL: Self = Self::Within(Vec::new());

    pub fn is_optimal(&self) -> bool {
        *self == Self::Optimal
    }
}

impl Sink {
    /// For the plain count of the cheapest models.
    pub fn counting(settings: &Settings) -> Self {
        let (weights, settings) = (Weights::default(), settings.clone());
        Self { target: Target::Total, scope: Scope::Optimal, weights, takes_quotients: false, settings }
    }

    pub fn with_weights(&self, weights: Weights) -> Self {
        Self { weights, scope: self.scope.clone(), settings: self.settings.clone(), ..*self }
    }

    /// For each variable, whether the sink reads it.
    pub fn labelled(&self, theory: &Theory) -> Vec<bool> {
        let is_recorded = |var| self.target == Target::Circuit && theory.role(var) != Role::Hidden;
        let mut labelled: Vec<bool> = theory.vars().map(is_recorded).collect();
        for var in self.weights.vars() {
            labelled[var.index()] = true;
        }
        let priced = theory.levels.iter().flat_map(|level| &level.terms).filter(|_| !self.scope.is_optimal());
        for (lit, _) in priced {
            labelled[lit.var().index()] = true;
        }
        labelled
    }

    /// The same for a circuit that is yet to be cut down to its cheapest models and to be projected.
    pub fn labelled_for_tables(&self, theory: &Theory) -> Vec<bool> {
        let mut labelled = self.labelled(theory);
        for (lit, _) in theory.levels.iter().flat_map(|level| &level.terms) {
            labelled[lit.var().index()] = true;
        }
        if theory.is_projected() {
            for var in theory.vars() {
                labelled[var.index()] |= !theory.is_hidden(var);
            }
        }
        labelled
    }

    /// Whether each projection is wanted at its own least cost, which its variables do not show.
    pub fn needs_hidden_costs(&self, theory: &Theory) -> bool {
        let mut priced = theory.levels.iter().flat_map(|level| &level.terms);
        !self.scope.is_optimal() && priced.any(|(lit, _)| theory.is_hidden(lit.var()))
    }

    /// Whether the circuit recorded so far leaves too little room to go on.
    pub fn is_full(&self, so_far: Option<&Compiled>) -> bool {
        matches!(so_far, Some(Compiled { models: Models::Circuits(_, lease), .. }) if !self.settings.memory.allows(lease.bytes()))
    }

    /// Whether the models' number is all that is wanted.
    pub fn counts(&self) -> bool {
        self.target == Target::Total && self.weights.vars().next().is_none()
    }

    /// About what the passes over a circuit of the tables take for each link. With costs, few links are left for them.
    pub fn link_effort(&self, theory: &Theory) -> f64 {
        if self.scope.is_optimal() && theory.has_costs() {
            return 0.0;
        }
        // A count has at most a bit for each variable, and each pass with residues finds about 500 of them.
        let bits =
            0.7 * theory.var_count as f64 + self.weights.vars().map(|var| self.weights.bits(var) as f64).sum::<f64>();
        let passes = if self.settings.floating_point && !self.counts() { 0.0 } else { bits / 500.0 };
        // Past so many passes, a plain count is made in long numbers.
        3.0 * (2.0 + if self.counts() { passes.min(32.0) } else { passes })
    }

    /// Takes a circuit of the tables, which must have a model.
    pub fn absorb(&self, circuit: Circuit, budget: &Budget<'_>) -> Result<Models, Stop> {
        let (settings, peak) = (&self.settings, circuit.peak_rows() * Circuit::ROW_BYTES);
        budget.spend(circuit.link_count() * 4, peak)?;
        if self.target == Target::Circuit {
            return Ok(Models::recorded(circuit, budget.memory)?);
        }
        if !self.counts() {
            let amount = Total(&circuit, Pace::within_memory(&circuit, settings)).amount(&self.weights, settings);
            let lacks_memory =
                amount.as_ref().is_err_and(|e| e.kind() == ErrorKind::Limit && !budget.memory.allows(2 * peak));
            return if lacks_memory { Err(Stop::Memory) } else { Ok(Models::Total(amount?)) };
        }
        // Each thread may be at its own peak, and as much again is worth keeping for reuse.
        let threads = if peak < 1 << 20 { 1 } else { rayon::current_num_threads().min(8) };
        let room = budget.memory.room(peak.saturating_mul(threads + 1));
        let (forks, _lease) = (room >= peak.saturating_mul(threads), budget.memory.reserve(room)?);
        let spare = (room - room.min(if forks { peak * threads } else { peak })) / Circuit::ROW_BYTES;
        let count = circuit.count(spare, Pace { forks, ..Pace::new(settings) })?;
        Ok(Models::Total(Amount::Exact(BigInt::from(count).into())))
    }

    /// The combinations of one model of each of `parts`, which share no variable.
    pub fn product(&self, parts: Vec<Compiled>, level_count: usize) -> Compiled {
        let mut costs = vec![0; if self.scope.is_optimal() { level_count } else { 0 }];
        let (mut amounts, mut circuits, mut lease) = (Vec::new(), Vec::new(), self.settings.memory.lease());
        let is_cut = parts.iter().any(|part| part.is_cut);
        let mut quotients = Vec::new();
        for part in parts {
            quotients.extend(part.quotients);
            for (sum, cost) in costs.iter_mut().zip(part.costs) {
                *sum += cost;
            }
            match part.models {
                Models::Total(amount) => amounts.push(amount),
                Models::Circuits(union, own) => {
                    circuits.push(Circuit::union(union));
                    lease.merge(own);
                }
            }
        }

        let models = match self.target {
            Target::Total => {
                Models::Total(balanced_product(amounts, Amount::multiply).unwrap_or(Amount::Exact(Int::ONE)))
            }
            Target::Circuit => Models::Circuits(vec![Circuit::product(circuits)], lease),
        };
        Compiled { models, costs, is_cut, quotients }
    }
}

impl Models {
    pub fn recorded(circuit: Circuit, memory: &Memory) -> Result<Self, OutOfMemory> {
        memory.reserve(circuit.bytes()).map(|lease| Self::Circuits(vec![circuit], lease))
    }

    /// Adds models that are not among these.
    pub fn add(&mut self, other: Self) {
        match (self, other) {
            (Self::Total(sum), Self::Total(term)) => sum.add(&term),
            (Self::Circuits(all, lease), Self::Circuits(more, own)) => {
                all.extend(more);
                lease.merge(own);
            }
            _ => unreachable!("a sink has one target"),
        }
    }
}

impl Compiled {
    pub fn new(models: Models, costs: Vec<i64>, is_cut: bool) -> Self {
        Self { models, costs, is_cut, quotients: Vec::new() }
    }

    pub fn of_quotient(quotient: Quotient, costs: Vec<i64>, memory: &Memory) -> Result<Self, OutOfMemory> {
        let models = Models::recorded(Circuit::constant(true), memory)?;
        Ok(Self { models, costs, is_cut: false, quotients: vec![quotient] })
    }

    /// Adds the models of `part` to those of `sum`, or keeps the cheaper of the two.
    pub fn add_to(sum: &mut Option<Self>, part: Self) {
        assert!(part.quotients.is_empty(), "quotients multiply, and do not add");
        match sum {
            Some(sum) if sum.costs < part.costs => {}
            Some(sum) if sum.costs == part.costs => sum.models.add(part.models),
            _ => *sum = Some(part),
        }
    }

    /// The same models, with `names[v]` in the place of each variable `v`.
    pub fn rename(&mut self, names: &[Var]) {
        if let Models::Circuits(circuits, _) = &mut self.models {
            for circuit in circuits {
                circuit.rename(names);
            }
        }
        for quotient in &mut self.quotients {
            quotient.rename(names);
        }
    }

    /// Makes one circuit of several.
    pub fn unite(&mut self) {
        if let Models::Circuits(circuits, _) = &mut self.models {
            *circuits = vec![Circuit::union(std::mem::take(circuits))];
        }
    }

    pub fn copy(&self, memory: &Memory) -> Result<Self, OutOfMemory> {
        let models = match &self.models {
            Models::Total(amount) => Models::Total(amount.clone()),
            Models::Circuits(circuits, lease) => {
                memory.reserve(lease.bytes()).map(|own| Models::Circuits(circuits.clone(), own))?
            }
        };
        Ok(Self { models, costs: self.costs.clone(), is_cut: self.is_cut, quotients: self.quotients.clone() })
    }
}
