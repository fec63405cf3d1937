//! The same questions by way of parts, which are written, read, split again and merged.

use super::*;
use crate::testing::skip;
use crate::{Merge, Part};

/// Each part is asked under the splitter's settings or under others, whose graph the stored order does not fit.
/// Returns whether there are parts.
fn for_each_part(case: &Case, rng: &mut Rng, mut ask: impl FnMut(&Counter, &Part)) -> bool {
    let count = rng.u16(1..7);
    let mut pending = match case.counter.split(&case.program, count.try_into().unwrap()) {
        // Not all minimal sets are the models of a theory.
        Err(error) if error.kind() == ErrorKind::Usage && case.program.subsets().is_some() => return false,
        split => split.unwrap().parts().to_vec(),
    };
    assert_eq!(pending.len(), usize::from(count));
    while !pending.is_empty() {
        let mut text = Vec::new();
        pending.swap_remove(rng.usize(..pending.len())).write(&mut text).unwrap();
        let part = Part::parse(&text).unwrap();
        let counter = if rng.u8(..4) > 0 { case.counter.clone() } else { Counter::new() };
        if part.name().len() < 5 && rng.u8(..6) == 0 {
            pending.extend_from_slice(counter.split_part(&part, rng.u16(1..4).try_into().unwrap()).unwrap().parts());
        } else {
            ask(&counter, &part);
        }
    }
    true
}

#[test]
fn merged_weights() {
    for_random_programs(1000, |program, rng| {
        let (case, mut merge) = (Case::new(program, rng, -2), Merge::new());
        let is_split = for_each_part(&case, rng, |counter, part| {
            let count = counter.weigh_part(part).unwrap();
            let number: Number = count.value().to_string().parse().unwrap();
            merge.add(&part.name(), &part.id(), number, count.optimum(), count.priorities()).unwrap();
        });
        if !is_split {
            return skip();
        }
        case.assert_counts(&merge.finish_weight().unwrap(), &case.items(&[]));
    });
}

#[test]
fn merged_marginals() {
    for_random_programs(1000, |program, rng| {
        let (case, mut merge) = (Case::new(program, rng, -2), Merge::new());
        let is_split = for_each_part(&case, rng, |counter, part| {
            let found = counter.marginals_of_part(part).unwrap();
            let (total, id) = (found.total(), part.id());
            merge
                .add_marginals(&id, &id, total.value().clone(), total.optimum(), total.priorities(), found.iter())
                .unwrap();
        });
        if !is_split {
            return skip();
        }
        assert_marginals(&case, &merge.finish_marginals().unwrap());
    });
}
