//! Checks for 256 values of a program's guesses at once whether they belong to an answer set.
//!
//! The *guesses* are atoms that fix the reduct. They belong to an answer set if its least model has just those.

mod unfolding;

use std::array::from_fn;
use std::ops::Range;

use multiversion::multiversion;

use crate::core::lists::Lists;
use crate::core::program::{HeadKind, Literal, Program};
use crate::core::theory::{Lit, Var, strong_components};

/// A bit for each of the values that are checked at once.
pub(super) type Lanes = [u64; 4];
pub(super) const LANES: usize = 256;

/// A *slot* holds an atom as it is derived, or a guess as it is given. These two are never true, and true on a failure.
const NEVER: Var = Var(0);
const FAILURE: Var = Var(1);

/// The rules of a stratum join in so many parts, each once those before it have settled. So a lane that has taken a detour
/// catches up before the others are far ahead.
const WINDOWS: usize = 64;

pub(super) struct Reduct {
    /// The slot of each guess, in the order of their atoms.
    pub guesses: Vec<Var>,
    /// By strata, and within one in the order in which they can first apply.
    rules: Vec<Rule>,
    strata: Vec<Range<usize>>,
    /// For each slot, the rules of its own stratum that read it.
    readers: Lists<u32>,
}

struct Rule {
    head: Var,
    /// Most bodies have no more.
    pair: [Lit; 2],
    rest: Option<Box<Rest>>,
}

/// It holds if all of `lits` do, and the true `terms` reach `bound`.
struct Rest {
    lits: Vec<Lit>,
    terms: Vec<(Lit, i64)>,
    bound: i64,
}

impl Reduct {
    /// Needs a program without disjunctions, whose guesses include the atoms that are chosen or negated on a cycle.
    pub fn new(program: &Program, is_guess: &[bool]) -> Self {
        let mut slot_count = 2 + 2 * is_guess.len();
        let rules = unfolding::unfold(rules(program, is_guess), &mut slot_count);
        let (mut rules, strata) = stratified(rules, slot_count);
        // Slots are numbered as they are first used, for the processor's caches.
        let (mut numbers, mut count) = (vec![None; slot_count], 0);
        let mut renamed = |slot: Var| {
            let number = *numbers[slot.index()].get_or_insert(Var(count));
            count = count.max(number.0 + 1);
            number
        };
        _ = [NEVER, FAILURE].map(&mut renamed);
        for Rule { head, pair, rest } in &mut rules {
            let others = rest
                .iter_mut()
                .flat_map(|rest| rest.lits.iter_mut().chain(rest.terms.iter_mut().map(|term| &mut term.0)));
            for lit in pair.iter_mut().chain(others) {
                *lit = renamed(lit.var()).with(lit.is_positive());
            }
            *head = renamed(*head);
        }
        let guesses = (0..is_guess.len()).filter(|&atom| is_guess[atom]).map(|atom| renamed(given(atom))).collect();
        let mut levels = vec![None; count as usize];
        for (level, stratum) in strata.iter().enumerate() {
            for rule in rules[stratum.clone()].iter() {
                levels[rule.head.index()] = Some(level);
            }
        }
        Self { guesses, readers: readers(&rules, &levels), rules, strata }
    }

    pub fn slot_count(&self) -> usize {
        self.readers.len()
    }

