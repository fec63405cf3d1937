//! The value so far of each counter in each row. Values that no bound can tell apart any more are made equal.

use super::column::{Column, Numbers};
use super::residuals::Residuals;
use crate::core::theory::Lit;
use crate::engines::layout::Layout;

pub(super) struct Counters<'a> {
    layout: &'a Layout,
    states: Vec<State>,
    active: Vec<u32>,
    /// Those with a term or a reading that was assigned since they were last normalised.
    changed: Vec<u32>,
}

#[derive(Default)]
struct State {
    values: Numbers,
    open: usize,
    /// The least and the most that the open terms can add, for each segment and for all.
    ranges: Vec<(i64, i64)>,
    range: (i64, i64),
    changed_segments: Vec<u32>,
    /// The thresholds of the readings that were assigned before the last term, and the rows that must reach them.
    promises: Vec<(i64, Column)>,
    is_active: bool,
    is_changed: bool,
}

impl<'a> Counters<'a> {
    pub fn new(layout: &'a Layout, residuals: &mut Residuals<'_>) -> Self {
        let states = layout.counters.iter().map(|counter| State {
            values: Numbers::new(counter.total),
            open: counter.segments.items().len(),
            ranges: vec![(0, 0); counter.segments.len()],
            changed_segments: (0..counter.segments.len() as u32).collect(),
            ..State::default()
        });
        let mut this = Self { layout, states: states.collect(), active: Vec::new(), changed: Vec::new() };
        for index in (0..layout.counters.len()).filter(|&index| layout.counters[index].segments.is_empty()) {
            this.finish(index, residuals);
        }
        this
    }

    fn touch(&mut self, index: u32) -> &mut State {
        let state = &mut self.states[index as usize];
        self.active.extend((!std::mem::replace(&mut state.is_active, true)).then_some(index));
        self.changed.extend((!std::mem::replace(&mut state.is_changed, true)).then_some(index));
        state
    }

    /// Returns the number of steps on columns.
    pub fn tell_term(&mut self, [index, segment, place]: [u32; 3], values: &Column) -> usize {
        let (lit, coefficient) = self.layout.counters[index as usize].segments[segment as usize][place as usize];
        let state = self.touch(index);
        state.values.add(coefficient, &values.is(lit.is_positive()));
        state.open -= 1;
        if state.changed_segments.last() != Some(&segment) {
            state.changed_segments.push(segment);
        }
        3 * state.values.0.len()
    }

    pub fn tell_reading(&mut self, index: u32, place: u32, values: &Column) {
        let (lit, threshold) = self.layout.counters[index as usize].readings[place as usize];
        if !self.states[index as usize].ranges.is_empty() {
            self.touch(index).promises.push((threshold, values.is(lit.is_positive())));
        }
    }

    /// Gives the counters that have all their terms to their readings. Returns the number of steps on columns.
    pub fn finish_complete(&mut self, residuals: &mut Residuals<'_>) -> usize {
        let complete: Vec<u32> = self.changed.extract_if(.., |index| self.states[*index as usize].open == 0).collect();
        complete.into_iter().map(|index| self.finish(index as usize, residuals)).sum()
    }

    fn finish(&mut self, index: usize, residuals: &mut Residuals<'_>) -> usize {
        self.check(index, (0, 0), residuals);
        let (State { values, .. }, readings) =
            (std::mem::take(&mut self.states[index]), &self.layout.counters[index].readings);
        for &(lit, threshold) in readings {
            if !residuals.is_assigned[lit.var().index()] {
                let reaches = values.at_least(threshold);
                residuals.require(lit, &reaches);
                residuals.require(!lit, &!&reaches);
            }
        }
        values.0.len() * (2 + readings.len())
    }

    /// Kills the rows that break a bound or a promise, whatever is added from `least` to `most`.
    fn check(&self, index: usize, (least, most): (i64, i64), residuals: &mut Residuals<'_>) {
        let (State { values, promises, .. }, (lower, upper)) =
            (&self.states[index], self.layout.counters[index].bounds);
        residuals.kill(&(&!&values.at_least(lower - most) | &values.at_least(upper - least)));
        for (threshold, rows) in promises {
            residuals.kill(&(rows & &!&values.at_least(threshold - most)));
            residuals.kill(&(&!rows & &values.at_least(threshold - least)));
        }
    }

    /// Returns the number of steps on columns.
    pub fn normalise(&mut self, residuals: &mut Residuals<'_>) -> usize {
        let mut steps = 0;
        for index in std::mem::take(&mut self.changed).into_iter().map(|index| index as usize) {
            let (counter, state) = (&self.layout.counters[index], &mut self.states[index]);
            for segment in state.changed_segments.drain(..).map(|segment| segment as usize) {
                let new = range_of(&counter.segments[segment], self.layout, &residuals.is_assigned);
                let old = std::mem::replace(&mut state.ranges[segment], new);
                state.range = (state.range.0 - old.0 + new.0, state.range.1 - old.1 + new.1);
            }
            state.is_changed = false;
            let (least, most) = state.range;
            self.check(index, (least, most), residuals);
            let (values, (lower, upper)) = (&mut self.states[index].values, counter.bounds);
            let thresholds = counter.readings.iter().map(|reading| reading.1);
            if upper > counter.total {
                let enough = (thresholds.clone().fold(lower, i64::max) - least).max(0);
                values.set(enough, &values.at_least(enough));
            }
            if lower == 0 {
                let harmless = thresholds.fold(upper, i64::min) - most - 1;
                values.set(harmless, &!&values.at_least(harmless));
            }
            steps += values.0.len() * (6 + 2 * self.states[index].promises.len());
        }
        self.active.retain(|&index| self.states[index as usize].is_active);
        steps
    }

    pub fn column_count(&self) -> usize {
        self.active
            .iter()
            .map(|&index| &self.states[index as usize])
            .map(|own| own.values.0.len() + own.promises.len())
            .sum()
    }

    pub fn for_each_column(&mut self, visit: &mut dyn FnMut(&mut Column)) {
        for &index in &self.active {
            let State { values, promises, .. } = &mut self.states[index as usize];
            values.0.iter_mut().chain(promises.iter_mut().map(|promise| &mut promise.1)).for_each(&mut *visit);
        }
    }
}

/// The least and the most that the open ones of `terms` add, if at most one literal of their group is true.
fn range_of(terms: &[(Lit, i64)], layout: &Layout, is_assigned: &[bool]) -> (i64, i64) {
    let (mut with_none, mut loss, mut gain) = (0, 0, 0);
    for &(lit, coefficient) in terms.iter().filter(|term| !is_assigned[term.0.var().index()]) {
        if layout.group_of[lit.var().index()].1 == lit {
            gain = coefficient.max(gain);
        } else {
            with_none += coefficient;
            loss = coefficient.max(loss);
        }
    }
    (with_none - loss, with_none + gain)
}
