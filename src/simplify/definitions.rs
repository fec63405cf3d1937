//! Eliminates variables that their neighbours determine, whatever the shape of the definition.
//!
//! The clauses of a variable become truth tables over its few neighbours. If no assignment allows both of its values,
//! dropping it keeps the count (Lagniez, Lonca and Marquis, 2016). Its clauses are then replaced by a fresh cover of the
//! assignments that allow neither, which is often smaller than the resolvents.

use smallvec::SmallVec;

use super::gates::{Clause, Store, pins};
use super::truth_table::{Cube, TruthTable};
use super::unchanged;
use crate::control::Control;
use crate::error::Result;
use crate::theory::{Lit, Meaning, Theory, Var};

const MOST_CLAUSES: usize = 64;

/// The clauses of a neighbour are not read if it has had more than this.
const MOST_OCCURRENCES: usize = 200;

/// Removes each defined variable that has up to `most_neighbours`, if that adds no clauses.
/// Returns replacements that mark them gone.
pub(super) fn eliminate(
    theory: &mut Theory,
    most_neighbours: usize,
    control: &Control,
) -> Result<Option<Vec<Meaning>>> {
    let pins = pins(theory, std::iter::empty());
    let mut store = Store::new(std::mem::take(&mut theory.clauses), theory.var_count);
    let mut candidates: Vec<Var> = (0..theory.var_count as u32).map(Var).filter(|var| pins[var.index()] == 0).collect();
    candidates.reverse();
    candidates.sort_by_key(|var| store.frequency(var.with(true)) * store.frequency(var.with(false)));
    let mut replacements = unchanged(theory);
    for var in candidates {
        control.check()?;
        if eliminate_one(&mut store, var, most_neighbours).is_some() {
            replacements[var.index()] = Meaning::Gone;
        }
    }
    theory.clauses = store.into_clauses();
    Ok(replacements.contains(&Meaning::Gone).then_some(replacements))
}

fn eliminate_one(store: &mut Store, var: Var, most_neighbours: usize) -> Option<()> {
    let [with, against] = [true, false].map(|value| store.holding(var.with(value)));
    let own = with.iter().chain(&against).copied();
    if with.len() + against.len() > MOST_CLAUSES {
        return None;
    }
    let mut neighbours = SmallVec::<[Var; 16]>::new();
    for other in own.clone().flat_map(|index| &store.clauses[index]).map(|lit| lit.var()).filter(|&other| other != var)
    {
        if let Err(place) = neighbours.binary_search(&other) {
            (neighbours.len() < most_neighbours).then(|| neighbours.insert(place, other))?;
        }
    }
    let table = |clauses: &[usize]| {
        let cubes = clauses.iter().map(|&index| falsifying(&store.clauses[index], &neighbours));
        TruthTable::without(neighbours.len(), cubes)
    };
    // What the clauses among the neighbours rule out cannot happen, and so does not matter.
    let lits = neighbours.iter().flat_map(|other| [other.with(true), other.with(false)]);
    let mut among: Vec<usize> =
        lits.filter(|&lit| store.frequency(lit) <= MOST_OCCURRENCES).flat_map(|lit| store.holding(lit)).collect();
    among.retain(|&index| store.clauses[index].iter().all(|lit| neighbours.contains(&lit.var())));
    among.sort_unstable();
    among.dedup();
    let possible = table(&among);
    let [may_be_false, may_be_true] = [&with, &against].map(|clauses| table(clauses).combined(&possible, |a, b| a & b));
    if may_be_false.combined(&may_be_true, |a, b| a & b).first().is_some() {
        return None;
    }
    let allowed = may_be_false.combined(&may_be_true, |a, b| a | b);
    let excluded = possible.combined(&allowed, |possible, allowed| possible & !allowed);
    let cubes = excluded.cover(&allowed, neighbours.len(), with.len() + against.len())?;
    let clause = |cube: Cube| -> Clause {
        let fixed = neighbours.iter().enumerate().filter(|(place, _)| cube.fixed >> place & 1 == 1);
        fixed.map(|(place, other)| other.with(cube.values >> place & 1 == 0)).collect()
    };
    store.replace(own, cubes.into_iter().map(clause).collect());
    Some(())
}

/// The assignments to `vars` that make false all literals that `clause` has on them.
fn falsifying(clause: &[Lit], vars: &[Var]) -> Cube {
    clause.iter().fold(Cube::default(), |cube, lit| match vars.binary_search(&lit.var()) {
        Ok(place) => {
            Cube { fixed: cube.fixed | 1 << place, values: cube.values | usize::from(!lit.is_positive()) << place }
        }
        Err(_) => cube,
    })
}