    /// `slots` must be blank but for the guesses. Returns how many of their values succeed, and the work.
    pub fn check(&self, slots: &mut [Lanes]) -> (u32, u64) {
        let work = derive(self, slots);
        (slots[FAILURE.index()].iter().map(|word| word.count_zeros()).sum(), work as u64)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn derive(reduct: &Reduct, slots: &mut [Lanes]) -> usize {
    let (mut is_due, mut work) = (vec![0u64; reduct.rules.len().div_ceil(64)], 0);
    for stratum in &reduct.strata {
        for rule in stratum.clone() {
            is_due[rule / 64] |= 1 << (rule % 64);
        }
        let (first, last) = (stratum.start / 64, stratum.end.div_ceil(64));
        let (window, mut end) = ((last - first).div_ceil(WINDOWS).max(4), first);
        // Passing to and fro lets the gains of many lanes travel together.
        let mut is_forward = true;
        loop {
            let Some(start) = (first..end).find(|&word| is_due[word] != 0) else {
                if end == last {
                    break;
                }
                (end, is_forward) = ((end + window).min(last), true);
                continue;
            };
            let words = if is_forward { start } else { first }..end;
            for step in 0..words.len() {
                let word = if is_forward { words.start + step } else { words.end - 1 - step };
                while is_due[word] != 0 {
                    let bit = if is_forward { is_due[word].trailing_zeros() } else { is_due[word].ilog2() };
                    is_due[word] ^= 1 << bit;
                    let rule = &reduct.rules[64 * word + bit as usize];
                    let mut holds = both(read(rule.pair[0], slots), read(rule.pair[1], slots));
                    if let Some(rest) = &rule.rest {
                        holds = both(holds, rest.holds(slots));
                        work += 4 * rest.lits.len() + LANES * rest.terms.len();
                    }
                    let (head, mut gains) = (&mut slots[rule.head.index()], 0);
                    for (own, new) in head.iter_mut().zip(holds) {
                        (gains, *own) = (gains | new & !*own, *own | new);
                    }
                    if gains != 0 {
                        for &reader in &reduct.readers[rule.head.index()] {
                            is_due[reader as usize / 64] |= 1 << (reader % 64);
                        }
                    }
                    work += 12;
                }
            }
            is_forward = !is_forward;
        }
    }
    work
}

#[inline(always)]
fn read(lit: Lit, slots: &[Lanes]) -> Lanes {
    let (own, flip) = (slots[lit.var().index()], u64::from(!lit.is_positive()).wrapping_neg());
    [own[0] ^ flip, own[1] ^ flip, own[2] ^ flip, own[3] ^ flip]
}

#[inline(always)]
fn both(a: Lanes, b: Lanes) -> Lanes {
    [a[0] & b[0], a[1] & b[1], a[2] & b[2], a[3] & b[3]]
}

fn derived(atom: usize) -> Var {
    Var(2 + 2 * atom as u32)
}

fn given(atom: usize) -> Var {
    Var(3 + 2 * atom as u32)
}

fn rules(program: &Program, is_guess: &[bool]) -> Vec<Rule> {
    // An atom that is chosen unconditionally needs no other support.
    let (mut is_free, mut rules) = (vec![false; is_guess.len()], Vec::new());
    for rule in
        program.rules().filter(|rule| rule.kind == HeadKind::Choice && rule.body.is_empty() && rule.sum.is_none())
    {
        for atom in rule.head.iter() {
            is_free[atom.index()] = true;
        }
    }
    let lit = |literal: &Literal| {
        let (atom, sign) = (literal.atom().index(), literal.is_positive());
        if is_free[atom] || is_guess[atom] && !sign { given(atom) } else { derived(atom) }.with(sign)
    };
    let mut add = |head: Var, mut lits: Vec<Lit>, terms: Vec<(Lit, i64)>, bound: i64| {
        let pair = [(); 2].map(|()| lits.pop().unwrap_or(!NEVER.positive()));
        rules.push(Rule {
            head,
            pair,
            rest: (!lits.is_empty() || bound > 0).then(|| Rest { lits, terms, bound }.into()),
        });
    };
    for rule in program.rules() {
        let heads = rule.head.iter().map(|atom| atom.index()).filter_map(|atom| match (rule.kind, is_free[atom]) {
            (HeadKind::Choice, true) => None,
            (HeadKind::Choice, false) => Some((derived(atom), Some(given(atom).positive()))),
            (HeadKind::Disjunction, true) => Some((FAILURE, Some(!given(atom).positive()))),
            (HeadKind::Disjunction, false) => Some((derived(atom), None)),
        });
        let constraint = (rule.kind == HeadKind::Disjunction && rule.head.is_empty()).then_some((FAILURE, None));
        for (head, condition) in heads.chain(constraint) {
            let body = rule.body.iter().map(lit);
            match rule.sum {
                Some(sum) => {
                    add(head, Vec::from_iter(condition), body.zip(sum.weights.iter().copied()).collect(), sum.bound)
                }
                None => add(head, body.chain(condition).collect(), Vec::new(), 0),
            }
        }
    }
    for atom in (0..is_guess.len()).filter(|&atom| is_guess[atom] && !is_free[atom]) {
        for value in [true, false] {
            add(FAILURE, vec![derived(atom).with(value), given(atom).with(!value)], Vec::new(), 0);
        }
    }
    rules
}

/// For each slot, the rules that read it and whose head has the same level.
fn readers(rules: &[Rule], levels: &[impl PartialEq]) -> Lists<u32> {
    let pairs = rules.iter().zip(0u32..).flat_map(|(rule, index)| {
        let slots = rule.slots().filter(move |slot| levels[slot.index()] == levels[rule.head.index()]);
        slots.map(move |slot| (slot.index(), index))
    });
    Lists::grouped(levels.len(), pairs)
}

/// For each slot, its stratum.
fn levels(rules: &[Rule], slot_count: usize) -> Vec<u32> {
    strong_components(slot_count, rules.iter().flat_map(|rule| rule.slots().map(|slot| (rule.head.0, slot.0))))
}

/// Returns the rules in their order, and those of each stratum.
fn stratified(rules: Vec<Rule>, slot_count: usize) -> (Vec<Rule>, Vec<Range<usize>>) {
    let levels = levels(&rules, slot_count);
    let (readers, mut is_reached, mut times) =
        (readers(&rules, &levels), vec![false; slot_count], vec![0; rules.len()]);
    for &rule in readers.items().iter() {
        times[rule as usize] = usize::MAX;
    }
    let (mut queue, mut time) = (Vec::from_iter((0..rules.len()).filter(|&rule| times[rule] == 0)), 0);
    while let Some(&rule) = queue.get(time) {
        (times[rule], time) = (time, time + 1);
        if !std::mem::replace(&mut is_reached[rules[rule].head.index()], true) {
            queue.extend(readers[rules[rule].head.index()].iter().map(|&reader| reader as usize));
        }
    }
    let (level, mut timed) = (|rule: &Rule| levels[rule.head.index()], Vec::from_iter(rules.into_iter().zip(times)));
    timed.sort_by_key(|(rule, time)| (level(rule), *time));
    let lengths = timed.chunk_by(|a, b| level(&a.0) == level(&b.0)).map(<[_]>::len);
    let strata = lengths.scan(0, |end, length| Some(std::mem::replace(end, *end + length)..*end)).collect();
    (timed.into_iter().map(|pair| pair.0).collect(), strata)
}

impl Rule {
    /// Those that it reads.
    fn slots(&self) -> impl Iterator<Item = Var> + Clone {
        let others = self.rest.iter().flat_map(|rest| rest.lits.iter().chain(rest.terms.iter().map(|term| &term.0)));
        self.pair.iter().chain(others).map(|lit| lit.var())
    }
}

impl Rest {
    fn holds(&self, slots: &[Lanes]) -> Lanes {
        let all = self.lits.iter().fold([u64::MAX; 4], |all, &lit| both(all, read(lit, slots)));
        if self.bound <= 0 {
            return all;
        }
        let reaches = |word: usize| {
            let mut totals = [0; 64];
            for &(lit, weight) in &self.terms {
                let bits = read(lit, slots)[word];
                for (lane, total) in totals.iter_mut().enumerate() {
                    *total += weight & -((bits >> lane & 1) as i64);
                }
            }
            totals.iter().rev().fold(0, |bits, &total| bits << 1 | u64::from(total >= self.bound))
        };
        both(all, from_fn(reaches))
    }
}
