//! What the parts of a split need for their marginals, and how to print numbers. No count depends on it.
//!
//! A shown atom that the theory has lost is kept as its definition, which costs a count nothing.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::stored::{Terms, literal, number, weighted};
use crate::core::program::Subsets;
use crate::core::saved::{Name, Value};
use crate::core::theory::{Lit, Meaning, Var};
use crate::questions::queries::{Subject, View};

#[derive(Debug)]
pub(super) struct Outputs {
    pub is_rounded: bool,
    /// What the program that was split asked for. The theory has only those models.
    pub subsets: Option<Subsets>,
    /// Those of the theory, and then the defined ones.
    pub var_count: usize,
    pub definitions: Vec<Definition>,
    pub shown: Vec<(Name, Meaning)>,
    pub json: Box<RawValue>,
}

/// A rule of a stratified program: the head, and terms that must reach a bound.
type Definition = (Var, Vec<(Lit, i64)>, i64);

#[derive(Serialize, Deserialize)]
struct Stored {
    float: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    subsets: Option<Subsets>,
    /// The number of variables beyond those of the theory.
    defined: usize,
    definitions: Vec<(i32, Terms, i64)>,
    shown: Vec<(Name, Value)>,
}

impl Outputs {
    /// `view` must lead to the theory of the parts.
    pub fn new(subject: &Subject<'_>, view: &View<'_>, is_rounded: bool, subsets: Option<Subsets>) -> Option<Self> {
        let (extension, var_count, mut meanings) =
            (view.extension(), view.trace.origins().len(), view.trace.meanings());
        let mut defined = 0;
        for (head, ..) in extension.rules() {
            if meanings[head.index()] == Meaning::Gone {
                meanings[head.index()] = Meaning::Same(Var((var_count + defined) as u32).positive());
                defined += 1;
            }
        }
        let renamed = |lit: Lit| number(Meaning::of(lit, &meanings).lit().expect("what is gone has a definition"));
        let definitions = extension.rules().map(|(head, terms, bound)| {
            (renamed(head.positive()), terms.iter().map(|&(lit, weight)| (renamed(lit), weight)).collect(), bound)
        });
        let value = |literal| Value::new(view.origin(literal).then(&meanings)).expect("what is gone has a definition");
        let shown = subject.names().map(|(text, literal)| (Name::new(text), value(literal))).collect();
        let stored = Stored { float: is_rounded, subsets, defined, definitions: definitions.collect(), shown };
        let json = serde_json::value::to_raw_value(&stored).expect("texts and numbers have a JSON form");
        Self::read(stored, json, var_count)
    }

    /// For a theory of `own` variables. `None` if the text is not what [`Outputs::new`] could have written.
    pub fn parse(json: Box<RawValue>, own: usize) -> Option<Self> {
        Self::read(serde_json::from_str(json.get()).ok()?, json, own)
    }

    fn read(stored: Stored, json: Box<RawValue>, own: usize) -> Option<Self> {
        let var_count = own + Some(stored.defined).filter(|&defined| defined <= stored.definitions.len())?;
        let definition = |(head, terms, bound): &(i32, Terms, i64)| {
            let head = literal(*head, var_count)?.var();
            (head.index() >= own).then_some((head, weighted(terms, *bound, var_count)?, *bound))
        };
        let definitions = stored.definitions.iter().map(definition).collect::<Option<_>>()?;
        let shown = stored.shown.into_iter().map(|(name, value)| Some((name, value.meaning(var_count as u32)?)));
        Some(Self {
            is_rounded: stored.float,
            subsets: stored.subsets,
            var_count,
            definitions,
            shown: shown.collect::<Option<_>>()?,
            json,
        })
    }
}
