//! Cuts the circuit of the tables down to its cheapest models, so that counting them touches only the rows on an optimal path.

use smallvec::SmallVec;

use super::{Circuit, Gate, Leaf, Links, Pace};
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::theory::{Level, Lit};
use crate::core::value::{Cost, MinPlus, Semiring};

type Numbers = SmallVec<[u32; 16]>;

impl Circuit {
    /// Keeps the models that are cheapest on `level`. Needs its variables labelled. `None` if there is no model, or more
    /// than `most_links` links would be left.
    pub fn cheapest(&self, level: &Level, most_links: usize, pace: Pace<'_>) -> Result<Option<Self>> {
        let mut prices = vec![0; level.terms.last().map_or(0, |(lit, _)| lit.index() + 1)];
        for &(lit, cost) in level.terms.iter() {
            prices[lit.index()] = cost as u64;
        }
        let costs = self.evaluate_all(&MinPlus(&prices), pace)?;
        Ok(self.trim(&MinPlus(&prices), costs, most_links))
    }

    /// Keeps the links on which `costs`, the values of all rows under `ring`, are reached. Every row of the result has a
    /// model. A gate for which it or a child has no costs must have only such links already. `None` if the root has none, or more than `most_links` links would be left.
    pub fn trim<C: Cost>(&self, ring: &MinPlus<'_, C>, mut costs: Vec<Vec<C>>, mut most_links: usize) -> Option<Self> {
        let root = self.gates.len() - 1;
        if costs[root].first() == Some(&ring.zero()) {
            return None;
        }
        let mut gates = Vec::with_capacity(self.gates.len());
        // Each gate with the rows that stay, in their new order. Right children come first: the reverse of post-order.
        let mut pending = vec![(root, Numbers::from_elem(0, 1))];
        while let Some((index, rows)) = pending.pop() {
            let own = std::mem::take(&mut costs[index]);
            match (&self.gates[index], self.tree.children(index)) {
                (Gate::Leaf(leaf), _) => {
                    let mut numbers: SmallVec<[Option<u32>; 32]> = SmallVec::from_elem(None, leaf.rows as usize);
                    for (&row, number) in rows.iter().zip(0..) {
                        numbers[row as usize] = Some(number);
                    }
                    let is_tight =
                        |&(row, bits): &(u32, u64)| own.is_empty() || ring.single(leaf.lits(bits)) == own[row as usize];
                    let tight = leaf.entries.iter().copied().filter(is_tight);
                    let entries: SmallVec<[_; 32]> =
                        tight.filter_map(|(row, bits)| Some((numbers[row as usize]?, bits))).collect();
                    let entries = entries[..].into();
                    gates.push(Gate::Leaf(Leaf { rows: rows.len() as u32, vars: leaf.vars.clone(), entries }));
                }
                (Gate::Join(links), Some([left, right])) => {
                    let [mut lefts, mut rights] = [left, right].map(|child| Renumbering::new(self.gates[child].rows()));
                    let is_tight = own.is_empty() || costs[left].is_empty() || costs[right].is_empty();
                    let mut lists = Lists::with_capacity(rows.len(), 2 * rows.len());
                    for &row in &rows {
                        let cost =
                            |&(a, b): &(u32, u32)| costs[left][a as usize].saturating_add(costs[right][b as usize]);
                        let tight = links.of(row as usize).filter(|pair| is_tight || cost(pair) == own[row as usize]);
                        for (a, b) in tight {
                            lists.push_item((lefts.number(a), rights.number(b)));
                        }
                        lists.end_list();
                        most_links.checked_sub(lists.items().len())?;
                    }
                    most_links -= lists.items().len();
                    gates.push(Gate::Join(Links::Listed(lists.into())));
                    pending.extend([(left, lefts.rows), (right, rights.rows)]);
                }
                _ => unreachable!("tables make only leaves and joins"),
            }
        }
        gates.reverse();
        Some(Self::new(gates))
    }

    /// The labelled literals of some model. Needs a model in every row, as [`Circuit::trim`] leaves it.
    pub fn any_model(&self) -> Vec<Lit> {
        let mut lits = Vec::new();
        let mut pending = vec![(self.gates.len() - 1, 0)];
        while let Some((index, row)) = pending.pop() {
            match (&self.gates[index], self.tree.children(index)) {
                (Gate::Leaf(leaf), _) => {
                    lits.extend(
                        leaf.entries.iter().find(|entry| entry.0 == row).into_iter().flat_map(|e| leaf.lits(e.1)),
                    );
                }
                (Gate::Join(links), Some([left, right])) => {
                    pending.extend(links.of(row as usize).take(1).flat_map(|(a, b)| [(left, a), (right, b)]));
                }
                _ => unreachable!("tables make only leaves and joins"),
            }
        }
        lits
    }
}

/// Numbers rows in the order in which they are first asked for.
struct Renumbering {
    /// One more than the number of each row, since untouched zeros cost no memory.
    successors: Numbers,
    rows: Numbers,
}

impl Renumbering {
    fn new(rows: usize) -> Self {
        Self { successors: Numbers::from_elem(0, rows), rows: Numbers::new() }
    }

    fn number(&mut self, row: u32) -> u32 {
        if self.successors[row as usize] == 0 {
            self.rows.push(row);
            self.successors[row as usize] = self.rows.len() as u32;
        }
        self.successors[row as usize] - 1
    }
}
