//! From a residual and some decisions to the independent residuals that are left.

use hashbrown::HashTable;
use num_integer::Integer;
use smallvec::SmallVec;

use super::definitions::forget_definitions;
use super::propagate::Assignment;
use super::residual::{Range, Residual, Rule, Term};
use crate::core::theory::{Lit, Partition, Var, sort_lits};

/// Literals and variables are those of the theory.
pub(super) struct Reduced {
    pub lits: Vec<Lit>,
    /// Variables that nothing constrains any more.
    pub free: Vec<Var>,
    pub parts: Vec<Residual>,
}

#[derive(Default)]
pub(super) struct Reducer {
    /// For each variable of the theory, whether it may be forgotten once it is merely defined.
    is_dispensable: Vec<bool>,
    assignment: Assignment,
    /// What is left, in the old numbering.
    draft: Residual,
    /// The places of its ranges, by their terms.
    places: HashTable<(u64, u32)>,
    /// For each variable and then each node, whether it is left.
    stays: Vec<bool>,
}

impl Reducer {
    pub fn new(is_dispensable: Vec<bool>) -> Self {
        Self { is_dispensable, ..Self::default() }
    }

    /// `None` if there is a conflict.
    pub fn reduce(&mut self, old: &Residual, decisions: impl Iterator<Item = Lit>) -> Option<Reduced> {
        self.assignment.propagate(old, decisions)?;
        let (assignment, draft) = (&self.assignment, &mut self.draft);
        self.stays.clear();
        self.stays.extend((0..old.var_count() as u32).map(|var| assignment.is_open(Var(var).positive())));
        self.stays.extend(assignment.is_settled.iter().map(|is_settled| !is_settled));
        draft.conflicts.clear();
        draft.conflicts.extend(old.conflicts.iter().filter(|[a, b]| !(assignment.holds(!*a) | assignment.holds(!*b))));
        let sorted = draft.conflicts.len();
        draft.ranges.clear();
        draft.terms.clear();
        self.places.clear();
        for range in &old.ranges {
            self.add_range(&old.terms[range.span()], self.assignment.bounds(range)?, &range.readings);
        }
        self.add_rules(old);
        if !self.draft.rules.is_empty() || self.draft.ranges.iter().any(|range| !range.readings.is_empty()) {
            let is_dispensable = |var: Var| self.is_dispensable[old.origins[var.index()].index()];
            forget_definitions(&mut self.draft, &mut self.stays, is_dispensable);
        }
        self.tighten_ranges()?;
        if self.draft.conflicts.len() > sorted {
            self.draft.conflicts.sort();
            self.draft.conflicts.dedup();
        }
        Some(self.split(old))
    }

    /// Adds what is left of a range that has been propagated. Ranges over the same terms become one.
    fn add_range(&mut self, old: &[Term], (low, high): (u32, u32), readings: &[Term]) {
        let (Residual { terms, ranges, .. }, assignment) = (&mut self.draft, &self.assignment);
        let (start, mut reached, mut total, mut hash) = (terms.len(), 0, 0, 0u64);
        let is_mirrored = old.iter().find(|term| assignment.is_open(term.0)).is_some_and(|term| !term.0.is_positive());
        for &(lit, size) in old {
            if assignment.is_open(lit) {
                terms.push((if is_mirrored { !lit } else { lit }, size));
                total += size;
                hash = (hash ^ u64::from(lit.var().0)).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
            } else if assignment.holds(lit) {
                reached += size;
            }
        }
        let (low, high) = (low.saturating_sub(reached), (high - reached).min(total));
        let readings = readings.iter().filter(|own| assignment.is_open(own.0)).map(|own| (own.0, own.1 - reached));
        let mut range =
            Range { start: start as u32, end: terms.len() as u32, low, high, total, readings: readings.collect() };
        if range.is_void() {
            return terms.truncate(start);
        } else if is_mirrored {
            range.mirror();
        }
        let is_same = |own: &(u64, u32)| own.0 == hash && terms[ranges[own.1 as usize].span()] == terms[start..];
        if let Some(&(_, place)) = self.places.find(hash, is_same) {
            let same = &mut ranges[place as usize];
            (same.low, same.high) = (same.low.max(range.low), same.high.min(range.high));
            same.readings.append(&mut range.readings);
            terms.truncate(start);
        } else {
            self.places.insert_unique(hash, (hash, ranges.len() as u32), |own| own.0);
            ranges.push(range);
        }
    }

