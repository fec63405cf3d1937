//! Which columns are the ends of an edge, where no usual names say so.
//!
//! The evidence is that both ends draw on one set of vertices, and that an index has each value once. A reading that is
//! not clearly the best is not taken.

use std::collections::HashSet;

use crate::input::table::headings;
use crate::input::table::{Row, Table, is_number};

/// What the cells of a column are like. Empty ones play no part.
pub(super) struct Profile {
    values: HashSet<String>,
    pub is_numeric: bool,
    /// The cells in order, if all are whole numbers.
    numbers: Option<Vec<i64>>,
    is_distinct: bool,
    /// Whether there are several, and each is one more than the last.
    pub is_running: bool,
}

impl Profile {
    pub fn new(table: Table<'_>, skipped_rows: usize, column: usize) -> Self {
        let cells = table.rows().skip(skipped_rows).map(|row| row.field(column).to_owned());
        let cells: Vec<String> = cells.filter(|cell| !cell.is_empty()).collect();
        let whole = |cell: &String| cell.strip_suffix(".0").unwrap_or(cell).parse::<i64>().ok();
        let numbers: Option<Vec<i64>> = cells.iter().map(whole).collect();
        let follow = |numbers: &Vec<i64>| numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        let (count, is_numeric) = (cells.len(), !cells.is_empty() && cells.iter().all(|cell| is_number(cell)));
        let values: HashSet<String> = match &numbers {
            Some(numbers) => numbers.iter().map(i64::to_string).collect(),
            None => cells.into_iter().collect(),
        };
        Self {
            is_numeric,
            is_distinct: values.len() == count,
            is_running: count > 1 && numbers.as_ref().is_some_and(follow),
            values,
            numbers,
        }
    }

    /// The share of the values of either column that both have.
    fn overlap(&self, other: &Self) -> f64 {
        let shared = self.values.intersection(&other.values).count();
        shared as f64 / (self.values.len() + other.values.len() - shared).max(1) as f64
    }

    /// Whether this is no index although it counts up, but lists a tree by its children or a path by its steps.
    fn lists_tree(&self, second: &Self, third: &Self) -> bool {
        let (Some(own), Some(others)) = (&self.numbers, &second.numbers) else { return false };
        let all = |holds: fn(i64, i64) -> bool| own.iter().zip(others).all(|(&own, &other)| holds(own, other));
        let is_path = all(|own, next| own.checked_add(1) == Some(next)) && !third.is_running;
        self.is_running
            && third.is_numeric
            && self.overlap(second) > 0.0
            && (is_path || all(|own, parent| parent < own))
    }
}

pub(super) fn under_header(header: &Row, table: Table<'_>) -> Option<[usize; 2]> {
    let named: Vec<usize> = (0..header.fields.len()).filter(|&at| !headings::is_unnamed(header.field(at))).collect();
    // A letter such as `w` may stand for a vertex, unless it comes last.
    let is_measure = |&at: &usize| {
        headings::is_measure(header.field(at)) && (header.field(at).len() > 1 || at + 1 == header.fields.len())
    };
    let plain: Vec<usize> = named.iter().copied().filter(|at| !is_measure(at)).collect();
    let candidates = if plain.len() >= 2 { plain } else { named };
    let [x, y, z] = match candidates[..] {
        [first, second] => return Some([first, second]),
        [x, y, z] => [x, y, z],
        _ => return None,
    };
    let [first, second, third] = [x, y, z].map(|column| Profile::new(table, 1, column));
    let (front, back) = (first.overlap(&second), second.overlap(&third));
    let is_fraction = third.is_numeric && third.numbers.is_none();
    let is_quantity = is_fraction || (third.is_numeric && !second.is_numeric);
    let are_alike = headings::are_alike(header.field(y), header.field(z));
    if headings::is_index(header.field(x)) && first.is_distinct {
        return match () {
            _ if third.is_numeric && headings::is_same(header.field(y), "parent") => Some([x, y]),
            _ if is_quantity && back == 0.0 => (front > 0.0 || is_fraction).then_some([x, y]),
            _ => (front == 0.0 || (are_alike && !is_fraction)).then_some([y, z]),
        };
    }
    if first.lists_tree(&second, &third) {
        return Some([x, y]);
    }
    if !third.is_numeric {
        return (first.is_numeric && !second.is_numeric && front == 0.0).then_some([y, z]);
    }
    if is_quantity {
        return (back <= front).then_some([x, y]);
    }
    let may_be_index = first.is_distinct && (front == 0.0 || (first.is_running && back > 0.0));
    (!may_be_index && back <= front && first.overlap(&third) <= front).then_some([x, y])
}

/// The ends come first, unless the rows are numbered.
pub(super) fn without_header(first: &Row, table: Table<'_>) -> Option<[usize; 2]> {
    let count = first.fields.len();
    if count < 3 || !is_number(first.field(0)) {
        return (count <= 3).then_some([0, 1]);
    }
    let index = Profile::new(table, 0, 0);
    if !index.is_running {
        return (count == 3).then_some([0, 1]);
    }
    let [second, third] = [1, 2].map(|column| Profile::new(table, 0, column));
    match (second.is_numeric, third.is_numeric) {
        (false, false) => Some([1, 2]),
        _ if count == 3 && index.lists_tree(&second, &third) => Some([0, 1]),
        _ => (count == 3 && second.overlap(&third) <= index.overlap(&second)).then_some([0, 1]),
    }
}
