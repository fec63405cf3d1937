//! What a saved circuit says of its program, as the file spells it. These types are the format, so they change only
//! by fields that may be absent.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::core::circuit::Circuit;
use crate::core::cost::MAX_DECIMALS;
use crate::core::program::{self, Atom, Literal, Program, Saved, VariableWeights};
use crate::core::theory::{Lit, Meaning};

/// A formula's multiplier may be this long, and no other weight is.
const MOST_NUMERATOR_DIGITS: usize = 310_000;
/// Enough for the least probability that ProbLog's arithmetic gives.
const MOST_DENOMINATOR_DIGITS: usize = 25_000;

/// No sum of the costs of one priority can overflow below this.
const MOST_COSTS: u128 = 1 << 61;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Header {
    pub variables: u32,
    pub optima: bool,
    pub projected: bool,
    pub shown: Vec<(Name, Value)>,
    pub hidden: Vec<(Name, Value)>,
    /// From the highest priority down.
    pub costs: Vec<Costs>,
    pub weights: Vec<(Value, Weight, Weight)>,
    pub formula: Option<Formula>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probabilistic: Option<Probabilistic>,
}

/// Says that the weights are probabilities.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Probabilistic {
    pub queries: Vec<(String, Value)>,
    pub evidence: bool,
    pub rounded: bool,
}

