//! The sizes that the tables of a schedule have if every combination of their fields' states has a row.

use smallvec::SmallVec;

use super::Schedule;
use super::{Factor, FieldId, FieldKind, Network};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Forecast {
    pub links: f64,
    /// Of all tables together.
    pub rows: f64,
    pub largest_table: f64,
    /// The most rows that are alive at once on one thread.
    pub peak_rows: f64,
}

/// What a table has seen of a counter, whose states are only the sums that those terms can make.
#[derive(Clone, Copy)]
struct Terms {
    counter: FieldId,
    count: u32,
    weight: u64,
    is_guarded: bool,
}

type Seen = SmallVec<[Terms; 8]>;

impl Forecast {
    pub fn new(network: &Network, schedule: &Schedule) -> Self {
        let mut forecast = Self::default();
        // The tables that wait for their parents.
        let (mut waiting, mut alive) = (Vec::<(f64, Seen)>::new(), 0.0);
        for step in 0..schedule.tree.len() {
            let arity = schedule.tree.children(step).map_or(0, |children| children.len());
            let children: SmallVec<[_; 2]> = waiting.drain(waiting.len() - arity..).collect();
            let own = schedule.factors[step].iter().filter_map(|&factor| match network.factors[factor as usize] {
                Factor::Term { counter, weight, guard, .. } => {
                    Some(Terms { counter, count: 1, weight, is_guarded: guard.is_some() })
                }
                _ => None,
            });
            let parts: Seen = children.iter().flat_map(|child| child.1.iter().copied()).chain(own).collect();
            let (mut rows, mut links, mut seen) = (1.0, 1.0, Seen::new());
            for &field in &schedule.scopes[step] {
                let parts = parts.iter().copied().filter(|terms| terms.counter == field);
                let whole = parts.clone().reduce(Terms::plus);
                let states = match whole {
                    Some(terms) => terms.spread(terms.states(network)),
                    None => f64::from(network.field(field).weight).exp2(),
                };
                links *= match whole {
                    // In a leaf, a counter's state follows from the values.
                    Some(_) if children.is_empty() => 1.0,
                    Some(terms) => terms.spread(parts.map(|part| part.states(network)).product()),
                    None => states,
                };
                if !schedule.removes(step, field) {
                    rows *= states;
                    seen.extend(whole);
                }
            }
            rows = f64::min(rows, links);
            alive += rows;
            forecast.links += links;
            forecast.rows += rows;
            forecast.largest_table = forecast.largest_table.max(rows);
            forecast.peak_rows = forecast.peak_rows.max(alive);
            alive -= children.iter().map(|child| child.0).sum::<f64>();
            waiting.push((rows, seen));
        }
        forecast
    }
}

impl Terms {
    fn plus(self, other: Self) -> Self {
        Self { count: self.count + other.count, weight: self.weight + other.weight, ..self }
    }

    fn states(self, network: &Network) -> f64 {
        let FieldKind::Counter(index) = network.field(self.counter).kind else { return 1.0 };
        let counter = network.counters[index as usize];
        let floor = counter.low.saturating_sub(counter.total.saturating_sub(self.weight));
        let sums = self.weight.min(counter.top()).saturating_sub(floor) + 1;
        (sums as f64).min(f64::from(self.count).exp2())
    }

    /// The states of a guarded counter arise under one value of its variable only.
    fn spread(self, states: f64) -> f64 {
        if self.is_guarded { (states + 1.0) / 2.0 } else { states }
    }
}
