//! Plain Monte Carlo: samples the guesses of a program by their weights, and checks whether that gives an answer set.
//!
//! It suits probabilities that are not tiny, such as reliabilities, at any width. It reads the rules, and not the theory,
//! since they say in which order the other atoms follow. The guesses are the atoms that are chosen, weighted, or
//! negated on a cycle.

use std::f64::consts::{LN_2, LN_10};

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::reduct::{LANES, Lanes, Reduct};
use super::{Evidence, Method, confidence, risk, tempered};
use crate::core::budget::Stop;
use crate::core::knowledge::{Bracket, Goal};
use crate::core::memory::Lease;
use crate::core::number::Number;
use crate::core::program::{Cycles, HeadKind, Program, VariableWeights};
use crate::core::settings::Settings;

/// The work of a trial at least.
const TRIAL: u64 = 300_000;

/// The least chance of a success that is worth waiting for.
const RAREST: f64 = 1e-12;

pub(crate) struct PlainSampling {
    reduct: Reduct,
    /// For each guess, its rarer value and the chance of that.
    chances: Vec<(bool, Chance)>,
    /// The weight of all samples together.
    scale: f64,
    successes: f64,
    count: f64,
    goal: Goal,
    multiples: [f64; 4],
    _lease: Lease,
}

#[derive(Clone, Copy)]
enum Chance {
    /// In 64 binary digits.
    Common(u64),
    /// A few random lanes are hit. This is the chance that none is.
    Rare(f64),
}

pub(crate) struct Batch {
    rng: Rng,
    successes: u32,
    count: usize,
}

impl PlainSampling {
    /// `None` if there is a disjunction, a guess is not `visible`, or only minimal sets count. Costs are ignored.
    pub fn new(
        program: &Program,
        weights: &[VariableWeights],
        visible: Option<&[bool]>,
        goal: Goal,
        settings: &Settings,
    ) -> Result<Option<Self>, Stop> {
        if program.minimised.is_some() {
            return Ok(None);
        }
        let (cycles, atom_count) = (Cycles::along(program, |_| true), program.atom_count());
        let (mut is_guess, mut size) = (vec![false; atom_count], atom_count);
        for rule in program.rules() {
            if rule.kind == HeadKind::Disjunction && rule.head.len() > 1 {
                return Ok(None);
            }
            size += rule.head.len().max(1) * (rule.body.len() + 1);
            for &head in rule.head {
                is_guess[head.index()] |= rule.kind == HeadKind::Choice;
                for literal in rule.body.iter().filter(|literal| cycles.of(head).is_some() && !literal.is_positive()) {
                    is_guess[literal.atom().index()] |= cycles.of(literal.atom()) == cycles.of(head);
                }
            }
        }
        let lease = settings.memory.reserve(size * (100 + size_of::<Lanes>() * rayon::current_num_threads()))?;
        let mut pairs = rustc_hash::FxHashMap::default();
        for entry in weights {
            is_guess[entry.atom.index()] = true;
            let pair = pairs.entry(entry.atom.index()).or_insert_with(|| [BigRational::one(), BigRational::one()]);
            *pair = [&pair[0] * &entry.if_true, &pair[1] * &entry.if_false];
        }
        let (mut rarer, mut scale) = (Vec::new(), 0.0);
        for atom in (0..atom_count).filter(|&atom| is_guess[atom]) {
            let (chances, both) = match pairs.get(&atom).map(|pair| (pair, &pair[0] + &pair[1])) {
                _ if visible.is_some_and(|visible| !visible[atom]) => return Ok(None),
                Some((_, both)) if both.is_zero() => return Ok(None),
                Some((pair, both)) => {
                    let chances = pair.each_ref().map(|own| (own / &both).to_f64().unwrap_or_default());
                    (chances, Number::from_ratio(both, false).log10() * LN_10)
                }
                None => ([0.5; 2], LN_2),
            };
            rarer.push((chances[0] < chances[1], Chance::new(chances[0].min(chances[1]))));
            scale += both;
        }
        let (reduct, multiples) = (Reduct::new(program, &is_guess), settings.tunables.estimate_multiples);
        Ok(Some(Self { reduct, chances: rarer, scale, successes: 0.0, count: 0.0, goal, multiples, _lease: lease }))
    }
}

