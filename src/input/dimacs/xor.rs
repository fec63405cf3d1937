//! CryptoMiniSat's `x` lines, each of which asks for an odd number of true literals.

use super::literal;
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::program::{Atom, Literal, Program};
use crate::input::scanner::Scanner;

/// The clauses of a parity double with each literal. Longer ones become a chain of these.
const LONGEST_PIECE: usize = 4;

#[derive(Default)]
pub(super) struct Xors(Lists<Literal>);

impl Xors {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Reads `x1 2 -3 0` or `x 1 2 -3 0`.
    pub fn read(&mut self, scanner: &mut Scanner<'_>, variables: i64) -> Result<()> {
        scanner.skip(1);
        loop {
            scanner.next_start();
            match literal(scanner, variables)? {
                Some(literal) => self.0.push_item(literal),
                None => break,
            }
        }
        self.0.end_list();
        Ok(())
    }

    /// The links of a chain follow from its variables, so they add no models. Returns those that follow from shown
    /// ones: projecting on them too changes no count, and leaves less to hide.
    pub fn add_to(&self, program: &mut Program, is_shown: impl Fn(Atom) -> bool) -> Vec<Atom> {
        let mut shown = Vec::new();
        for literals in self.0.iter() {
            let (mut piece, mut is_all_shown) = (Vec::new(), true);
            for (index, &literal) in literals.iter().enumerate() {
                if piece.len() == LONGEST_PIECE - 1 && index + 1 < literals.len() {
                    let link = program.new_atom();
                    program.choose(&[link]);
                    piece.push(link.negative());
                    require_odd(program, &piece);
                    piece = vec![link.positive()];
                    shown.extend(is_all_shown.then_some(link));
                }
                piece.push(literal);
                is_all_shown &= is_shown(literal.atom());
            }
            require_odd(program, &piece);
        }
        shown
    }
}

fn require_odd(program: &mut Program, literals: &[Literal]) {
    for truths in (0..1u32 << literals.len()).filter(|truths| truths.count_ones() % 2 == 0) {
        let signed = |(at, &literal): (usize, &Literal)| if truths >> at & 1 == 1 { literal } else { !literal };
        program.forbid(&literals.iter().enumerate().map(signed).collect::<Vec<_>>());
    }
}
