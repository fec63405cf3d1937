//! Parities in several spellings, and near misses of them, against the definition of an answer set.

use fastrand::Rng;

use super::*;
use crate::core::program::Atom;
use crate::core::stats::Stats;
use crate::engines::shape::Shape;
use crate::engines::simplify::tests::completed;
use crate::plan::{Reading, prepare};
use crate::testing::{Solution, answer_sets, models, parse, projections, seeds, tally};

/// Rules for a parity of `lits`, which may take new atoms from `fresh`.
fn spelling(lits: &[String], fresh: &mut impl Iterator<Item = char>, rng: &mut Rng) -> Option<Vec<String>> {
    let (wanted, not) =
        (rng.usize(..2), |lit: &String| lit.strip_prefix("not ").map_or(format!("not {lit}"), String::from));
    let mut rules = Vec::new();
    match rng.u8(..3) {
        0 => {
            for values in (0..1usize << lits.len()).filter(|values| values.count_ones() as usize % 2 == wanted) {
                let body = lits
                    .iter()
                    .enumerate()
                    .map(|(bit, lit)| if values >> bit & 1 == 1 { lit.clone() } else { not(lit) });
                rules.push(format!(":- {}", body.collect::<Vec<_>>().join(", ")));
            }
        }
        style => {
            let terms = lits.iter().map(|lit| format!("{lit} = {}", if rng.u8(..12) == 0 { rng.u8(2..4) } else { 1 }));
            let terms = terms.collect::<Vec<_>>().join(", ");
            let head = if style == 1 { String::new() } else { fresh.next()?.to_string() };
            let reached: Vec<char> = (0..lits.len()).map(|_| fresh.next()).collect::<Option<_>>()?;
            rules.extend(reached.iter().zip(1..).map(|(atom, bound)| format!("{atom} :- {bound} {{{terms}}}")));
            for value in (wanted..=lits.len()).step_by(2) {
                let lower = value.checked_sub(1).map(|below| reached[below].to_string());
                let body: Vec<_> =
                    lower.into_iter().chain(reached.get(value).map(|atom| format!("not {atom}"))).collect();
                rules.push(format!("{head} :- {}", body.join(", ")));
            }
            rules.extend((style == 2).then(|| format!(":- {head}, {}", ["a", "not b", "c, d"][rng.usize(..3)])));
        }
    }
    if rng.u8(..8) == 0 {
        rules.remove(rng.usize(..rules.len()));
    }
    Some(rules)
}

fn random_text(rng: &mut Rng) -> String {
    let guesses: Vec<char> = ('a'..).take(rng.usize(4..=9)).collect();
    let mut fresh = ('a'..='q').skip(guesses.len());
    let mut rules: Vec<String> = guesses.iter().map(|atom| format!("{{{atom}}}")).collect();
    let some = |count: usize, rng: &mut Rng| -> Vec<String> {
        let atoms = rng.choose_multiple(guesses.iter(), count);
        atoms.iter().map(|atom| format!("{}{atom}", if rng.u8(..4) == 0 { "not " } else { "" })).collect()
    };
    for _ in 0..rng.usize(1..6) {
        let lits = some(*rng.choice(&[3, 3, 4, 5, 8]).unwrap(), rng);
        rules.extend(spelling(&lits, &mut fresh, rng).unwrap_or_default());
    }
    rules.extend((0..rng.usize(..3)).map(|_| format!(":- {}", some(rng.usize(2..4), rng).join(", "))));
    rules.extend(rng.bool().then(|| format!("minimize 0 {{{} = 1}}", some(2, rng).join(" = 2, "))));
    rules.join(".\n")
}

#[test]
fn solving_keeps_the_answer_sets_and_their_projections() {
    let (settings, mut solved) = (Settings::default(), [0; 3]);
    for (seed, mut rng) in seeds(400) {
        let text = random_text(&mut rng);
        let program = parse(&text);
        let is_projected = rng.u8(..3) == 0;
        let visible: Vec<bool> = (0..program.atom_count()).map(|_| !is_projected || rng.bool()).collect();
        let kept: Vec<Atom> = (0..4).map(Atom).filter(|atom| visible[atom.index()] && rng.u8(..4) == 0).collect();
        let projected = is_projected.then_some(&visible[..]);
        let reading = Reading { kept: &kept, has_definitions: !is_projected, projected, has_costs: true };
        let (theory, mut trace, atoms) = prepare(&program, reading, &settings, &mut Stats::default()).unwrap();
        let shape = Shape::new(&theory);
        let Some(parities) = shape.parities(0.0) else { continue };
        solved[2] += usize::from(parities.equations.iter().any(|own| own.vars.len() > 7) && !parities.gone.is_empty());
        solved[usize::from(is_projected)] += 1;
        let (theory, own, _) = solve_parities(&theory, parities, !is_projected, &settings).unwrap();
        trace.follow(&own);
        let meanings = trace.meanings();
        assert!(kept.iter().all(|atom| atoms[atom.index()].then(&meanings) != crate::core::theory::Meaning::Gone));
        let (found, expected) = (models(&theory), answer_sets(&program));
        if is_projected {
            let found = projections(found, |var| !theory.is_hidden(Var(var as u32)));
            assert_eq!(tally(&found), tally(&projections(expected, |atom| visible[atom])), "seed {seed}: {text}");
        } else {
            let answer_set =
                |(model, costs): Solution| (atoms.iter().copied().map(completed(&model, &trace)).collect(), costs);
            let mut found: Vec<Solution> = found.into_iter().map(answer_set).collect();
            found.sort();
            assert_eq!(found, expected, "seed {seed}: {text}");
        }
    }
    assert!(solved[0] > 100 && solved[1] > 30 && solved[2] > 0, "{solved:?}");
}
