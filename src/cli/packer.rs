//! Answer sets as the Python package takes them: the names once, and then a bit for each.

use std::io;

use count_as::{AnswerSet, CostUnits};

use super::streams::{self, Kind};

#[derive(Default)]
pub struct Packer {
    /// Those of the last answer set, if there was one.
    costs: Option<Vec<i64>>,
    pub pending: Vec<u8>,
}

impl Packer {
    pub fn add(&mut self, answer_set: AnswerSet<'_>, units: &CostUnits) -> io::Result<()> {
        if self.costs.is_none() {
            streams::send(Kind::Names, &serde_json::to_vec(&answer_set.names().collect::<Vec<_>>())?)?;
        }
        if self.costs.as_deref() != Some(answer_set.costs()) {
            self.write()?;
            streams::send(Kind::Costs, &serde_json::to_vec(&units.costs(answer_set.costs()))?)?;
            self.costs = Some(answer_set.costs().into());
        }
        answer_set.pack(&mut self.pending);
        Ok(())
    }

    pub fn write(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            streams::send(Kind::AnswerSets, &self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }
}
