//! Which part of which split a part is, and of which part that was a split.

use std::fmt;

use crate::core::error::{Error, Result};

const MOST_STEPS: usize = 40;

/// Written as `SPLIT:7/16`, with a blank between steps. The whole program has no step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Lineage(pub Vec<Step>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step {
    /// A hash of the program and of what each part fixes.
    pub split: u64,
    /// From 1 to `of`.
    pub number: u16,
    pub of: u16,
}

impl Lineage {
    pub fn parse(text: &str) -> Result<Self> {
        let step = |text: &str| {
            let (split, place) = text.split_once(':')?;
            let (number, of) = place.split_once('/')?;
            let split = u64::from_str_radix(split, 16).ok()?;
            Some(Step { split, number: number.parse().ok()?, of: of.parse().ok()? })
                .filter(|step| (1..=step.of).contains(&step.number))
        };
        let steps = text.split(' ').map(step).collect::<Option<Vec<_>>>().filter(|steps| steps.len() <= MOST_STEPS);
        steps.map(Self).ok_or_else(|| Error::input("the id of the part is malformed"))
    }

    pub fn check_room(&self) -> Result<()> {
        if self.0.len() < MOST_STEPS {
            return Ok(());
        }
        Err(Error::limit(format!("this part comes from {MOST_STEPS} splits in a row, which is the limit")))
    }

    pub fn child(&self, split: u64, number: u16, of: u16) -> Self {
        Self([&self.0[..], &[Step { split, number, of }]].concat())
    }

    pub fn path(&self) -> Vec<u16> {
        self.0.iter().map(|step| step.number).collect()
    }
}

pub(super) fn name(path: &[u16]) -> String {
    path.iter().map(u16::to_string).collect::<Vec<_>>().join(".")
}

impl fmt::Display for Lineage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = self.0.iter().map(|Step { split, number, of }| format!("{split:016x}:{number}/{of}"));
        f.write_str(&steps.collect::<Vec<_>>().join(" "))
    }
}
