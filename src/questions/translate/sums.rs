//! Weight constraints as circuits: a decision diagram while that is small, else binary adders (Eén and Sörensson).

use std::collections::VecDeque;

use super::cnf::{Bit, Cnf};
use crate::core::error::Result;
use crate::core::theory::Sum;

/// A bit that is true exactly if the sum reaches its bound.
pub(super) fn reaches_bound(cnf: &mut Cnf, sum: &Sum, diagram_width: usize) -> Result<Bit> {
    if sum.bound <= 0 || sum.bound > sum.total() {
        return Ok(Bit::constant(sum.bound <= 0));
    }
    match open_needs(sum, diagram_width) {
        Some(layers) => diagram(cnf, sum, &layers),
        None => adders(cnf, sum),
    }
}

/// Before each term, the sums that may still be needed and are still within reach, ascending.
/// `None` if there are more than `width` of them somewhere.
fn open_needs(sum: &Sum, width: usize) -> Option<Vec<Vec<i64>>> {
    let (mut layers, mut needs, mut left) = (Vec::new(), vec![sum.bound], sum.total());
    for &(_, coefficient) in &sum.terms {
        if needs.len() > width {
            return None;
        }
        left -= coefficient;
        let mut next: Vec<i64> = needs
            .iter()
            .flat_map(|&need| [need - coefficient, need])
            .filter(|need| (1..=left).contains(need))
            .collect();
        next.sort_unstable();
        next.dedup();
        layers.push(std::mem::replace(&mut needs, next));
    }
    Some(layers)
}

fn diagram(cnf: &mut Cnf, sum: &Sum, layers: &[Vec<i64>]) -> Result<Bit> {
    let (mut later_needs, mut later_bits): (&[i64], Vec<Bit>) = (&[], Vec::new());
    for (&(lit, coefficient), needs) in sum.terms.iter().zip(layers).rev() {
        cnf.check()?;
        let met = |need: i64| later_needs.binary_search(&need).map_or(Bit::constant(need <= 0), |at| later_bits[at]);
        later_bits = needs.iter().map(|&need| cnf.choose(lit.into(), met(need - coefficient), met(need))).collect();
        later_needs = needs;
    }
    Ok(later_bits[0])
}

fn adders(cnf: &mut Cnf, sum: &Sum) -> Result<Bit> {
    let places = 0..=sum.total().ilog2();
    let (mut digits, mut carries) = (Vec::new(), VecDeque::new());
    for place in places.clone() {
        let mut column = std::mem::take(&mut carries);
        column.extend(sum.terms.iter().filter(|term| term.1 >> place & 1 == 1).map(|term| Bit::from(term.0)));
        while column.len() > 1 {
            cnf.check()?;
            let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Bit::FALSE));
            let one_of_two = cnf.differ(a, b);
            column.push_back(cnf.differ(c, one_of_two));
            carries.push_back(cnf.choose(one_of_two, c, a));
        }
        digits.push(column.pop_front().unwrap_or(Bit::FALSE));
    }
    let bound: Vec<Bit> = places.map(|place| Bit::constant(sum.bound >> place & 1 == 1)).collect();
    Ok(!cnf.less(&digits, &bound))
}