    fn add_rules(&mut self, old: &Residual) {
        self.draft.rules.clear();
        self.draft.truths.clear();
        self.draft.truths.extend(old.truths.iter().map(|truth| truth.filter(|&lit| self.assignment.is_open(lit))));
        for rule in &old.rules {
            let (assignment, truths) = (&self.assignment, &self.draft.truths);
            if old.premises(rule).any(|lit| assignment.holds(!lit)) {
                continue;
            }
            let head = old.truths[rule.head as usize].filter(|&lit| rule.forces && !assignment.holds(lit));
            if !assignment.is_settled[rule.head as usize] {
                let (settled, body): (SmallVec<[u32; 2]>, _) =
                    rule.body.iter().copied().partition(|&node| assignment.is_settled[node as usize]);
                let open = rule.condition.iter().copied().filter(|&lit| assignment.is_open(lit));
                let mut condition = open.chain(settled.iter().filter_map(|&node| truths[node as usize])).collect();
                // A rule that contradicts itself stays, so that every node is tied to a variable that will decide it.
                sort_lits(&mut condition);
                self.draft.rules.push(Rule { head: rule.head, body, condition, forces: head.is_some() });
            } else if let Some(head) = head {
                let mut nogood: SmallVec<[Lit; 8]> = old.premises(rule).chain([!head]).collect();
                if sort_lits(&mut nogood) {
                    let terms: SmallVec<[Term; 8]> = nogood.iter().map(|&lit| (lit, 1)).collect();
                    self.add_range(&terms, (0, terms.len() as u32 - 1), &[]);
                }
            }
        }
        self.draft.sort_rules();
    }

    /// Gives ranges their least coefficients, and makes conflicts of the shortest. `None` if one cannot hold.
    fn tighten_ranges(&mut self) -> Option<()> {
        let Residual { ranges, terms, conflicts, .. } = &mut self.draft;
        for range in ranges.iter_mut() {
            if range.total > range.end - range.start {
                tighten(range, &mut terms[range.span()]);
            }
            range.readings.sort_unstable();
            range.readings.dedup();
            (range.low <= range.high).then_some(())?;
        }
        ranges.retain(|range| {
            match (&terms[range.span()], range.exclusive_value()) {
                _ if !range.readings.is_empty() => return true,
                (&[(a, first), (b, second)], _) => {
                    let cases = [([!a, !b], 0), ([!a, b], second), ([a, !b], first), ([a, b], first + second)];
                    let broken = cases.iter().filter(|case| !(range.low..=range.high).contains(&case.1));
                    conflicts.extend(broken.map(|case| case.0));
                }
                // Which triangles of conflicts have been gathered into sums is a matter of chance.
                (&[a, b, c], Some(value)) if range.high - range.low == 1 => {
                    let [a, b, c] = [a, b, c].map(|term| if value { term.0 } else { !term.0 });
                    conflicts.extend([[a, b], [a, c], [b, c]]);
                }
                _ => return true,
            }
            false
        });
        Some(())
    }

    fn components(&self, var_count: u32) -> Partition {
        let (draft, mut sets) = (&self.draft, Partition::new(self.stays.len()));
        for range in &draft.ranges {
            sets.join_all(draft.lits(range).map(|lit| lit.var().0));
        }
        for conflict in &draft.conflicts {
            sets.join_all(conflict.map(|lit| lit.var().0));
        }
        for rule in &draft.rules {
            let nodes = rule.body.iter().chain([&rule.head]).map(|node| var_count + node);
            sets.join_all(nodes.chain(rule.condition.iter().map(|lit| lit.var().0)));
        }
        for (truth, node) in draft.truths.iter().zip(var_count..).filter(|own| self.stays[own.1 as usize]) {
            sets.join_all(truth.iter().map(|lit| lit.var().0).chain([node]));
        }
        sets
    }

