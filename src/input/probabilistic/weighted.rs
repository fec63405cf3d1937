//! A probabilistic program as a weighted one, which every command takes.
//!
//! Its answer sets are the outcomes of the draws that agree with the evidence, and each weighs its probability.

use memchr::memmem;

use super::{Extent, Ground, Model, NO_WEIGHTS, Request};
use crate::core::error::{Error, Result};
use crate::core::memory::Memory;
use crate::core::program::{HeadKind, Probabilistic, Program, Saved};
use crate::input::Sources;
use crate::input::format::Format;
use crate::input::language::tokens;

/// How many answer sets a world, an outcome for each draw, may have, going by the shape of the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plurality {
    One,
    AtMostOne,
    Any,
}

impl Plurality {
    pub fn check_is_one(self) -> Result<()> {
        let cause = match self {
            Self::One => return Ok(()),
            Self::AtMostOne => {
                "a constraint may leave it none; state that as evidence, as in `bad :- a, b. evidence(bad,false).`"
            }
            Self::Any => {
                "it may have several, and nothing says how probable each is; `count-as query` alone gives bounds"
            }
        };
        Err(Error::input(format!("this needs one answer set for each outcome of the draws, but {cause}")))
    }
}

impl Sources {
    /// Whether this is in ProbLog's language, is a Bayesian network, or has an annotation, which clingo cannot read.
    pub(in crate::input) fn is_probabilistic(&self) -> bool {
        let has = |sources: &Self, sign: &str, is_so: fn(&[u8]) -> bool| {
            sources.programs().any(|own| memmem::find(&own.text, sign.as_bytes()).is_some() && is_so(&own.text))
        };
        let is_annotated =
            |text: &[u8]| tokens(text).any(|own| own.text == b":" && text[own.start..].starts_with(b"::"));
        let includes_one = || {
            let mut all = Self { sources: self.programs().cloned().collect(), settings: self.settings.silent() };
            all.take_in_includes().is_ok() && has(&all, "::", is_annotated)
        };
        self.settings.is_problog
            || self.sources.iter().any(|source| source.format == Format::Network)
            || has(self, "::", is_annotated)
            || (has(self, "#include", |_| true) && includes_one())
    }

    /// Needs [`Sources::is_probabilistic`].
    pub(in crate::input) fn weighted(self, needs_distribution: bool) -> Result<Program> {
        let (memory, control) = (Memory::new(self.memory_limit()), self.control().clone());
        match self.ground_probabilistic(&Request::default(), Extent::All)? {
            Ground::Model(model) => {
                if needs_distribution {
                    model.check_is_distribution()?;
                }
                let tabulated = model.program.costs.is_empty().then(|| model.tabulated(&memory, &control)).flatten();
                Ok(model.weighted(tabulated))
            }
            Ground::Network(network) => Ok(network.weighted().program),
            Ground::Recalled(_) => Err(Saved::lack_of_rules()),
        }
    }
}

impl Model {
    pub fn plurality(&self) -> Plurality {
        let mut is_drawn = vec![false; self.program.atom_count()];
        for outcome in self.draws.iter().flat_map(|draw| &draw.outcomes) {
            is_drawn[outcome.atom().index()] = true;
        }
        let has_constraint = self.program.rules().any(|own| own.kind == HeadKind::Disjunction && own.head.is_empty());
        match self.program.is_determined_by(&is_drawn) {
            true if has_constraint => Plurality::AtMostOne,
            true => Plurality::One,
            false => Plurality::Any,
        }
    }

    pub fn is_rounded(&self) -> bool {
        self.draws.iter().any(|draw| draw.distribution.is_rounded)
    }

    pub fn check_has_no_weights(&self) -> Result<()> {
        match self.program.is_weighted() {
            true => Err(Error::usage(NO_WEIGHTS)),
            false => Ok(()),
        }
    }

    /// Fails unless the weights of the answer sets are a distribution.
    fn check_is_distribution(&self) -> Result<()> {
        if !self.program.costs.is_empty() {
            let message =
                "costs would keep only the cheapest outcomes of the draws; remove them, or use `count-as query`";
            return Err(Error::input(message));
        }
        self.check_has_no_weights().and_then(|()| self.plurality().check_is_one())
    }

    /// With weights in place of the draws, and the evidence as constraints. `tabulated` is that already, if it is given.
    pub fn weighted(self, tabulated: Option<Program>) -> Program {
        let (is_rounded, Self { mut program, draws, queries, evidence }) = (self.is_rounded(), self);
        let mut program = tabulated.unwrap_or_else(|| {
            for draw in &draws {
                draw.apply(&mut program);
            }
            program.require(&evidence);
            program
        });
        program.probabilistic = Some(Probabilistic { queries, has_evidence: !evidence.is_empty(), is_rounded });
        program
    }
}
