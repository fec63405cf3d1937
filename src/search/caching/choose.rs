//! Which variable of a piece to branch on.
//!
//! Closeness to the centre of the tree decomposition comes first, so that pieces split early and recur (Korhonen and
//! Järvisalo, 2021). Within a bag, the variable's pull and its part in recent conflicts decide.

use super::guide::Guide;
use crate::theory::Var;

/// Activities halve after this many conflicts.
const HALF_LIFE: f32 = 128.0;

/// What a recent conflict and a level of the decomposition are worth, in units of pull.
const ACTIVITY: f32 = 0.2;
const DEPTH: f32 = 100.0;

pub(super) struct Chooser {
    activities: Vec<f32>,
    increment: f32,
    pub guide: Guide,
}

impl Chooser {
    pub fn new(var_count: usize, guide: Guide) -> Self {
        Self { activities: vec![0.0; var_count], increment: 1.0, guide }
    }

    /// Notes that `vars` had a part in a conflict or a proof. Those that the solver added are skipped.
    pub fn bump(&mut self, vars: impl Iterator<Item = Var>) {
        for var in vars {
            if let Some(activity) = self.activities.get_mut(var.index()) {
                *activity += self.increment;
            }
        }
        self.increment *= 1.0 + std::f32::consts::LN_2 / HALF_LIFE;
        if self.increment > 1e20 {
            self.activities.iter_mut().for_each(|activity| *activity /= self.increment);
            self.increment = 1.0;
        }
    }

    pub fn choose(&self, vars: impl Iterator<Item = Var>, pull: &[u32]) -> Option<Var> {
        let per_activity = ACTIVITY / self.increment;
        let mut best = (f32::NEG_INFINITY, None);
        for var in vars {
            let score =
                pull[var.index()] as f32 + per_activity * self.activities[var.index()] - DEPTH * self.guide.depth(var);
            if score > best.0 {
                best = (score, Some(var));
            }
        }
        best.1
    }
}
