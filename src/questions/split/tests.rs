//! Splits, merges and files of parts. Their results are checked against brute force with those of the other questions.

use super::*;
use crate::testing::parse;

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
    let (text, meaning) = (text_of(&part).into_bytes(), |part: &Part| (part.id(), format!("{:?}", part.program())));
    for length in 0..text.len() - 1 {
        assert!(Part::parse(&text[..length]).is_err());
    }
    for (place, byte) in (0..text.len()).flat_map(|place| b"09-,".map(|byte| (place, byte))) {
        let mut changed = text.clone();
        changed[place] = byte;
        if let Ok(read) = Part::parse(&changed) {
            // A header whose outputs are not found is that of the first release.
            let expected = Part { outputs: read.outputs.as_ref().and(part.outputs.clone()), ..part.clone() };
            assert_eq!(meaning(&read), meaning(&expected));
        }
    }
}
