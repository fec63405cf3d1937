//! The join of two sparse tables: a hash join on the values that they share.

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::families::{Algebra, DEAD, Prepared, REACH_WORDS};
use super::rows::{Row, RowSet, Sparse, hash_key};
use super::states::Transition;
use super::{Filler, Key, Stop};
use crate::core::circuit::{Link, Links};
use crate::core::lists::Lists;
use crate::core::memory::Lease;

/// The most pairs of families whose joins are remembered.
const LARGEST_MEMO: usize = 1 << 16;
const UNKNOWN: u32 = u32::MAX;
const DIES: u32 = u32::MAX - 1;

pub(super) struct Operand {
    pub table: Sparse,
    /// The bits of its fields.
    pub bits: Key,
    pub _lease: Option<Lease>,
}

/// Each row of the larger table, the *probe*, looks up its partners in the smaller one.
struct Join<'a> {
    filler: &'a Filler<'a>,
    transition: &'a Transition,
    algebra: &'a Algebra<'a>,
    nogoods: &'a [(Key, Key)],
    /// The families of the probe and of the partners.
    families: [Prepared<'a>; 2],
    partners: &'a [Row],
    index: Option<Index>,
    /// The bits that partners have as the probe has them, after those in `opposite` are flipped.
    matched: Key,
    opposite: Key,
    probe_is_left: bool,
    /// Whether no two links can give the same row.
    is_injective: bool,
    /// For the index and for all parts, unless the join is small.
    lease: Option<Lease>,
}

/// The partners in runs of equal keys, and for each value of the matched bits, a range of runs.
struct Index {
    runs: Vec<(Key, Range<u32>)>,
    ranges: FxHashMap<Key, Range<u32>>,
}

/// The rows and links that some rows of the probe give.
struct Part {
    rows: RowSet,
    links: Vec<(Link, u32)>,
    memo: Vec<u32>,
    words: Vec<u64>,
    matrices: Vec<[u64; REACH_WORDS]>,
}

pub(super) fn join(
    filler: &Filler<'_>,
    transition: &Transition,
    algebra: &Algebra<'_>,
    nogoods: &[(Key, Key)],
    [left, right]: [Operand; 2],
) -> Result<(Sparse, Links), Stop> {
    let probe_is_left = left.table.rows.len() >= right.table.rows.len();
    let (probe, mut partners) = if probe_is_left { (left, right) } else { (right, left) };
    let shared = probe.bits & partners.bits;
    // A counter that must end at exactly one is set on exactly one side.
    let opposite = shared & transition.exclusive & transition.required;
    let matched = shared & transition.values | opposite;
    let is_small = probe.table.rows.len() * partners.table.rows.len() <= filler.tunables.most_pairs_tried;
    let scratch = 2 * size_of::<Row>() * (probe.table.rows.len() + 2 * partners.table.rows.len());
    let lease = (!is_small).then(|| filler.budget.memory.reserve(scratch)).transpose()?;
    (!is_small).then(|| filler.budget.spend(100 * partners.table.rows.len() as u64, 0)).transpose()?;
    let index = (!is_small).then(|| Index::new(&mut partners.table.rows, matched));
    let families = [
        algebra.prepare(filler, usize::from(!probe_is_left), &probe.table.words)?,
        algebra.prepare(filler, usize::from(probe_is_left), &partners.table.words)?,
    ];
    let loses_bits = (probe.bits | partners.bits) & !transition.staying != 0 || shared & !transition.values != 0;
    let is_injective = !loses_bits && matches!(algebra, Algebra::Tight);
    let partners = &partners.table.rows;
    let join = Join {
        filler,
        transition,
        algebra,
        nogoods,
        families,
        partners,
        index,
        matched,
        opposite,
        probe_is_left,
        is_injective,
        lease,
    };
    let rows = &probe.table.rows;
    let parts = join.part_count(rows);
    if parts == 1 {
        return fill(&join, rows).map(Part::finish).map(|(table, links)| (table, Links::Listed(links.into())));
    }
    // Rows that differ in bits that the join only copies can never meet, so their parts need no merging.
    let copied = probe.bits & transition.staying & (transition.values | !shared);
    let part_of = |row: &Row| (hash_key(row.key & copied, 0) >> 40) as usize % parts;
    let groups = Lists::grouped(parts, rows.iter().map(|row| (part_of(row), *row)));
    if is_injective || groups.iter().all(|group| 3 * group.len() <= 2 * rows.len()) {
        let parts = (0..parts).into_par_iter().map(|part| fill(&join, &groups[part]).map(Part::finish));
        Ok(concatenate(parts.collect::<Result<_, _>>()?, algebra.stride()))
    } else {
        let parts = rows.par_chunks(rows.len().div_ceil(parts.min(4))).map(|rows| fill(&join, rows));
        Ok(merge(parts.collect::<Result<_, _>>()?, algebra))
    }
}

