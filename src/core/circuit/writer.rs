//! How a search that splits into components writes to a [`Sink`]: one sum of products at a time, from any thread.

use std::sync::{Mutex, MutexGuard};

use smallvec::SmallVec;

use super::{Amount, Circuit, Dag, Gate, Models, Sink, Target};
use crate::core::memory::{Lease, Memory, OutOfMemory};
use crate::core::theory::{Lit, Theory, Var};
use crate::core::threads::lock;
use crate::core::value::{Float, Int};

pub(crate) struct Writer {
    labelled: Vec<bool>,
    has_labels: bool,
    /// By the index of the literal, if there are weights.
    weights: Vec<Amount>,
    /// Its first rows have both values of each variable.
    dag: Option<Mutex<(Dag, Lease)>>,
}

/// A set of partial models that has been written.
#[derive(Clone, Debug)]
pub(crate) enum Written {
    Total(Amount),
    Row(u32),
}

/// A product that is still growing.
pub(crate) struct Branch {
    amount: Amount,
    lits: Vec<Lit>,
    rows: SmallVec<[u32; 4]>,
}

impl Written {
    pub fn heap_bytes(&self) -> usize {
        if let Self::Total(amount) = self { amount.heap_bytes() } else { 0 }
    }
}

impl Branch {
    pub fn new() -> Self {
        Self { amount: Amount::Exact(Int::ONE), lits: Vec::new(), rows: SmallVec::new() }
    }

    #[inline]
    pub fn multiply(&mut self, factor: &Written) {
        match factor {
            Written::Total(amount) => self.amount.multiply(amount),
            Written::Row(row) => self.rows.push(*row),
        }
    }
}

impl Writer {
    pub fn new(theory: &Theory, sink: &Sink) -> Self {
        let labelled = sink.labelled(theory);
        let amount = |weight: Int| match sink.settings.floating_point {
            true => Amount::Rounded(Float::from_int(&weight)),
            false => Amount::Exact(weight),
        };
        let lits =
            (0..2 * theory.var_count).map(Lit::from_index).filter(|_| sink.target == Target::Total && !sink.counts());
        let dag = (sink.target == Target::Circuit).then(|| {
            let mut dag = Dag::default();
            for var in theory.vars() {
                for value in [true, false] {
                    dag.push_branch([var.with(value)].into_iter(), 0..0);
                }
                dag.end_row();
            }
            Mutex::new((dag, sink.settings.memory.lease()))
        });
        let weights = lits.map(|lit| amount(sink.weights.of(lit))).collect();
        Self { has_labels: labelled.contains(&true), labelled, weights, dag }
    }

    /// Whether [`Writer::assign`] does anything.
    pub fn has_labels(&self) -> bool {
        self.has_labels
    }

    #[inline]
    pub fn assign(&self, branch: &mut Branch, lit: Lit) {
        if self.labelled[lit.var().index()] {
            branch.lits.push(lit);
        }
    }

    /// Gives each of `vars`, of which none is hidden, both values.
    pub fn free(&self, branch: &mut Branch, vars: &[Var]) {
        match &mut branch.amount {
            _ if self.dag.is_some() => branch.rows.extend(vars.iter().map(|var| var.0)),
            Amount::Exact(count) if self.weights.is_empty() => count.shift(vars.len()),
            product => vars.iter().for_each(|var| {
                let mut both = self.weights[var.with(true).index()].clone();
                both.add(&self.weights[var.with(false).index()]);
                product.multiply(&both);
            }),
        }
    }

    /// Most branches lead nowhere, so their weights wait until here.
    #[inline]
    fn weigh(&self, Branch { mut amount, lits, .. }: Branch) -> Amount {
        if let Some((first, rest)) = lits.split_first().filter(|_| !self.weights.is_empty()) {
            let mut product = self.weights[first.index()].clone();
            for lit in rest {
                product.multiply(&self.weights[lit.index()]);
            }
            amount.multiply(&product);
        }
        amount
    }

    fn dag(&self) -> Option<MutexGuard<'_, (Dag, Lease)>> {
        self.dag.as_ref().map(lock)
    }

    /// The union of one or two branches that share no model.
    pub fn sum(&self, first: Branch, second: Option<Branch>) -> Result<Written, OutOfMemory> {
        let Some(mut guard) = self.dag() else {
            let mut sum = self.weigh(first);
            if let Some(second) = second {
                sum.add(&self.weigh(second));
            }
            return Ok(Written::Total(sum));
        };
        let (dag, lease) = &mut *guard;
        for Branch { lits, rows, .. } in [first].into_iter().chain(second) {
            dag.push_branch(lits.into_iter(), rows.into_iter());
        }
        // Even if memory is lacking, or these branches would become part of another thread's row.
        let row = dag.end_row();
        // Vectors double as they grow, and the end takes a copy.
        if 2 * dag.bytes() > lease.bytes() {
            lease.resize(2 * dag.bytes())?;
        }
        Ok(Written::Row(row))
    }

    pub fn finish(&self, root: Written, memory: &Memory) -> Result<Models, OutOfMemory> {
        match (root, self.dag()) {
            (Written::Row(root), Some(mut guard)) => {
                let rooted = guard.0.rooted(root);
                guard.1.resize(0)?;
                Models::recorded(Circuit::new(vec![Gate::Dag(rooted.into())]), memory)
            }
            (Written::Total(amount), _) => Ok(Models::Total(amount)),
            (Written::Row(_), None) => unreachable!("only a DAG has rows"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::circuit::{Pace, Total};
    use crate::core::settings::Settings;
    use crate::core::value::Weights;

    #[test]
    fn a_sum_that_lacks_memory_leaves_nothing_to_the_next() {
        let (settings, theory) = (Settings::default(), Theory { var_count: 1, ..Theory::default() });
        let writer = Writer::new(&theory, &Sink { target: Target::Circuit, ..Sink::counting(&settings) });
        let memory = Memory::exactly(1 << 20);
        writer.dag().unwrap().1 = memory.lease();
        let all = memory.reserve(memory.room(1 << 20)).unwrap();
        assert!(writer.sum(Branch::new(), None).is_err());
        drop(all);
        let root = writer.sum(Branch::new(), None).unwrap();
        let Models::Circuits(circuits, _) = writer.finish(root, &memory).unwrap() else { panic!("no circuit") };
        let total = Total(&circuits[0], Pace::new(&settings)).amount(&Weights::default(), &settings);
        assert_eq!(total.unwrap(), Amount::Exact(Int::ONE));
    }
}
