//! Split and merge against the definition of an answer set.

use fastrand::Rng;

use super::*;
use crate::core::settings::{Algorithm, Settings};
use crate::core::value::Tally;
use crate::testing::{answer_sets, for_random_programs, parse, random_settings, tally};

fn parts(count: u16) -> NonZeroU16 {
    count.try_into().unwrap()
}

fn text_of(part: &Part) -> String {
    let mut text = Vec::new();
    part.write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn add(merge: &mut Merge, counter: &Counter, part: &Part) -> Result<()> {
    let count = counter.count_part(part)?;
    merge.add(&part.name(), &part.id(), count.value().clone(), count.optimum(), count.priorities())
}

fn random_counter(rng: &mut Rng) -> Counter {
    let algorithm = [Algorithm::Auto, Algorithm::Auto, Algorithm::Inc, Algorithm::Cdnl][rng.usize(..4)];
    Counter { settings: Settings { simplify: rng.u8(..3) > 0, ..random_settings(&[algorithm], rng) } }
}

#[test]
fn merged_parts_agree_with_brute_force_however_they_are_split_and_counted() {
    for_random_programs(1500, |program, rng| {
        let opt_mode = if rng.u8(..5) == 0 { OptMode::Ignore } else { OptMode::Optimal };
        let (splitter, count) = (random_counter(rng).opt_mode(opt_mode), rng.u16(1..7));
        let (theory, _) = prepare_for_tables(program, &splitter.settings).unwrap();
        if TablePlan::new(&theory, &splitter.settings).unwrap().work() > 1e6 {
            return;
        }
        let mut pending = splitter.split(program, parts(count)).unwrap().parts;
        assert_eq!(pending.len(), usize::from(count));
        let mut merge = Merge::new();
        while !pending.is_empty() {
            let written = pending.swap_remove(rng.usize(..pending.len()));
            let part = Part::parse(text_of(&written).as_bytes()).unwrap();
            assert_eq!((&part.whole.theory, &part.fixed), (&written.whole.theory, &written.fixed));
            // Other settings make another graph, which the stored order does not fit.
            let counter = if rng.u8(..4) > 0 { splitter.clone() } else { Counter::new() };
            if part.lineage.0.len() < 3 && rng.u8(..6) == 0 {
                pending.extend(counter.split_part(&part, parts(rng.u16(1..4))).unwrap().parts);
            } else {
                add(&mut merge, &counter, &part).unwrap();
            }
        }
        let mut expected = answer_sets(program);
        expected.iter_mut().filter(|_| opt_mode == OptMode::Ignore).for_each(|(_, costs)| costs.clear());
        let count = merge.finish().unwrap();
        assert_eq!(Tally { costs: count.costs, count: count.value }, tally(&expected));
    });
}

/// The independent sets of a square grid.
fn grid(side: u32) -> Program {
    let right = (1..=side * side).filter(|cell| cell % side != 0).map(|cell| (cell, cell + 1));
    let down = (1..=side * (side - 1)).map(|cell| (cell, cell + side));
    let clauses: String = right.chain(down).map(|(u, v)| format!("-{u} -{v} 0\n")).collect();
    crate::Input::new().text(format!("p cnf {} {}\n{clauses}", side * side, 2 * side * (side - 1))).load().unwrap()
}

#[test]
fn parts_are_narrower_than_the_whole_and_counted_on_their_own_order() {
    let (counter, mut merge) = (Counter::new(), Merge::new());
    let split = counter.split(&grid(10), parts(8)).unwrap();
    for part in split.parts() {
        assert!(part.width() < split.width(), "{} of {}", part.width(), split.width());
        assert!(part.narrowed_plan(&counter.settings).is_some());
        add(&mut merge, &counter, part).unwrap();
    }
    // OEIS A006506.
    assert_eq!(merge.finish().unwrap().value().to_string(), "2030049051145980050");
}

#[test]
fn a_merge_needs_every_part_once() {
    let (counter, program) = (Counter::new(), parse("{a; b; c; d}. :- a, b, c."));
    let split = |count| counter.split(&program, parts(count)).unwrap().parts;
    let [one, two, three] = &split(3)[..] else { panic!("three parts") };
    let [halves, thirds] = [2, 3].map(|count| counter.split_part(two, parts(count)).unwrap().parts);
    let other = counter.split(&parse("{a; b; c; d}. :- a, b, not c."), parts(3)).unwrap().parts;
    let merged = |parts: &[&Part]| {
        let mut merge = Merge::new();
        let count = parts.iter().try_for_each(|part| add(&mut merge, &counter, part)).and_then(|()| merge.finish());
        count.map_or_else(|error| error.to_string(), |count| count.value().to_string())
    };
    assert_eq!(merged(&[three, &halves[1], one, &halves[0]]), "14");
    assert_eq!(merged(&[]), "there is no result to merge");
    assert_eq!(merged(&[one, three]), "part 2 is missing");
    assert_eq!(merged(&[one, &thirds[1]]), "parts 3,2.1,2.3 are missing");
    assert_eq!(merged(&[one, one]), "1: part 1 is repeated: 1 counts it too");
    assert_eq!(merged(&[two, &halves[0]]), "2.1: part 2 is repeated: 2 counts it too");
    assert_eq!(merged(&[&halves[0], two]), "2: part 2 is repeated: 2.1 counts it too");
    assert_eq!(merged(&[one, &other[1]]), "2: part 2 is foreign: 1 is from another split");
    assert_eq!(merged(&[one, &split(2)[1]]), "2: part 2 is foreign: 1 is from another split");
    assert_eq!(merged(&[&halves[0], &thirds[1]]), "2.2: part 2.2 is foreign: 2.1 is from another split");
}

#[test]
fn no_damage_to_a_file_changes_its_meaning() {
    let program = parse("{a; b; c}. d :- e. e :- d, b. d :- 2 {a, b, c}. e :- a, c.");
    let part = Counter::new().simplify(false).split(&program, parts(2)).unwrap().parts.remove(0);
    let text = text_of(&part).into_bytes();
    (0..text.len() - 1).for_each(|length| assert!(Part::parse(&text[..length]).is_err()));
    for (place, byte) in (0..text.len()).flat_map(|place| b"09-,".map(|byte| (place, byte))) {
        let mut changed = text.clone();
        changed[place] = byte;
        if let Ok(read) = Part::parse(&changed) {
            assert_eq!((&read.whole.theory, &read.fixed, read.id()), (&part.whole.theory, &part.fixed, part.id()));
        }
    }
}
