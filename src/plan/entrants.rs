//! The one list of the engines.

use crate::core::engine::{Engine, Guarded, Stepwise};
use crate::core::settings::{Algorithm, Settings};
use crate::core::tunables::Tunables;
use crate::engines::board::{Boxed, Employed, Job};
use crate::engines::bounds::Bounds;
use crate::engines::decomposer::Decomposer;
use crate::engines::frontier::Frontier;
use crate::engines::gauss::Gauss;
use crate::engines::hiding::{Forgetting, Hiding};
use crate::engines::preprocessing::Preprocessing;
use crate::engines::search::{Bitsets, Caching, Enumeration};
use crate::engines::symmetry::Symmetry;
use crate::engines::tables::Tables;
use crate::engines::unfolding::Unfolding;

pub(super) struct Entrant {
    pub name: &'static str,
    /// What the statistics say of a theory that it has counted or rewritten.
    pub reason: &'static str,
    pub family: Family,
    is_on: fn(&Tunables) -> bool,
    /// Must be cheap, since most engines never get a turn. `None` if the engine cannot serve the job.
    make: for<'a> fn(&'a Job) -> Option<Boxed<'a>>,
}

/// Which of the choices of [`Algorithm`] let an engine run, besides the default.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    All,
    Tables,
    Search,
    /// It runs only by default.
    None,
}

pub(super) static ENTRANTS: [Entrant; 13] = [
    Entrant {
        name: "decomposer",
        reason: "",
        family: Family::All,
        is_on: |_| true,
        make: |job| guarded(Some(Decomposer::new(job))),
    },
    Entrant {
        name: "tables",
        reason: "tables on a tree decomposition",
        family: Family::Tables,
        is_on: |on| on.tables,
        make: |job| guarded(Tables::new(job, Vec::new())),
    },
    Entrant {
        name: "sweep",
        reason: "tables of just the states that a sweep over the guesses can reach",
        family: Family::None,
        is_on: |on| on.sweep,
        make: |job| boxed(Frontier::new(job)),
    },
    Entrant {
        name: "symmetry",
        reason: "interchangeable objects, counted by how many are in each state",
        family: Family::Search,
        is_on: |on| on.symmetry,
        make: |job| guarded(Symmetry::new(job)),
    },
    Entrant {
        name: "enumeration",
        reason: "search, by enumeration",
        family: Family::Search,
        is_on: |on| on.enumeration,
        make: |job| boxed(Enumeration::new(job)),
    },
    Entrant {
        name: "caching",
        reason: "search, by component caching",
        family: Family::Search,
        is_on: |on| on.caching,
        make: |job| guarded(Some(Caching::new(job))),
    },
    Entrant {
        name: "bitsets",
        reason: "search, by component caching on sets of bits",
        family: Family::Search,
        is_on: |on| on.caching && on.bitsets,
        make: |job| boxed(Bitsets::new(job)),
    },
    Entrant {
        name: "preprocessing",
        reason: "preprocessing showed that they follow from the others",
        family: Family::Search,
        is_on: |on| on.preprocessing,
        make: |job| guarded(Preprocessing::new(job)),
    },
    Entrant {
        name: "hiding",
        reason: "",
        family: Family::None,
        is_on: |on| on.hiding,
        make: |job| guarded(Hiding::new(job)),
    },
    Entrant {
        name: "forgetting",
        reason: "search for all models, of which the hidden variables were then forgotten",
        family: Family::Search,
        is_on: |on| on.caching && on.forgetting,
        make: |job| boxed(Forgetting::new(job)),
    },
    Entrant {
        name: "bounds",
        reason: "bounds on the costs settled them",
        family: Family::Search,
        is_on: |on| on.bounds,
        make: |job| guarded(Bounds::new(job)),
    },
    Entrant {
        name: "gauss",
        reason: "elimination solved their parities",
        family: Family::None,
        is_on: |on| on.gauss,
        make: |job| guarded(Gauss::new(job)),
    },
    Entrant {
        name: "unfolding",
        reason: "",
        family: Family::Tables,
        is_on: |on| on.unfolding,
        make: |job| guarded(Unfolding::new(job)),
    },
];

fn boxed<'a>(engine: Option<impl Engine + 'a>) -> Option<Boxed<'a>> {
    Some(Box::new(engine?))
}

fn guarded<'a>(engine: Option<impl Stepwise + 'a>) -> Option<Boxed<'a>> {
    boxed(engine.map(Guarded::new))
}

impl Entrant {
    pub fn runs_under(&self, settings: &Settings) -> bool {
        let is_allowed = match self.family {
            Family::All => true,
            family if settings.uses_only_tables() => family == Family::Tables,
            family => settings.algorithm != Algorithm::Cdnl || family == Family::Search,
        };
        is_allowed && (self.is_on)(&settings.tunables)
    }

    pub fn employ(&self, job: &Job) -> Option<Employed> {
        let mut job = job.clone();
        job.sink.settings.memory = job.sink.settings.memory.apart();
        Employed::make(job, self.make)
    }
}
