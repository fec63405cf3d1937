//! The tables of one cube, filled slice by slice on any number of threads.
//!
//! The steps fall into *strands*: runs that one thread takes in order. A strand starts at a leaf, or at a join of the last
//! tables of two others.

use std::ops::Range;
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::efforts::LIGHT_EFFORT;
use super::memo::Memo;
use super::{Course, Efforts, Filler, Handed, Rows, Slot, join};
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Circuit, Pace};
use crate::core::engine::Step;
use crate::core::memory::Lease;
use crate::core::theory::Lit;
use crate::core::threads::lock;
use crate::core::value::MinPlus;
use crate::engines::board::Job;
use crate::engines::structure::{Cube, Histogram};

pub(super) struct Filling {
    fixed: Vec<Lit>,
    slots: Vec<Mutex<Slot>>,
    memo: Option<Memo>,
    /// For the circuit so far.
    lease: Lease,
    queue: Mutex<Queue>,
}

struct Queue {
    /// Those that no thread has, in the order of their steps.
    strands: Vec<Strand>,
    /// The last tables of finished strands, by their steps.
    tables: FxHashMap<usize, Handed>,
    left: Histogram,
    efforts: Efforts,
    /// The work so far, and that of counting the links which it has made.
    spent: u64,
    to_count: f64,
    ending: Option<Result<Handed, Stop>>,
}

#[derive(Default)]
struct Strand {
    steps: Range<usize>,
    /// The tables that wait for their parents.
    stack: Vec<Handed>,
    /// The price of the next step, if that was too high to take it unannounced.
    deferred: u64,
}

/// A step that has been taken: its weight, its links, its rows and its effort.
type Taken = (usize, u64, usize, u64);

impl Filling {
    pub fn new(job: &Job, course: &Course, cube: &Cube, efforts: Efforts) -> Self {
        let (schedule, settings) = (&course.schedule, job.settings());
        let strands = schedule.tree.strands(settings.tunables.grain);
        let strands = strands.into_iter().map(|steps| Strand { steps, ..Strand::default() }).collect();
        let (tables, left) = (FxHashMap::default(), schedule.weights.clone());
        Self {
            fixed: cube.fixed.clone(),
            slots: std::iter::repeat_with(Mutex::default).take(schedule.tree.len()).collect(),
            memo: cube.fixed.is_empty().then(|| Memo::new(course, &settings.tunables)).flatten(),
            lease: settings.memory.lease(),
            queue: Mutex::new(Queue { strands, tables, left, efforts, spent: 0, to_count: 0.0, ending: None }),
        }
    }

    pub fn has_ended(&self) -> bool {
        lock(&self.queue).ending.is_some()
    }

    pub fn efforts(&self) -> Efforts {
        lock(&self.queue).efforts.clone()
    }

    pub fn spent(&self) -> u64 {
        lock(&self.queue).spent
    }

    pub fn deferred(&self) -> u64 {
        lock(&self.queue).strands.iter().map(|strand| strand.deferred).max().unwrap_or(0)
    }

    /// The work that is left, and that of all steps.
    pub fn forecast(&self, course: &Course) -> (f64, f64) {
        let queue = lock(&self.queue);
        // The weights do not show what truth tables cost, so a dear step speaks for some of those that are as heavy.
        let alike = |step: usize| match course.schedule.is_linear {
            true => 1.0,
            false => f64::from(queue.left[course.schedule.weight(step)..].iter().sum::<u32>()).sqrt(),
        };
        let waiting = queue.strands.iter().filter(|strand| strand.deferred > 0);
        let deferred: f64 = waiting.map(|strand| strand.deferred as f64 * alike(strand.steps.start)).sum();
        let rest = queue.efforts.of(&queue.left, &course.plan).max(deferred) + queue.to_count;
        (rest, rest + queue.spent as f64)
    }

