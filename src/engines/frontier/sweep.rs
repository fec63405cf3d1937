//! One pass over the variables. A row of its table stands for the partial models that leave the same task behind.
//!
//! A step copies the table once for each value of a guess, assigns what every row then forces, and merges equal rows.

use rustc_hash::FxHashMap;

use super::column::Column;
use super::counters::Counters;
use super::distinct::Distinct;
use super::ledger::{Ending, Labels, Ledger, Transition};
use super::orders::Order;
use super::reach::Reach;
use super::residuals::Residuals;
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::Sink;
use crate::core::memory::Lease;
use crate::core::theory::{Lit, Var};
use crate::engines::layout::{Layout, Occurrence};

/// What a sweep holds for each literal of the theory, and for each column beside its words.
const LITERAL_BYTES: usize = 40;
const COLUMN_BYTES: usize = 100;

/// Steps on columns may write this many words between two looks at the account.
const UNLEASED_WORDS: usize = 1 << 14;

pub(super) struct Sweep<'a> {
    layout: &'a Layout,
    order: Order,
    /// All variables before this step in the order are assigned.
    cursor: usize,
    /// A variable that comes before the order's next.
    wanted: Option<Var>,
    residuals: Residuals<'a>,
    counters: Counters<'a>,
    reach: Reach<'a>,
    ledger: Ledger<'a>,
    pub rows: usize,
    /// The words of a column.
    words: usize,
    /// The labelled variables of this step, and their values.
    assigned: (Vec<Var>, Vec<Column>),
    /// The steps on columns that are not paid for yet.
    steps: usize,
    pub open_guesses: usize,
    has_started: bool,
    is_projected: bool,
    /// The rows of the table that are known to lead nowhere.
    dead: Column,
    /// The steps until the next look for those, and between the last two. Looks that find few get rarer.
    lookahead: (u32, u32),
    /// For the state of the constraints, and for the columns.
    leases: [Lease; 2],
}

impl<'a> Sweep<'a> {
    pub fn new(layout: &'a Layout, sink: &'a Sink, order: Order, budget: &Budget<'_>) -> Result<Self, Stop> {
        let theory = &*layout.theory;
        let leases =
            [budget.memory.reserve(LITERAL_BYTES * (theory.size() + theory.var_count))?, budget.memory.lease()];
        budget.spend(10 * (theory.size() + theory.var_count) as u64, 0)?;
        let mut residuals = Residuals::new(layout);
        Ok(Self {
            counters: Counters::new(layout, &mut residuals),
            reach: Reach::new(layout),
            ledger: Ledger::new(Labels::new(theory, sink)),
            open_guesses: theory.vars().filter(|&var| theory.is_guess(var)).count(),
            layout,
            order,
            cursor: 0,
            wanted: None,
            residuals,
            rows: 1,
            words: 1,
            assigned: Default::default(),
            steps: 0,
            has_started: false,
            is_projected: theory.is_projected(),
            dead: Column::NONE,
            lookahead: (0, 0),
            leases,
        })
    }

    /// Returns the models after the last step. After an error the sweep is of no more use.
    pub fn step(&mut self, budget: &Budget<'_>) -> Result<Option<Ending>, Stop> {
        let guess = if std::mem::replace(&mut self.has_started, true) { self.next_guess() } else { Some(Vec::new()) };
        let Some(lits) = guess else { return Ok(Some(self.ledger.finish())) };
        let copy_words = self.rows.div_ceil(64);
        self.branch(&lits, copy_words, budget)?;
        self.propagate(budget)?;
        self.residuals.enqueue_all();
        self.propagate(budget)?;
        self.steps += self.counters.normalise(&mut self.residuals);
        self.make_room(self.reach.column_count(), budget)?;
        self.wanted = self.reach.normalise(&mut self.residuals, &mut self.steps);
        self.merge(copy_words, budget)?;
        self.look_ahead();
        Ok(None)
    }

    fn look_ahead(&mut self) {
        let (wait, pause) = &mut self.lookahead;
        if self.rows < self.ledger.labels.tunables().fewest_lookahead_rows || *wait > 0 {
            *wait = wait.saturating_sub(1);
            return;
        }
        self.dead = self.residuals.dead_ends(&mut self.steps);
        *pause = if 8 * self.dead.count(self.rows) >= self.rows { *pause / 2 } else { 2 * *pause + 1 };
        *wait = *pause;
    }

    pub fn bytes(&self) -> usize {
        self.leases.iter().chain(&self.ledger.leases).map(Lease::bytes).sum()
    }

    /// Open literals of which at most one is true.
    fn next_guess(&mut self) -> Option<Vec<Lit>> {
        let (steps, is_open) = (&self.order.steps, |lit: &Lit| !self.residuals.is_assigned[lit.var().index()]);
        self.cursor = (self.cursor..steps.len()).find(|&step| steps[step].iter().any(is_open))?;
        Some(
            self.wanted.map_or_else(
                || steps[self.cursor].iter().copied().filter(is_open).collect(),
                |var| vec![var.positive()],
            ),
        )
    }

    fn for_each_column(&mut self, visit: &mut dyn FnMut(&mut Column)) {
        self.residuals.for_each_column(visit);
        self.counters.for_each_column(visit);
        self.reach.for_each_column(visit);
    }

