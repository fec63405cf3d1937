//! Reduced ordered binary decision diagrams (Bryant, 1986), with just what it takes to quantify variables away.

use rustc_hash::FxHashMap;

use crate::core::budget::{Budget, Stop};

/// An index into the nodes.
pub(super) type Function = u32;

pub(super) const FALSE: Function = 0;
pub(super) const TRUE: Function = 1;

/// The work and the memory of each result that is remembered.
const ENTRY: (u64, usize) = (100, 64);

/// Its operations recurse once for each level.
pub(super) struct Diagrams<'a> {
    /// The level, and the functions for both values there. The root has the least level.
    nodes: Vec<(u32, [Function; 2])>,
    unique: FxHashMap<(u32, [Function; 2]), Function>,
    choices: FxHashMap<[Function; 3], Function>,
    budget: &'a Budget<'a>,
}

impl<'a> Diagrams<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        let nodes = vec![(u32::MAX, [FALSE; 2]), (u32::MAX, [TRUE; 2])];
        Self { nodes, unique: FxHashMap::default(), choices: FxHashMap::default(), budget }
    }

    pub fn level(&self, function: Function) -> u32 {
        self.nodes[function as usize].0
    }

    /// What is left of `function` for both values at `level`, which must not be below its own.
    pub fn cofactors(&self, function: Function, level: u32) -> [Function; 2] {
        if self.level(function) == level { self.nodes[function as usize].1 } else { [function; 2] }
    }

    fn node(&mut self, level: u32, children: [Function; 2]) -> Result<Function, Stop> {
        if self.nodes.len().is_multiple_of(64) || self.choices.len().is_multiple_of(64) {
            self.budget.spend(0, ENTRY.1 * (self.nodes.len() + self.choices.len()))?;
        }
        self.budget.spend(ENTRY.0, 0)?;
        if children[0] == children[1] {
            return Ok(children[0]);
        }
        Ok(*self.unique.entry((level, children)).or_insert_with(|| {
            self.nodes.push((level, children));
            self.nodes.len() as Function - 1
        }))
    }

    /// Is `then` where `test` holds, and elsewhere `other`.
    pub fn choice(&mut self, test: Function, then: Function, other: Function) -> Result<Function, Stop> {
        let all = [test, then, other];
        match all {
            [TRUE, ..] => return Ok(then),
            [FALSE, ..] => return Ok(other),
            [_, TRUE, FALSE] => return Ok(test),
            _ if then == other => return Ok(then),
            _ => {}
        }
        if let Some(&known) = self.choices.get(&all) {
            return Ok(known);
        }
        let level = self.level(test).min(self.level(then)).min(self.level(other));
        let [a, b, c] = all.map(|function| self.cofactors(function, level));
        let children = [self.choice(a[0], b[0], c[0])?, self.choice(a[1], b[1], c[1])?];
        let result = self.node(level, children)?;
        self.choices.insert(all, result);
        Ok(result)
    }

    pub fn literal(&mut self, level: u32, is_positive: bool) -> Result<Function, Stop> {
        self.node(level, if is_positive { [FALSE, TRUE] } else { [TRUE, FALSE] })
    }

    /// Holds where some value at `level` satisfies `function`.
    pub fn exists(
        &mut self,
        level: u32,
        function: Function,
        known: &mut FxHashMap<Function, Function>,
    ) -> Result<Function, Stop> {
        let (own, [low, high]) = self.nodes[function as usize];
        if own >= level {
            return if own == level { self.choice(low, TRUE, high) } else { Ok(function) };
        }
        if let Some(&result) = known.get(&function) {
            return Ok(result);
        }
        let children = [self.exists(level, low, known)?, self.exists(level, high, known)?];
        let result = self.node(own, children)?;
        known.insert(function, result);
        Ok(result)
    }

    /// Holds where the coefficients of the true `terms` reach `bound`. Each is a level, a value there and a coefficient,
    /// and the levels ascend.
    pub fn at_least(
        &mut self,
        terms: &[(u32, bool, i64)],
        bound: i64,
        known: &mut FxHashMap<(usize, i64), Function>,
    ) -> Result<Function, Stop> {
        let Some((&(level, value, coefficient), rest)) = terms.split_first().filter(|_| bound > 0) else {
            return Ok(if bound > 0 { FALSE } else { TRUE });
        };
        if terms.iter().map(|term| term.2).sum::<i64>() < bound {
            return Ok(FALSE);
        }
        if let Some(&result) = known.get(&(terms.len(), bound)) {
            return Ok(result);
        }
        let mut children = [self.at_least(rest, bound, known)?, self.at_least(rest, bound - coefficient, known)?];
        children.rotate_left(usize::from(!value));
        let result = self.node(level, children)?;
        known.insert((terms.len(), bound), result);
        Ok(result)
    }
}
