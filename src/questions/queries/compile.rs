//! The circuit itself, to be saved for later questions.

use num_rational::BigRational;
use num_traits::One;

use super::{Needs, Subject, View};
use crate::core::circuit::{Circuit, Models, Scope, Target};
use crate::core::error::{Error, Result};
use crate::core::program::{Atom, Literal, Program};
use crate::core::saved::{Compilation, Costs, Formula, Header, Name, Nnf, Probabilistic, Value, Weight};
use crate::core::stats::Stats;
use crate::core::theory::{Level, Meaning};
use crate::plan;
use crate::questions::counter::Counter;

impl Counter {
    /// Does the hard part of all questions about `program` once.
    ///
    /// The circuit has the shown atoms, and the hidden ones that [`Input::keep`](crate::Input::keep) asks for. If the
    /// program has costs, it has only the optimal answer sets, unless the mode is [`OptMode::Ignore`](crate::OptMode).
    ///
    /// # Errors
    /// As for [`Counter::weigh`].
    pub fn compile(&self, program: &Program) -> std::result::Result<Compilation, Error> {
        let needs = Needs { names: true, weights: true, costs: true };
        plan::run(&self.settings, |settings| compile(&Subject::new(program, settings, needs)?))
    }

    /// Like [`Counter::compile`], for other reasoners. The result has neither weights nor costs.
    ///
    /// # Errors
    /// As for [`Counter::compile`].
    pub fn compile_to_nnf(&self, program: &Program) -> std::result::Result<Nnf, Error> {
        let compilation = self.compile(program)?;
        plan::run(&self.settings, |settings| Nnf::new(compilation, settings))
    }
}

fn compile(subject: &Subject<'_>) -> Result<Compilation> {
    let (mut stats, scope) = (Stats::default(), if subject.is_optimal { Scope::Optimal } else { Scope::ALL });
    let copies = subject.program.formula.iter().flat_map(|formula| formula.copies.iter().copied());
    let asked = subject.program.probabilistic.iter().flat_map(|own| &own.queries).map(|query| query.1);
    let kept: Vec<Atom> = subject.assumable().chain(asked).map(Literal::atom).chain(copies).collect();
    let (outcome, atoms) = subject.compile(&kept, (Target::Circuit, scope), false, &mut stats)?;
    let (view, has_model) = (subject.view(&outcome.trace, &atoms), outcome.compiled.is_some());
    let constant = |&offset: &i64| Level::new(Vec::new(), offset);
    let levels = match has_model {
        false => subject.priorities.iter().map(|_| constant(&0)).collect(),
        true if subject.is_optimal => outcome.costs().iter().map(constant).collect(),
        true => view.levels(),
    };
    let circuit = match outcome.compiled.map(|compiled| compiled.models) {
        Some(Models::Circuits(circuits, _)) => Circuit::union(circuits),
        _ => Circuit::constant(false),
    };
    Compilation::new(circuit, view.trace.origin_count(), stats, |numbers| {
        // With no model, any value is as true as another.
        let value =
            |meaning: Meaning| Value::new(if has_model { meaning.then(numbers) } else { Meaning::Fixed(false) });
        let value = |meaning| value(meaning).expect("the circuit names what was kept");
        let optima = has_model && subject.is_optimal && !levels.is_empty();
        Header { optima, costs: costs(subject, levels, value), ..header(subject, &view, value) }
    })
}

impl Subject<'_> {
    /// The weights as files have them.
    pub fn stored_weights(&self, value: impl Fn(Literal) -> Value) -> Vec<(Value, Weight, Weight)> {
        let mut weights = Vec::new();
        for entry in &self.weights {
            let value = if entry.if_true == entry.if_false { Value::Fixed(true) } else { value(entry.atom.positive()) };
            weights.push((value, Weight::new(&entry.if_true), Weight::new(&entry.if_false)));
        }
        // Weights that are all one still make a count a weight.
        if weights.is_empty() && self.is_weighted {
            weights.push((Value::Fixed(true), Weight::new(&BigRational::one()), Weight::new(&BigRational::one())));
        }
        weights
    }
}

fn costs(subject: &Subject<'_>, levels: Vec<Level>, value: impl Fn(Meaning) -> Value) -> Vec<Costs> {
    let costs = |(&priority, Level { terms, offset })| {
        let terms = terms.into_iter().map(|(lit, cost)| (value(Meaning::Same(lit)), cost));
        let decimals = subject.program.decimals_at(priority);
        Costs { priority, decimals, terms: terms.chain([(Value::Fixed(true), offset)]).collect() }
    };
    subject.priorities.iter().zip(levels).map(costs).collect()
}

/// The names and the weights.
fn header(subject: &Subject<'_>, view: &View<'_>, value: impl Fn(Meaning) -> Value) -> Header {
    let (program, value) = (&*subject.program, |literal: Literal| value(view.meaning(literal)));
    let named = |(text, literal)| (Name::new(text), value(literal));
    let variable = |atom: Atom| subject.is_visible(atom).then(|| value(atom.positive()));
    let formula = program.formula.as_ref().map(|formula| Formula {
        weighted: formula.weighted,
        variables: (0..formula.variables).map(Atom).map(variable).collect(),
        names: formula.names.iter().map(|(atom, name)| (atom.0 + 1, name.clone())).collect(),
        copies: formula.copies.iter().map(|atom| value(atom.positive())).collect(),
    });
    let probabilistic = program.probabilistic.as_ref().filter(|_| !program.is_projected()).map(|own| Probabilistic {
        queries: own.queries.iter().map(|(name, literal)| (name.clone(), value(*literal))).collect(),
        evidence: own.has_evidence || (program.is_saved_circuit() && program.rule_count() > 0),
        rounded: own.is_rounded,
    });
    Header {
        probabilistic,
        projected: program.is_projected(),
        shown: subject.names().filter(|_| formula.is_none()).map(named).collect(),
        hidden: subject.hidden_names().map(named).collect(),
        weights: subject.stored_weights(value),
        formula,
        ..Header::default()
    }
}
