//! Finds the clauses whose heads may match a call.

use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::terms::{Term, Terms};

/// For a predicate and a position, made when a call first has a ground argument there.
#[derive(Default)]
pub(super) struct Index(FxHashMap<(usize, usize), Column>);

#[derive(Default)]
struct Column {
    by_value: FxHashMap<Term, Vec<usize>>,
    /// The clauses whose argument is not ground.
    others: Vec<usize>,
}

impl Index {
    /// Goes by the argument that leaves the fewest.
    pub fn candidates<'a>(
        &'a mut self,
        call: Term,
        predicate: usize,
        clauses: &'a Clauses,
        terms: &Terms,
    ) -> impl DoubleEndedIterator<Item = usize> + use<'a> {
        let all = &clauses.predicates[predicate].clauses[..];
        let arguments = terms.arguments(call).iter().enumerate();
        let bound = arguments.filter(|(_, value)| all.len() > 2 && terms.is_ground(**value));
        for (position, _) in bound.clone() {
            self.0.entry((predicate, position)).or_insert_with(|| {
                let mut column = Column::default();
                for &clause in all {
                    match terms.arguments(clauses.all[clause].head)[position] {
                        value if terms.is_ground(value) => column.by_value.entry(value).or_default().push(clause),
                        _ => column.others.push(clause),
                    }
                }
                column
            });
        }
        let columns = &self.0;
        let lists = bound.map(|(position, value)| {
            let column = &columns[&(predicate, position)];
            [column.by_value.get(value).map_or(&[][..], Vec::as_slice), &column.others]
        });
        lists.min_by_key(|lists| lists[0].len() + lists[1].len()).unwrap_or([all, &[]]).into_iter().flatten().copied()
    }
}
