//! Removes clauses that others subsume, and literals that resolve away against a shorter clause.

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Theory};

/// A clause is not compared if even its rarest variable is this common, which keeps the time linear.
const MOST_COMPARISONS: usize = 200;

/// Returns whether a clause got shorter, since only that gives the other rewrites something new.
pub(super) fn subsume(theory: &mut Theory) -> bool {
    let clauses = &mut theory.clauses;
    if clauses.iter().all(|clause| clause.len() <= 2) {
        return false;
    }
    let signature = |clause: &[Lit]| clause.iter().fold(0u64, |bits, lit| bits | 1 << (lit.var().0 % 64));
    let mut signatures: Vec<u64> = clauses.iter().map(signature).collect();
    // Half a signature stands beside each index, which spares most comparisons a read from afar.
    let halved = |signature: u64| (signature | signature >> 32) as u32;
    let entries = clauses.iter().zip(signatures.iter().map(|&own| halved(own)).zip(0u32..));
    let vars = entries.flat_map(|(clause, entry)| clause.iter().map(move |lit| (lit.var().index(), entry)));
    let clauses_of = Lists::grouped(theory.var_count, vars);
    let mut lengths: Vec<Option<usize>> = clauses.iter().map(|clause| Some(clause.len())).collect();
    let (mut removed, mut shortened) = (false, false);
    for short in 0..clauses.len() {
        let Some(length) = lengths[short] else { continue };
        let lists = clauses[short][..length].iter().map(|lit| &clauses_of[lit.var().index()]);
        let candidates = lists.min_by_key(|list| list.len()).filter(|list| list.len() <= MOST_COMPARISONS);
        let own = halved(signatures[short]);
        for long in
            candidates.unwrap_or_default().iter().filter(|entry| own & !entry.0 == 0).map(|entry| entry.1 as usize)
        {
            let Some(long_length) =
                lengths[long].filter(|_| long != short && signatures[short] & !signatures[long] == 0)
            else {
                continue;
            };
            match compare(&clauses[short][..length], &clauses[long][..long_length]) {
                Overlap::Partial => {}
                Overlap::Whole => (lengths[long], removed) = (None, true),
                Overlap::NegatedAt(position) => {
                    clauses[long].copy_within(position + 1..long_length, position);
                    (lengths[long], shortened) = (Some(long_length - 1), true);
                    if long_length <= 64 {
                        signatures[long] = signature(&clauses[long][..long_length - 1]);
                    }
                }
            }
        }
    }
    if removed || shortened {
        let old = std::mem::take(clauses);
        let remaining = old.iter().zip(lengths).filter_map(|(clause, length)| Some(&clause[..length?]));
        for clause in remaining {
            clauses.push(clause.iter().copied());
        }
    }
    shortened
}

/// How much of one clause is in another.
enum Overlap {
    Partial,
    Whole,
    /// All of it, but with the sign of one literal flipped.
    NegatedAt(usize),
}

fn compare(short: &[Lit], long: &[Lit]) -> Overlap {
    let mut overlap = Overlap::Whole;
    for &lit in short {
        match (long.binary_search_by_key(&lit.var(), |other| other.var()), &overlap) {
            (Ok(position), _) if long[position] == lit => {}
            (Ok(position), Overlap::Whole) => overlap = Overlap::NegatedAt(position),
            _ => return Overlap::Partial,
        }
    }
    overlap
}