    /// Pays for the steps so far, and leases the columns that there are and `more`.
    fn make_room(&mut self, more: usize, budget: &Budget<'_>) -> Result<(), Stop> {
        budget.spend((std::mem::take(&mut self.steps) * (40 + self.words / 2)) as u64, 0)?;
        let columns = self.residuals.column_count() + self.counters.column_count() + self.reach.column_count();
        Ok(self.leases[1].resize((columns + self.assigned.1.len() + more) * (8 * self.words + COLUMN_BYTES))?)
    }

    /// Makes a copy of the table for each of `lits`, in which just that one is true, and a last one with none.
    fn branch(&mut self, lits: &[Lit], copy_words: usize, budget: &Budget<'_>) -> Result<(), Stop> {
        let copies = lits.len() + 1;
        self.words = copies * copy_words;
        if self.words >= 1 << 25 {
            return Err(Stop::Width);
        }
        self.make_room(8, budget)?;
        let mut copied = FxHashMap::default();
        if copies > 1 {
            // The old column stays in the map, so that no new one takes its address.
            self.for_each_column(&mut |column| {
                let (Some(words), flip) = column.parts() else { return };
                let entry = copied
                    .entry(column.address())
                    .or_insert_with(|| (column.clone(), Column::new(words.repeat(copies))));
                *column = entry.1.clone().flipped(flip);
            });
        }
        self.steps += 2 * copied.len();
        let mut alive = vec![!0; copy_words];
        alive[copy_words - 1] >>= 64 * copy_words - self.rows;
        let (dead, flip) = self.dead.parts();
        for (index, word) in alive.iter_mut().enumerate() {
            *word &= !(dead.map_or(0, |dead| dead[index]) ^ flip);
        }
        self.dead = Column::NONE;
        self.residuals.alive &= &Column::new(alive.repeat(copies));
        for (copy, lit) in lits.iter().enumerate() {
            let mut words = vec![0; self.words];
            words[copy * copy_words..][..copy_words].fill(!0);
            self.assign(lit.var(), Column::new(words).is(lit.is_positive()), budget)?;
        }
        Ok(())
    }

    fn propagate(&mut self, budget: &Budget<'_>) -> Result<(), Stop> {
        loop {
            while let Some((var, values)) = self.residuals.next_forced(&mut self.steps) {
                self.assign(var, values, budget)?;
            }
            match self.counters.finish_complete(&mut self.residuals) {
                0 if !self.is_projected => return Ok(()),
                0 => {
                    let is_free =
                        |var: Var| self.layout.theory.is_hidden(var) && !self.ledger.labels.is_labelled[var.index()];
                    let Some((var, values)) = self.residuals.next_pure(is_free) else { return Ok(()) };
                    self.assign(var, values, budget)?;
                }
                steps => self.steps += steps,
            }
        }
    }

    fn assign(&mut self, var: Var, values: Column, budget: &Budget<'_>) -> Result<(), Stop> {
        let occurrences = &self.layout.occurrences[var.index()];
        self.steps += 4 + occurrences.len();
        if self.steps * self.words > UNLEASED_WORDS {
            self.make_room(occurrences.len() + 8, budget)?;
        }
        self.residuals.assign(var, &values);
        let both = [!&values, values];
        let (rows, values) = (|lit: Lit| &both[usize::from(lit.is_positive())], &both[1]);
        for &occurrence in occurrences {
            match occurrence {
                Occurrence::Clause(index, lit) => self.residuals.tell_clause(index, lit, rows(lit)),
                Occurrence::Exclusion(index, lit) => self.residuals.tell_exclusion(index, lit, rows(lit)),
                Occurrence::Term(index, segment, place) => {
                    self.steps += self.counters.tell_term([index, segment, place], values)
                }
                Occurrence::Reading(index, place) => self.counters.tell_reading(index, place, values),
                Occurrence::Condition(index, lit) => self.reach.tell_condition(index, rows(lit)),
                Occurrence::Truth(node, lit) => self.reach.tell_truth(node, rows(lit)),
            }
        }
        self.open_guesses -= usize::from(self.layout.theory.is_guess(var));
        if self.ledger.labels.is_labelled[var.index()] {
            self.assigned.0.push(var);
            self.assigned.1.push(values.clone());
        }
        Ok(())
    }

    fn merge(&mut self, copy_words: usize, budget: &Budget<'_>) -> Result<(), Stop> {
        self.residuals.normalise();
        let alive = std::mem::replace(&mut self.residuals.alive, Column::ALL);
        let (Some(words), flip) = alive.parts() else { return Err(Stop::Refuted) };
        let alive: Vec<u64> = words.iter().map(|word| word ^ flip).collect();
        if alive.iter().all(|&word| word == 0) {
            return Err(Stop::Refuted);
        }
        let mut columns = Vec::new();
        self.for_each_column(&mut |column| columns.push(std::mem::take(column)));
        self.steps += 3 * columns.len();
        let next = Distinct::new(
            &columns,
            &alive,
            self.rows + self.rows / 8,
            self.ledger.labels.tunables().shard_rows,
            budget,
        )?;
        drop(columns);
        let (vars, values) = std::mem::take(&mut self.assigned);
        self.ledger
            .advance(&Transition { alive: &alive, copy_words, next: &next, vars: &vars, values: &values }, budget)?;
        let mut columns = next.columns();
        self.for_each_column(&mut |column| *column = columns.next().expect("each column comes back"));
        (self.rows, self.words) = (next.count, next.count.div_ceil(64));
        self.make_room(0, budget)
    }
}
