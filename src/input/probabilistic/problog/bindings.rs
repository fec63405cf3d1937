//! The values of a clause's variables, and unification.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Refusal;
use super::terms::{MOST_VISITS, Symbol, Term, Terms, Visit, too_large};

/// For each variable its value, which may hold further variables. No variable depends on itself.
#[derive(Clone)]
pub(super) struct Bindings(SmallVec<[Option<Term>; 5]>);

impl Bindings {
    pub fn new(variable_count: usize) -> Self {
        Self(smallvec![None; variable_count])
    }

    fn follow(&self, terms: &Terms, mut term: Term) -> Term {
        while let Symbol::Variable(number) = terms.symbol(term)
            && let Some(value) = self.0[number as usize]
        {
            term = value;
        }
        term
    }

    /// After a failure the bindings are of no use.
    pub fn unify(&mut self, terms: &Terms, left: Term, right: Term) -> Result<bool, Refusal> {
        let mut pending: SmallVec<[(Term, Term); 8]> = smallvec![(left, right)];
        for _ in 0..MOST_VISITS {
            let Some((left, right)) = pending.pop() else { return Ok(true) };
            let (left, right) = (self.follow(terms, left), self.follow(terms, right));
            match (terms.symbol(left), terms.symbol(right)) {
                _ if left == right => {}
                (Symbol::Variable(number), _) => self.bind(terms, number, right)?,
                (_, Symbol::Variable(number)) => self.bind(terms, number, left)?,
                (first, second) => {
                    let (lefts, rights) = (terms.arguments(left), terms.arguments(right));
                    let are_ground = terms.is_ground(left) && terms.is_ground(right);
                    if are_ground || first != second || lefts.len() != rights.len() {
                        return Ok(false);
                    }
                    pending.extend(lefts.iter().copied().zip(rights.iter().copied()));
                }
            }
        }
        Err(too_large())
    }

    fn bind(&mut self, terms: &Terms, number: u32, value: Term) -> Result<(), Refusal> {
        let mut pending: SmallVec<[Term; 8]> = smallvec![value];
        for _ in 0..MOST_VISITS {
            match pending.pop().map(|term| self.follow(terms, term)) {
                None => {
                    self.0[number as usize] = Some(value);
                    return Ok(());
                }
                Some(term) if terms.is_ground(term) => {}
                Some(term) if terms.symbol(term) == Symbol::Variable(number) => {
                    return Err("a variable would be bound to a term that holds it".into());
                }
                Some(term) => pending.extend_from_slice(terms.arguments(term)),
            }
        }
        Err(too_large())
    }

    /// `term` with the values filled in, and the other variables numbered from 0 in the order of their occurrence.
    pub fn export(&self, terms: &mut Terms, term: Term) -> Result<Term, Refusal> {
        let mut numbers = FxHashMap::default();
        let visit = |terms: &mut Terms, term: Term| {
            let (term, next) = (self.follow(terms, term), numbers.len());
            match terms.symbol(term) {
                Symbol::Variable(number) => Visit::Value(terms.variable(*numbers.entry(number).or_insert(next))),
                _ if terms.is_ground(term) => Visit::Value(term),
                _ => Visit::Descend(term),
            }
        };
        terms.fold(term, visit, rebuild)
    }

    /// Unifies `own` with a term from elsewhere, whose variables are not these.
    pub fn import(&mut self, terms: &mut Terms, own: Term, other: Term) -> Result<bool, Refusal> {
        let first = self.0.len();
        let visit = |terms: &mut Terms, term: Term| match terms.symbol(term) {
            Symbol::Variable(number) => {
                self.0.resize(self.0.len().max(first + number as usize + 1), None);
                Visit::Value(terms.variable(first + number as usize))
            }
            _ if terms.is_ground(term) => Visit::Value(term),
            _ => Visit::Descend(term),
        };
        let renamed = if terms.is_ground(other) { other } else { terms.fold(other, visit, rebuild)? };
        self.unify(terms, renamed, own)
    }
}

fn rebuild(terms: &mut Terms, term: Term, arguments: &[Term]) -> Result<Term, Refusal> {
    Ok(terms.make(terms.symbol(term), arguments))
}
