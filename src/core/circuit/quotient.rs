//! A circuit in which one row stands for many that differ only in the names of their variables.
//!
//! It holds for the weights and costs that it was made under, and for no assumption, since those could tell the names
//! apart. So it serves marginals and samples, and is never saved.

use std::sync::Arc;

use fastrand::Rng;
use num_bigint::{BigInt, BigUint};

use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Partition, Var};
use crate::core::value::Int;

#[derive(Clone, Debug)]
pub(crate) struct Quotient {
    /// Each refers to earlier ones. The last has all models.
    rows: Arc<(Vec<Row>, Lease)>,
    /// For each variable of the last row.
    names: Vec<Var>,
}

/// A set of models, over variables of its own.
#[derive(Debug, Default)]
pub(crate) struct Row {
    pub var_count: usize,
    /// For each class of literals, the automorphisms that exchange each with the next, as the pairs that they exchange.
    pub classes: Vec<Lists<[Lit; 2]>>,
    pub terms: Vec<Term>,
}

/// The models in which so many literals of a class are true. It describes those in which these are the first.
#[derive(Debug, Default)]
pub(crate) struct Term {
    pub class: usize,
    pub chosen: usize,
    pub lits: Vec<Lit>,
    /// Rows, each with the literals that its variables are here.
    pub parts: Vec<(u32, Vec<Lit>)>,
    /// The weight of `lits` times the number of ways to choose, and that of all the models.
    pub factor: Int,
    pub total: Int,
}

/// The weight of the models of a row that have each literal, which is the same all along an orbit.
struct Shares {
    /// For each literal.
    orbits: Vec<u32>,
    /// For each orbit. `None` if no model has its literals.
    weights: Vec<Option<Int>>,
}

impl Row {
    pub fn bytes(&self) -> usize {
        let term = |term: &Term| {
            let parts: usize = term.parts.iter().map(|part| 48 + 4 * part.1.len()).sum();
            size_of::<Term>() + 4 * term.lits.len() + parts + term.factor.heap_bytes() + term.total.heap_bytes()
        };
        let classes = self.classes.iter().map(|swaps| 80 + 8 * (swaps.len() + swaps.items().len()));
        size_of::<Self>() + classes.chain(self.terms.iter().map(term)).sum::<usize>()
    }

    fn total(&self) -> Int {
        self.terms.iter().fold(Int::ZERO, |sum, term| &sum + &term.total)
    }

    /// For each literal its orbit, and for each orbit its size.
    fn orbits(&self) -> (Vec<u32>, Vec<u32>) {
        let mut sets = Partition::new(2 * self.var_count);
        for &[a, b] in self.classes.iter().flat_map(Lists::items) {
            for pair in [[a, b], [!a, !b]] {
                sets.join_all(pair.map(|lit| lit.index() as u32));
            }
        }
        let (mut orbits, mut sizes) = (Vec::with_capacity(2 * self.var_count), Vec::new());
        for lit in 0..2 * self.var_count as u32 {
            let orbit = orbits.get(sets.find(lit) as usize).copied().unwrap_or(sizes.len() as u32);
            sizes.resize(sizes.len().max(orbit as usize + 1), 0);
            sizes[orbit as usize] += 1;
            orbits.push(orbit);
        }
        (orbits, sizes)
    }

    /// An automorphism keeps what the literals of an orbit weigh together, so any one choice of a term stands for all.
    fn shares(&self, totals: &[Int], below: &[Option<Shares>]) -> Shares {
        let (orbits, sizes) = self.orbits();
        let mut sums: Vec<Option<Int>> = vec![None; sizes.len()];
        let mut add = |orbit: u32, weight: &Int| *sums[orbit as usize].get_or_insert_default() += weight;
        for term in &self.terms {
            for lit in &term.lits {
                add(orbits[lit.index()], &term.total);
            }
            let mut after = vec![Int::ONE];
            for (row, _) in term.parts.iter().skip(1).rev() {
                after.push(&after[after.len() - 1] * &totals[*row as usize]);
            }
            let mut before = term.factor.clone();
            for ((row, names), after) in term.parts.iter().zip(after.iter().rev()) {
                let (part, others) = (below[*row as usize].as_ref().expect("it has a reader left"), &before * after);
                let outer = names.iter().flat_map(|&lit| [lit, !lit]).map(|lit| orbits[lit.index()]);
                let mut pairs: Vec<(u32, u32)> = outer.zip(part.orbits.iter().copied()).collect();
                pairs.sort_unstable();
                for same in pairs.chunk_by(|a, b| a == b) {
                    if let Some(weight) = &part.weights[same[0].1 as usize] {
                        add(same[0].0, &(weight * &(&others * &Int::Short(same.len() as i64))));
                    }
                }
                before *= &totals[*row as usize];
            }
        }
        let mean =
            |(sum, size): (Option<Int>, u32)| sum.map(|sum| if size == 1 { sum } else { (sum.to_big() / size).into() });
        Shares { orbits, weights: sums.into_iter().zip(sizes).map(mean).collect() }
    }
}