impl Index {
    fn new(rows: &mut [Row], matched: Key) -> Self {
        rows.sort_unstable_by_key(|row| (row.key & matched, row.key, row.cost, row.number));
        let mut index = Self { runs: Vec::with_capacity(rows.len()), ranges: FxHashMap::default() };
        let mut start = 0;
        for group in rows.chunk_by(|a, b| (a.key ^ b.key) & matched == 0) {
            let first = index.runs.len() as u32;
            for run in group.chunk_by(|a, b| a.key == b.key) {
                index.runs.push((run[0].key, start..start + run.len() as u32));
                start += run.len() as u32;
            }
            index.ranges.insert(group[0].key & matched, first..index.runs.len() as u32);
        }
        index
    }

    #[inline(always)]
    fn runs(&self, wanted: Key) -> &[(Key, Range<u32>)] {
        self.ranges.get(&wanted).map_or(&[], |range| &self.runs[range.start as usize..range.end as usize])
    }
}

impl Join<'_> {
    /// Depends on the tables alone, so that rows are numbered alike on any number of threads.
    fn part_count(&self, rows: &[Row]) -> usize {
        let Some(index) = &self.index else { return 1 };
        let pairs = |row: &Row| match index.runs((row.key ^ self.opposite) & self.matched) {
            [] => 0,
            runs => (runs[runs.len() - 1].1.end - runs[0].1.start) as usize,
        };
        let stride = rows.len().div_ceil(64);
        let pairs: usize = rows.iter().step_by(stride).map(pairs).sum::<usize>() * stride;
        (pairs / self.filler.tunables.pairs_per_task).clamp(1, 64).max((pairs >> 18).min(1024)).min(rows.len())
    }

    #[inline(always)]
    fn key(&self, a: Key, b: Key) -> Option<Key> {
        let key = self.transition.merge(a, b)?;
        self.nogoods.iter().all(|&(mask, bad)| key & mask != bad).then_some(key & self.transition.staying)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn fill(join: &Join<'_>, probe: &[Row]) -> Result<Part, Stop> {
    let pairs = join.families[0].len() * join.families[1].len();
    let repeats = join.families[1].len() < join.partners.len() || join.families[0].len() < probe.len();
    let memo = vec![
        UNKNOWN;
        if repeats && matches!(join.algebra, Algebra::Truth(_)) && pairs <= LARGEST_MEMO.min(16 * probe.len()) {
            pairs
        } else {
            0
        }
    ];
    let links = Vec::with_capacity(2 * probe.len());
    let mut part =
        Part { rows: RowSet::new(join.algebra.stride()), links, memo, words: Vec::new(), matrices: Vec::new() };
    let (mut effort, mut leased) = (0, 0);
    // Half as much again is for the copies that growing and finishing make.
    let mut pay = |effort: u64, part: &Part| {
        let bytes = (part.bytes() + part.bytes() / 2).max(leased);
        join.lease.iter().try_for_each(|lease| lease.grow(bytes - leased))?;
        leased = bytes;
        join.filler.budget.spend(effort, 0)
    };
    for row in probe {
        let wanted = (row.key ^ join.opposite) & join.matched;
        effort += 20;
        let Some(index) = &join.index else {
            for partner in join.partners.iter().filter(|partner| partner.key & join.matched == wanted) {
                if let Some(key) = join.key(row.key, partner.key) {
                    part.link(join, key, row, std::slice::from_ref(partner));
                }
            }
            continue;
        };
        for (other, run) in index.runs(wanted) {
            effort += 5;
            if let Some(key) = join.key(row.key, *other) {
                effort += run.len() as u64 * join.algebra.effort();
                part.link(join, key, row, &join.partners[run.start as usize..run.end as usize]);
            }
        }
        if effort > 1 << 20 {
            pay(std::mem::take(&mut effort), &part)?;
        }
    }
    if join.lease.is_some() {
        pay(effort, &part)?;
    }
    Ok(part)
}

impl Part {
    fn bytes(&self) -> usize {
        self.rows.bytes() + size_of::<(Link, u32)>() * self.links.capacity()
    }

    /// Joins `row` with `partners`, which all have one key and so give `key`.
    #[inline(always)]
    fn link(&mut self, join: &Join<'_>, key: Key, row: &Row, partners: &[Row]) {
        if let Algebra::Reach(step) = join.algebra {
            let (own, others) = (join.families[0].matrices()[row.family as usize], join.families[1].matrices());
            let union = |partner: &Row| std::array::from_fn(|word| own[word] | others[partner.family as usize][word]);
            self.matrices.clear();
            self.matrices.extend(partners.iter().map(union));
            step.join(&mut self.matrices, key);
        }
        for (place, partner) in partners.iter().enumerate() {
            let cost = row.cost + partner.cost;
            let number = match join.algebra {
                Algebra::Tight if join.is_injective => Some(self.rows.push(key, 0, cost)),
                Algebra::Tight => self.rows.insert(key, 0, cost),
                Algebra::Reach(_) if self.matrices[place][0] == DEAD[0] => None,
                Algebra::Reach(step) if step.stride() == 0 => self.rows.insert(key, 0, cost),
                Algebra::Reach(_) => self.rows.insert_matrix(key, &self.matrices[place], cost),
                Algebra::Truth(step) => {
                    let place = row.family as usize * join.families[1].len() + partner.family as usize;
                    let mut family = self.memo.get(place).copied().unwrap_or(UNKNOWN);
                    if family == UNKNOWN {
                        let lives = step.join(
                            join.families[0].get(row.family),
                            join.families[1].get(partner.family),
                            &mut self.words,
                        );
                        family = if lives { self.rows.intern(&self.words) } else { DIES };
                        if let Some(known) = self.memo.get_mut(place) {
                            *known = family;
                        }
                    }
                    if family == DIES { None } else { self.rows.insert(key, family, cost) }
                }
            };
            if let Some(number) = number {
                let (left, right) =
                    if join.probe_is_left { (row.number, partner.number) } else { (partner.number, row.number) };
                self.links.push((Link { row: number, left, right }, cost));
            }
        }
    }

    /// Keeps only the links that reach their row's least cost.
    fn finish(self) -> (Sparse, Lists<(u32, u32)>) {
        let rows = &self.rows.table.rows;
        let tight = self.links.iter().filter(|(link, cost)| *cost == 0 || *cost == rows[link.row as usize].cost);
        let links = Lists::grouped(rows.len(), tight.map(|(link, _)| (link.row as usize, (link.left, link.right))));
        (self.rows.table, links)
    }
}

/// Puts together parts that have no row in common.
fn concatenate(parts: Vec<(Sparse, Lists<(u32, u32)>)>, stride: usize) -> (Sparse, Links) {
    let mut table = Sparse {
        rows: Vec::with_capacity(parts.iter().map(|part| part.0.rows.len()).sum()),
        words: Vec::with_capacity(parts.iter().map(|part| part.0.words.len()).sum()),
    };
    let mut links = Lists::with_capacity(table.rows.capacity(), parts.iter().map(|part| part.1.items().len()).sum());
    for (part, part_links) in parts {
        let (rows, families) = (table.rows.len() as u32, (table.words.len() / stride.max(1)) as u32);
        table.rows.extend(part.rows.iter().map(|row| Row {
            number: row.number + rows,
            family: row.family + families,
            ..*row
        }));
        table.words.extend(part.words);
        links.append(&part_links);
    }
    (table, Links::Listed(links.into()))
}

fn merge(parts: Vec<Part>, algebra: &Algebra<'_>) -> (Sparse, Links) {
    let stride = algebra.stride();
    let merged = parts.into_iter().reduce(|mut whole, part| {
        let Sparse { rows, words } = &part.rows.table;
        let mut insert = |row: &Row| {
            if stride > 0 && matches!(algebra, Algebra::Reach(_)) {
                return whole.rows.insert_matrix(row.key, &words.as_chunks().0[row.family as usize], row.cost);
            }
            let family = whole.rows.intern(&words[row.family as usize * stride..]);
            whole.rows.insert(row.key, family, row.cost)
        };
        let numbers: Vec<Option<u32>> = rows.iter().map(&mut insert).collect();
        let moved = part
            .links
            .iter()
            .filter_map(|&(link, cost)| Some((Link { row: numbers[link.row as usize]?, ..link }, cost)));
        whole.links.extend(moved);
        whole
    });
    let (table, links) = merged.map(Part::finish).unwrap_or_default();
    (table, Links::Listed(links.into()))
}
