//! Several priorities as one number, in which each is a digit. One search then settles them all.

use num_integer::Integer;

use crate::core::theory::Level;
use crate::engines::solver::Quantity;

pub(super) struct Objective {
    /// The highest priority first.
    digits: Vec<Digit>,
    pub quantity: Quantity,
}

struct Digit {
    offset: i64,
    /// What all costs of the level are multiples of.
    unit: i64,
    /// In units.
    most: i64,
    /// What a unit counts for in the objective.
    weight: i64,
}

impl Objective {
    /// Takes the first level, and as many more as keep the number below `largest`. Each comes with its `costs`.
    pub fn new(levels: &[Level], costs: &[Quantity], largest: i64) -> Self {
        let (mut digits, mut range) = (Vec::<Digit>::new(), 1i64);
        for Level { terms, offset } in levels {
            let unit = terms.iter().fold(0, |unit, term| term.1.gcd(&unit)).max(1);
            let most = terms.iter().map(|term| term.1 / unit).sum::<i64>();
            range = range.saturating_mul(most + 1);
            if range > largest && !digits.is_empty() {
                break;
            }
            for digit in &mut digits {
                digit.weight *= most + 1;
            }
            digits.push(Digit { offset: *offset, unit, most, weight: 1 });
        }
        let mut quantity = Quantity::default();
        for (digit, costs) in digits.iter().zip(costs) {
            quantity.base += costs.base / digit.unit * digit.weight;
            for ladder in costs.ladders.iter() {
                quantity.ladders.push(ladder.iter().map(|&(lit, step)| (lit, step / digit.unit * digit.weight)));
            }
        }
        Self { digits, quantity }
    }

    /// The number of levels that it has taken.
    pub fn len(&self) -> usize {
        self.digits.len()
    }

    pub fn costs(&self, value: i64) -> impl Iterator<Item = i64> {
        self.digits.iter().map(move |digit| digit.offset + value / digit.weight % (digit.most + 1) * digit.unit)
    }

    /// The greatest value that stands for `costs` or less. None may stand for just these, if they are of an earlier theory.
    pub fn value(&self, costs: &[i64]) -> i64 {
        let mut value = 0;
        for (digit, cost) in self.digits.iter().zip(costs) {
            let (units, rest) = (cost - digit.offset).div_mod_floor(&digit.unit);
            if rest != 0 || !(0..=digit.most).contains(&units) {
                return value + (units.clamp(-1, digit.most) + 1) * digit.weight - 1;
            }
            value += units * digit.weight;
        }
        value
    }
}
