//! Merges the rows that the rest of the theory cannot tell apart, as a sweep does.
//!
//! Two rows are alike if they differ only in variables that just clauses read later, and leave the same of those clauses
//! open. The cheaper one then stands for both. A join matches on values, so this is sound only while the other side keeps
//! them all. Hence it is done along one path, which leads from the root through the heavier children.

use rustc_hash::FxHashMap;

use super::rows::{Row, Sparse};
use super::{Filler, Key};
use crate::core::circuit::{Link, Links};
use crate::engines::structure::{Factor, FieldId};

/// `table` and `links` are those of the join at `step`.
pub(super) fn merge(filler: &Filler<'_>, step: usize, table: &mut Sparse, links: &mut Links) {
    let Filler { theory, network, schedule, .. } = filler;
    if table.rows.len() < filler.tunables.fewest_merged_rows
        || schedule.tree.size(step) <= step
        || !theory.nodes.is_empty()
    {
        return;
    }
    let stays = |field: FieldId| schedule.scopes[step].binary_search(&field).is_ok() && !schedule.removes(step, field);
    let (mut loose, mut clauses) = (0, Vec::new());
    for &field in schedule.scopes[step].iter().filter(|&&field| stays(field) && network.field(field).kind.is_value()) {
        let is_named_later =
            schedule.homes[field.index()] as usize > step && network.vars_of(field).any(|var| filler.is_labelled(var));
        let later = schedule.uses(network)[field.index()].iter().filter(|(leaf, _)| *leaf as usize > step);
        let as_clause = |&(_, factor): &(u32, u32)| match network.factors[factor as usize] {
            Factor::Clause(index) => Some(index),
            _ => None,
        };
        let own: Option<Vec<u32>> = later.map(as_clause).collect();
        if let Some(own) = own.filter(|own| !is_named_later && clauses.len() + own.len() <= Key::BITS as usize) {
            loose |= schedule.mask(field);
            clauses.extend(own);
        }
    }
    let violated = |index: u32| {
        filler.pattern(
            theory.clauses[index as usize].iter().filter(|&&lit| stays(network.field_of(lit))).map(|&lit| !lit),
        )
    };
    let mut patterns: Vec<(Key, Key)> = clauses.into_iter().map(violated).collect();
    patterns.sort_unstable();
    patterns.dedup();
    // A clause with no other variable here tells the values of that one apart.
    for (mask, _) in patterns.iter().filter(|pattern| pattern.0.count_ones() == 1) {
        loose &= !mask;
    }
    patterns.retain(|pattern| pattern.0 & loose != 0);
    if loose == 0 {
        return;
    }
    let (mut kept, mut places, mut numbers) = (Vec::<Row>::new(), FxHashMap::default(), Vec::new());
    for row in &table.rows {
        let open = patterns.iter().fold(0, |open: Key, &(mask, bad)| open << 1 | Key::from(row.key & mask == bad));
        let number = *places.entry((row.key & !loose, open)).or_insert(kept.len() as u32);
        match kept.get_mut(number as usize) {
            Some(other) if other.cost <= row.cost => {}
            Some(other) => *other = Row { number, ..*row },
            None => kept.push(Row { number, ..*row }),
        }
        numbers.push(number);
    }
    if kept.len() < table.rows.len() {
        let cheapest = table.rows.iter().zip(numbers).filter(|(row, number)| row.cost == kept[*number as usize].cost);
        let moved = cheapest
            .flat_map(|(old, row)| links.of(old.number as usize).map(move |(left, right)| Link { row, left, right }));
        (*links, table.rows) = (Links::listed(moved.collect::<Vec<_>>().into_iter(), kept.len()), kept);
    }
}