impl Quotient {
    /// The last of the `rows` is over the variables of a theory, and has a term.
    pub fn new(rows: Vec<Row>, lease: Lease) -> Self {
        let names = (0..rows[rows.len() - 1].var_count as u32).map(Var).collect();
        Self { rows: (rows, lease).into(), names }
    }

    pub(super) fn rename(&mut self, names: &[Var]) {
        for var in &mut self.names {
            *var = names[var.index()];
        }
    }

    /// The weight of all models.
    pub fn total(&self) -> Int {
        self.rows.0[self.rows.0.len() - 1].total()
    }

    /// Each literal with the weight of the models that have it, if there are any. That of a hidden one means nothing.
    pub fn marginals(&self, settings: &Settings) -> Result<Vec<(Lit, Option<Int>)>> {
        let rows = &self.rows.0;
        // For each row that the last one reads, however indirectly, the last that does so directly.
        let mut last_readers = vec![None; rows.len()];
        last_readers[rows.len() - 1] = Some(rows.len());
        let parts = |row: usize| rows[row].terms.iter().flat_map(|term| &term.parts).map(|part| part.0 as usize);
        for row in (0..rows.len()).rev() {
            if last_readers[row].is_some() {
                for part in parts(row) {
                    last_readers[part].get_or_insert(row);
                }
            }
        }
        let totals: Vec<Int> = rows.iter().map(Row::total).collect();
        let bytes =
            |own: &Shares, row: usize| 4 * own.orbits.len() + (24 + totals[row].heap_bytes()) * own.weights.len();
        let (mut all, mut lease) = (Vec::<Option<Shares>>::new(), settings.memory.lease());
        for (index, row) in rows.iter().enumerate() {
            settings.control.check()?;
            all.push(last_readers[index].map(|_| row.shares(&totals, &all)));
            let mut held = lease.bytes() + all[index].as_ref().map_or(0, |own| bytes(own, index));
            for part in parts(index).filter(|&part| last_readers[part] == Some(index)) {
                held -= all[part].take().map_or(0, |own| bytes(&own, part));
            }
            lease.resize(held).map_err(|lack| lack.error("the values of the circuit"))?;
        }
        let Shares { orbits, weights } = all.pop().flatten().expect("the last row is read");
        let lits = self.names.iter().flat_map(|var| [var.with(true), var.with(false)]);
        Ok(lits.zip(orbits).map(|(lit, orbit)| (lit, weights[orbit as usize].clone())).collect())
    }

    /// Gives `assign` the literals of a model, picked exactly by its weight. Needs weights that are not negative, and a
    /// total that is not zero.
    pub fn sample(&self, rng: &mut Rng, mut assign: impl FnMut(Lit)) {
        let named = |names: &[Lit], lit: Lit| {
            if lit.is_positive() { names[lit.var().index()] } else { !names[lit.var().index()] }
        };
        let mut pending =
            vec![(self.rows.0.len() - 1, self.names.iter().map(|var| var.positive()).collect::<Vec<_>>())];
        while let Some((row, mut names)) = pending.pop() {
            let row = &self.rows.0[row];
            let (point, mut sum) = (below(&row.total(), rng), Int::ZERO);
            let term = row.terms.iter().find(|term| {
                sum += &term.total;
                point < sum
            });
            let term = term.expect("the point is below the total");
            if let Some(swaps) = row.classes.get(term.class) {
                let mut places: Vec<usize> = (0..=swaps.len()).collect();
                rng.shuffle(&mut places);
                places[..term.chosen].sort_unstable();
                // The last of the chosen literals moves to its place first, and the names take the swaps in reverse.
                let steps = places[..term.chosen].iter().enumerate().flat_map(|(from, &to)| (from..to).rev());
                for &[a, b] in steps.flat_map(|step| &swaps[step]) {
                    for (lit, name) in [(a, named(&names, b)), (b, named(&names, a))] {
                        names[lit.var().index()] = if lit.is_positive() { name } else { !name };
                    }
                }
            }
            for &lit in &term.lits {
                assign(named(&names, lit));
            }
            for (part, own) in &term.parts {
                pending.push((*part as usize, own.iter().map(|&lit| named(&names, lit)).collect()));
            }
        }
    }
}

/// A uniform natural number below a positive `bound`.
fn below(bound: &Int, rng: &mut Rng) -> Int {
    let bound = match bound {
        Int::Short(bound) => return Int::Short(rng.i64(0..*bound)),
        Int::Long(bound) => bound.magnitude(),
    };
    let words = bound.bits().div_ceil(32);
    loop {
        let point = BigUint::new((0..words).map(|_| rng.u32(..)).collect()) >> (32 * words - bound.bits());
        if point < *bound {
            return BigInt::from(point).into();
        }
    }
}