impl Chance {
    fn new(chance: f64) -> Self {
        match -(-chance).ln_1p() * LANES as f64 {
            hits @ ..8.0 => Self::Rare((-hits).exp()),
            _ => Self::Common((chance * 2f64.powi(64)) as u64),
        }
    }

    /// Each bit is set with this chance.
    fn bits(self, rng: &mut Rng) -> Lanes {
        let (mut set, mut open) = ([0; 4], [u64::MAX; 4]);
        match self {
            // A random fraction is compared with it digit by digit, until all are decided.
            Self::Common(mut digits) => {
                while open[0] | open[1] | open[2] | open[3] != 0 && digits != 0 {
                    for word in 0..4 {
                        let differs = open[word] & rng.u64(..);
                        set[word] |= differs & (digits as i64 >> 63) as u64;
                        open[word] ^= differs;
                    }
                    digits <<= 1;
                }
            }
            // The hits have Poisson's distribution, by Knuth's product of random fractions.
            Self::Rare(none) => {
                let mut product = 1.0;
                loop {
                    let random = rng.u64(..);
                    product *= (random >> 11) as f64 / (1u64 << 53) as f64;
                    if product < none {
                        break;
                    }
                    set[random as usize >> 6 & 3] |= 1 << (random & 63);
                }
            }
        }
        set
    }
}

impl Method for PlainSampling {
    type Trial = Batch;

    fn start(&mut self, rng: Rng) -> Result<Option<Batch>, Stop> {
        Ok(Some(Batch { rng, successes: 0, count: 0 }))
    }

    fn advance(&self, batch: &mut Batch, slice: u64) -> Result<(u64, bool), Stop> {
        let mut spent = 0;
        while spent < slice.min(TRIAL) {
            let mut slots = vec![[0; 4]; self.reduct.slot_count()];
            for (slot, &(value, chance)) in self.reduct.guesses.iter().zip(&self.chances) {
                slots[slot.index()] = chance.bits(&mut batch.rng).map(|word| if value { word } else { !word });
            }
            spent += (100 + 30 * self.chances.len() + slots.len()) as u64;
            let (successes, work) = self.reduct.check(&mut slots);
            (batch.successes, batch.count, spent) = (batch.successes + successes, batch.count + LANES, spent + work);
        }
        Ok((spent, true))
    }

    fn record(&mut self, batch: Batch) {
        self.successes += f64::from(batch.successes);
        self.count += batch.count as f64;
    }

    fn evidence(&self) -> Evidence {
        Evidence {
            certain: Bracket { upper: self.scale, ..Bracket::ALL },
            proven: confidence::bounded(self.successes, self.count, self.goal.margin(), risk(self.goal))
                .shifted(self.scale),
            empirical: None,
            mean: (self.successes > 0.0).then(|| (self.successes / self.count).ln() + self.scale),
        }
    }

    fn forecast(&self, spent: f64, known: Bracket) -> f64 {
        let failures = if self.goal.is_probability { self.count - self.successes } else { f64::INFINITY };
        let needed = -2.0 * risk(self.goal).ln() / self.goal.margin().powi(2);
        let multiple = (needed / (self.successes.min(failures) + 0.1) - 1.0).max(0.05);
        // No other method tells a probability from 1.
        let [promising, .., hopeless] = self.multiples;
        let is_out_of_reach = known.upper < self.scale + RAREST.ln();
        match self.successes > self.count / 2.0 {
            _ if is_out_of_reach => f64::INFINITY,
            true => tempered(spent * multiple, spent, promising / 2.0),
            false => spent * multiple.min(hopeless),
        }
    }
}