/// How to read an atom off a model: a constant, or a literal as in DIMACS.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Literal(i64),
    Fixed(bool),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Name {
    Text(String),
    /// What is not UTF-8.
    Bytes(Vec<u8>),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Costs {
    pub priority: i32,
    pub terms: Vec<(Value, i64)>,
    /// The terms are the costs times 10 to this power.
    #[serde(default, skip_serializing_if = "Zero::is_zero")]
    pub decimals: u32,
}

/// An integer or a fraction.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Weight(String);

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Formula {
    pub weighted: bool,
    /// `None` for those that a projection hides.
    pub variables: Vec<Option<Value>>,
    /// By ascending variable, from 1.
    pub names: Vec<(u32, String)>,
    /// These hold in just one of the copies that a multiplier makes of each model.
    pub copies: Vec<Value>,
}

impl Value {
    pub fn new(meaning: Meaning) -> Option<Self> {
        match meaning {
            Meaning::Fixed(value) => Some(Self::Fixed(value)),
            Meaning::Same(lit) => Some(Self::Literal(lit.to_dimacs())),
            Meaning::Gone => None,
        }
    }

    pub fn meaning(self, variables: u32) -> Option<Meaning> {
        match self {
            Self::Fixed(value) => Some(Meaning::Fixed(value)),
            Self::Literal(number) => Lit::from_dimacs(number, variables).map(Meaning::Same),
        }
    }
}

impl Name {
    pub fn new(text: &[u8]) -> Self {
        str::from_utf8(text).map_or_else(|_| Self::Bytes(text.into()), |text| Self::Text(text.into()))
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }
}

impl Weight {
    pub fn new(weight: &BigRational) -> Self {
        Self(weight.to_string())
    }

    /// The numerator and the denominator, unless one is too long to be read.
    pub fn parts(&self) -> Option<(&str, &str)> {
        let parts = self.0.split_once('/').unwrap_or((&self.0, "1"));
        (parts.0.len() <= MOST_NUMERATOR_DIGITS && parts.1.len() <= MOST_DENOMINATOR_DIGITS).then_some(parts)
    }

    pub fn parse(&self) -> Option<BigRational> {
        let (numerator, denominator) = self.parts()?;
        let denominator = denominator.parse::<BigUint>().ok().filter(|denominator| !denominator.is_zero())?;
        // Nothing relies on lowest terms, and finding them takes quadratic time.
        Some(BigRational::new_raw(numerator.parse::<BigInt>().ok()?, denominator.into()))
    }
}

/// A program that gets an atom for each value that the header mentions.
struct Atoms {
    program: Program,
    meanings: Vec<Meaning>,
    variables: u32,
}

type Checked<T> = Result<T, &'static str>;

impl Atoms {
    fn add(&mut self, value: impl Into<Option<Value>>) -> Checked<Atom> {
        let meaning = value.into().map_or(Some(Meaning::Gone), |value| value.meaning(self.variables));
        self.meanings.push(meaning.ok_or("its header names a variable that it does not have")?);
        Ok(self.program.new_atom())
    }

    /// Must come first, since variable `v` is atom `v - 1`.
    fn add_formula(&mut self, formula: Formula, projected: bool) -> Checked<()> {
        let Formula { weighted, variables, names, copies } = formula;
        if !projected && variables.iter().any(Option::is_none) {
            return Err("it lacks a variable of its formula");
        }
        let count = variables.len() as u32;
        if !names.is_sorted_by(|a, b| a.0 < b.0) || names.iter().any(|name| !(1..=count).contains(&name.0)) {
            return Err("the names of its formula's variables are out of order");
        }
        variables.into_iter().try_for_each(|value| self.add(value).map(drop))?;
        let names = names.into_iter().map(|(variable, name)| (Atom(variable - 1), name)).collect();
        let copies = copies.into_iter().map(|value| self.add(value)).collect::<Checked<_>>()?;
        self.program.formula = Some(program::Formula { weighted, projected, variables: count, names, copies });
        Ok(())
    }

    fn add_names(&mut self, names: &[(Name, Value)], add: fn(&mut Program, &[u8], &[Literal])) -> Checked<()> {
        let mut seen = FxHashSet::default();
        for (name, value) in names {
            if self.program.is_formula() || !seen.insert(name.bytes()) {
                return Err("an atom has two meanings");
            }
            let condition = [self.add(*value)?.positive()];
            add(&mut self.program, name.bytes(), &condition);
        }
        Ok(())
    }

    fn add_costs(&mut self, Costs { priority, terms, decimals }: Costs) -> Checked<()> {
        if terms.iter().map(|term| u128::from(term.1.unsigned_abs())).sum::<u128>() > MOST_COSTS
            || decimals > MAX_DECIMALS
        {
            return Err("its costs are too large");
        }
        let terms = terms.into_iter().map(|(value, cost)| Ok((self.add(value)?.positive(), cost)));
        let terms = terms.collect::<Checked<_>>()?;
        self.program.cost_decimals.insert(priority, decimals);
        self.program.costs.insert(priority, terms).map_or(Ok(()), |_| Err("it has a priority twice"))
    }
}

impl Header {
    /// The error says what is wrong with the header.
    pub(super) fn into_program(self, circuit: Circuit) -> Checked<Program> {
        let Self { variables, optima, projected, shown, hidden, costs, weights, formula, probabilistic } = self;
        if optima && costs.is_empty() {
            return Err("it has optima, but no costs");
        }
        let mut atoms = Atoms { program: Program::default(), meanings: Vec::new(), variables };
        if let Some(formula) = formula {
            atoms.add_formula(formula, projected)?;
        }
        atoms.add_names(&shown, Program::add_name)?;
        atoms.add_names(&hidden, Program::add_hidden_name)?;
        costs.into_iter().try_for_each(|costs| atoms.add_costs(costs))?;
        for (value, if_true, if_false) in weights {
            let (if_true, if_false) = if_true.parse().zip(if_false.parse()).ok_or("a weight is malformed")?;
            let atom = atoms.add(value)?;
            atoms.program.literal_weights.push(VariableWeights { atom, if_true, if_false });
        }
        if let Some(Probabilistic { queries, evidence: has_evidence, rounded: is_rounded }) = probabilistic {
            if projected || optima || atoms.program.has_negative_weight() {
                return Err("its probabilities are no distribution");
            }
            let queries = queries.into_iter().map(|(name, value)| Ok((name, atoms.add(value)?.positive())));
            let queries = queries.collect::<Checked<_>>()?;
            atoms.program.probabilistic = Some(program::Probabilistic { queries, has_evidence, is_rounded });
        }
        let Atoms { mut program, meanings, .. } = atoms;
        program.define_names();
        if projected {
            let stays = |atom: &Atom| meanings[atom.index()] != Meaning::Gone;
            program.projection = Some((0..meanings.len() as u32).map(Atom).filter(stays).collect());
            program.project();
        }
        let var_count = variables as usize;
        let saved = Saved { circuit, var_count, atoms: meanings, is_of_optima: optima, is_projected: projected };
        program.saved = Some(Arc::new(saved));
        Ok(program)
    }
}
