//! Counts models by listing them on several threads.
//!
//! The workers hold disjoint cubes that cover what is left. They run side by side for a slice of work, and only between
//! slices does an idle one take a cube from a busy one. So there are no locks, and every run takes the same course.

use rayon::prelude::*;

use super::enumerate::Enumerator;
use super::solver::Solver;

pub(super) struct Cubes {
    workers: Vec<Enumerator>,
    /// The number of models so far.
    pub found: u64,
    /// The conflicts that workers were cloned with, and so have in common.
    inherited: u64,
}

impl Cubes {
    pub fn new(solver: Solver) -> Self {
        Self { workers: vec![Enumerator::new(solver, &[], None)], found: 0, inherited: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.workers.iter().all(Enumerator::is_done)
    }

    /// The most open branches that a worker has above it.
    pub fn depth(&self) -> usize {
        self.workers.iter().map(Enumerator::depth).max().unwrap_or(0)
    }

    pub fn conflicts(&self) -> u64 {
        self.workers.iter().map(|worker| worker.solver.conflicts).sum::<u64>() - self.inherited
    }

    /// Lets up to `threads` workers do `slice` work each.
    pub fn advance(&mut self, slice: u64, threads: usize) {
        self.share(threads);
        let run = |worker: &mut Enumerator| {
            let until = worker.solver.work + slice;
            std::iter::from_fn(|| worker.next(until).map(drop)).count() as u64
        };
        self.workers.sort_by_key(Enumerator::is_done);
        self.found += match &mut self.workers[..] {
            [only] => run(only),
            all => all.par_iter_mut().take(threads).map(run).sum(),
        };
    }

    fn share(&mut self, threads: usize) {
        let mut busy = self.workers.iter().filter(|worker| !worker.is_done()).count();
        for donor in 0..self.workers.len() {
            if busy >= threads {
                break;
            }
            let Some(cube) = self.workers[donor].donate() else { continue };
            let idle = self.workers.iter().position(Enumerator::is_done).unwrap_or_else(|| {
                self.inherited += self.workers[donor].solver.conflicts;
                self.workers.push(self.workers[donor].clone());
                self.workers.len() - 1
            });
            self.workers[idle].start(&cube);
            busy += 1;
        }
    }
}
