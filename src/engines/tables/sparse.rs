//! The join of two sparse tables: a hash join on the values that they share.

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::families::{Algebra, Prepared};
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
        Ok(merge(parts.collect::<Result<_, _>>()?, algebra.stride()))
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
        (pairs / self.filler.tunables.pairs_per_task).clamp(1, 64).min(rows.len())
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
        if repeats && !join.algebra.reads_keys() && pairs <= LARGEST_MEMO.min(16 * probe.len()) {
            pairs
        } else {
            0
        }
    ];
    let links = Vec::with_capacity(2 * probe.len());
    let mut part = Part { rows: RowSet::new(join.algebra.stride()), links, memo, words: Vec::new() };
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
                    part.link(join, key, row, partner);
                }
            }
            continue;
        };
        for (other, run) in index.runs(wanted) {
            effort += 5;
            if let Some(key) = join.key(row.key, *other) {
                effort += run.len() as u64 * join.algebra.effort();
                for partner in &join.partners[run.start as usize..run.end as usize] {
                    part.link(join, key, row, partner);
                }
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

    #[inline(always)]
    fn link(&mut self, join: &Join<'_>, key: Key, row: &Row, partner: &Row) {
        let family =
            if matches!(join.algebra, Algebra::Tight) { 0 } else { self.family(join, key, row.family, partner.family) };
        let cost = row.cost + partner.cost;
        if family != DIES
            && let Some(number) = if join.is_injective {
                Some(self.rows.push(key, family, cost))
            } else {
                self.rows.insert(key, family, cost)
            }
        {
            let (left, right) =
                if join.probe_is_left { (row.number, partner.number) } else { (partner.number, row.number) };
            self.links.push((Link { row: number, left, right }, cost));
        }
    }

    #[inline(always)]
    fn family(&mut self, join: &Join<'_>, key: Key, a: u32, b: u32) -> u32 {
        let place = if self.memo.is_empty() { 0 } else { a as usize * join.families[1].len() + b as usize };
        if let Some(&known) = self.memo.get(place).filter(|&&known| known != UNKNOWN) {
            return known;
        }
        let lives = join.algebra.join(join.families[0].get(a), join.families[1].get(b), key, &mut self.words);
        let family = if lives { self.rows.intern(&self.words) } else { DIES };
        self.memo.get_mut(place).into_iter().for_each(|known| *known = family);
        family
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

fn merge(parts: Vec<Part>, stride: usize) -> (Sparse, Links) {
    let merged = parts.into_iter().reduce(|mut whole, part| {
        let Sparse { rows, words } = &part.rows.table;
        let mut insert = |row: &Row| {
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