    fn split(&self, old: &Residual) -> Reduced {
        let (draft, var_count, count) = (&self.draft, old.var_count(), self.stays.len());
        let mut sets = self.components(var_count as u32);
        let roots: Vec<u32> = (0..count as u32).map(|item| sets.find(item)).collect();
        let mut is_bound = vec![false; count];
        for (item, &root) in roots.iter().enumerate() {
            is_bound[root as usize] |= item != root as usize;
        }
        for range in &draft.ranges {
            is_bound[roots[draft.terms[range.start as usize].0.var().index()] as usize] = true;
        }
        // For each variable and node, its part and its number there.
        let (mut parts, mut free, mut places) = (Vec::<Residual>::new(), Vec::new(), vec![(0, 0); count]);
        let own = |places: &[(u32, u32)], lit: Lit| Var(places[lit.var().index()].1).with(lit.is_positive());
        for item in (0..count).filter(|&item| self.stays[item]) {
            let root = roots[item] as usize;
            if !is_bound[root] {
                free.push(old.origins[item]);
                continue;
            }
            if root == item {
                places[item].0 = parts.len() as u32;
                parts.push(Residual::default());
            }
            let (index, part) = (places[root].0, &mut parts[places[root].0 as usize]);
            if item < var_count {
                places[item] = (index, part.origins.len() as u32);
                part.origins.push(old.origins[item]);
            } else {
                places[item] = (index, part.truths.len() as u32);
                part.truths.push(draft.truths[item - var_count].map(|lit| own(&places, lit)));
            }
        }
        if let [only] = &mut parts[..] {
            only.conflicts.reserve(draft.conflicts.len());
            only.terms.reserve(draft.terms.len());
            only.rules.reserve(draft.rules.len());
        }
        let (part_of, own) = (|lit: Lit| places[lit.var().index()].0 as usize, |lit| own(&places, lit));
        for conflict in &draft.conflicts {
            parts[part_of(conflict[0])].conflicts.push(conflict.map(own));
        }
        for range in &draft.ranges {
            let terms = &draft.terms[range.span()];
            let part = &mut parts[part_of(terms[0].0)];
            let start = part.terms.len() as u32;
            part.terms.extend(terms.iter().map(|&(lit, size)| (own(lit), size)));
            let readings = range.readings.iter().map(|&(lit, threshold)| (own(lit), threshold)).collect();
            part.ranges.push(Range { start, end: part.terms.len() as u32, readings, ..*range });
        }
        for rule in &draft.rules {
            let (part, head) = places[var_count + rule.head as usize];
            let body = rule.body.iter().map(|&node| places[var_count + node as usize].1).collect();
            let condition = rule.condition.iter().map(|&lit| own(lit)).collect();
            parts[part as usize].rules.push(Rule { head, body, condition, forces: rule.forces });
        }
        Reduced { lits: self.assignment.trail.iter().map(|&lit| old.origin(lit)).collect(), free, parts }
    }
}

/// Cuts the coefficients of a range with one bound down to what meets that, and divides by their common divisor.
fn tighten(range: &mut Range, terms: &mut [Term]) {
    let (needed, spared) = (range.low, range.total - range.high);
    let enough = if needed.min(spared) == 0 && range.readings.is_empty() { needed.max(spared) } else { u32::MAX };
    let divisor = terms.iter().fold(0, |own: u32, term| if own == 1 { 1 } else { own.gcd(&term.1.min(enough)) });
    for term in terms.iter_mut() {
        term.1 = term.1.min(enough) / divisor;
    }
    for reading in &mut range.readings {
        reading.1 = reading.1.div_ceil(divisor);
    }
    range.total = terms.iter().map(|term| term.1).sum();
    (range.low, range.high) = (needed.div_ceil(divisor), range.total - spared.div_ceil(divisor));
}