    pub fn advance(&self, job: &Job, course: &Course, slice: u64) -> Step {
        let (settings, tree) = (job.settings(), &course.schedule.tree);
        let mut queue = lock(&self.queue);
        let needs = |strand: &Strand| tree.children(strand.steps.start).filter(|_| strand.stack.is_empty());
        let is_ready = |strand: &Strand| needs(strand).iter().flatten().all(|step| queue.tables.contains_key(step));
        let Some(place) = queue.strands.iter().position(is_ready) else { return Step::Busy };
        let (mut strand, allowance) = (queue.strands.remove(place), (4 * slice).max(queue.spent / 2));
        let tables = needs(&strand).into_iter().flatten().filter_map(|step| queue.tables.remove(&step));
        strand.stack.extend(tables.collect::<Vec<_>>());
        drop(queue);
        let (cutoff, budget) = (job.cutoff().filter(|_| !course.prices.is_empty()), &Budget::new(u64::MAX, settings));
        let filler = Filler {
            theory: &job.theory,
            network: &course.plan.network,
            schedule: &course.schedule,
            labelled: &course.labelled,
            prices: &course.prices,
            cutoff: cutoff.as_ref(),
            fixed: &self.fixed,
            budget,
            pace: Pace::new(settings),
            tunables: &settings.tunables,
            slots: &self.slots,
            lease: &self.lease,
        };
        let mut taken = Vec::new();
        let outcome = self.follow(&mut strand, &filler, (slice, allowance), &mut taken);
        let (queue, work) = (&mut *lock(&self.queue), taken.iter().map(|step| step.3).sum::<u64>());
        queue.spent += work;
        for (weight, links, rows, effort) in taken {
            queue.left[weight] -= 1;
            queue.to_count += links as f64 * course.plan.counting_effort();
            queue.efforts.note(weight, links, effort);
            queue.efforts.most_rows = queue.efforts.most_rows.max(rows);
        }
        match (outcome, strand.stack.pop_if(|_| strand.steps.is_empty())) {
            (Err(stop), _) => _ = queue.ending.get_or_insert(Err(stop)),
            (Ok(()), Some(table)) if strand.steps.end == tree.len() => queue.ending = Some(Ok(table)),
            (Ok(()), Some(table)) => _ = queue.tables.insert(strand.steps.end - 1, table),
            (Ok(()), None) => {
                let place = queue.strands.partition_point(|other| other.steps.end < strand.steps.end);
                queue.strands.insert(place, strand);
            }
        }
        Step::Worked(work.max(budget.spent()))
    }

    /// Takes steps for a slice, but none that costs more than the allowance and has not been announced.
    fn follow(
        &self,
        strand: &mut Strand,
        filler: &Filler<'_>,
        (slice, allowance): (u64, u64),
        taken: &mut Vec<Taken>,
    ) -> Result<(), Stop> {
        let mut work = 0;
        while work < slice && !strand.steps.is_empty() {
            let (step, before) = (strand.steps.start, filler.budget.spent());
            let is_join = filler.schedule.tree.children(step).is_some();
            if let (true, 0, [.., Handed::Own(left), Handed::Own(right)]) =
                (is_join, strand.deferred, &strand.stack[..])
                && let Some(price) = join::price_above(allowance, filler, step, [left, right])
            {
                strand.deferred = price;
                break;
            }
            let children = is_join.then(|| strand.stack.pop().zip(strand.stack.pop())).flatten();
            let (table, links) = filler.step(step, children.map(|(right, left)| [left, right]), self.memo.as_ref())?;
            let effort = LIGHT_EFFORT + filler.budget.spent() - before;
            let rows = if let Handed::Own(table) = &table { table.rows.len() } else { 0 };
            taken.push((filler.schedule.weight(step), links, rows, effort));
            strand.stack.push(table);
            (strand.steps.start, strand.deferred, work) = (step + 1, 0, work + effort);
        }
        Ok(())
    }

    /// The circuit of all models, or of the cheapest if there are prices. Then it is [trimmed](Circuit::trim).
    pub fn finish(&mut self, job: &Job, course: &Course) -> Result<(Circuit, Lease), Stop> {
        let (memory, mut slots) = (&job.settings().memory, std::mem::take(&mut self.slots));
        let mut lease = std::mem::replace(&mut self.lease, memory.lease());
        let root = lock(&self.queue).ending.take().expect("the steps have ended")?.into_table();
        let costs = slots.iter_mut().filter(|_| !course.prices.is_empty());
        let mut costs: Vec<Vec<u32>> = costs.map(|slot| std::mem::take(&mut lock(slot).costs)).collect();
        let circuit = Circuit::new(slots.into_iter().map(|slot| std::mem::take(&mut lock(&slot).gate)).collect());
        let Some(last) = costs.last_mut() else { return Ok((circuit, lease)) };
        if let Rows::Dense(table) = root.rows {
            *last = table.costs;
        }
        let most_links = memory.room(circuit.link_count().saturating_mul(32) as usize) / 32;
        let circuit = circuit.trim(&MinPlus(&course.prices), costs, most_links).ok_or(Stop::Memory)?;
        lease.resize(circuit.bytes())?;
        Ok((circuit, lease))
    }
}
