//! Belief propagation on the tables of a network.

use super::network::Network;

/// The entries that it may visit in all, and the least and the most sweeps.
const EFFORT: (usize, usize, usize) = (1 << 23, 8, 80);

/// No message has greater odds than the exponential of this.
const SUREST: f64 = 14.0;

/// If two starts end in chances that are further apart than this, each sees only some of the models.
const DISAGREEMENT: f64 = 0.3;

pub(super) struct Beliefs {
    /// For each variable of each table, the odds that the table gives it.
    pub messages: Vec<f64>,
    /// For each variable, those of all its tables together.
    pub odds: Vec<f64>,
}

impl Beliefs {
    /// `None` if they depend on where they start. Also returns the work.
    pub fn settled(network: &Network) -> (Option<Self>, u64) {
        let size = network.tables.iter().map(|table| table.values.len() * table.scope.len()).sum::<usize>();
        let sweeps = (EFFORT.0 / (size + 1)).clamp(EFFORT.1, EFFORT.2);
        let settle = |mut beliefs: Self| {
            for _ in 0..sweeps {
                beliefs.sweep(network);
            }
            beliefs
        };
        let count = network.tables.iter().map(|table| table.scope.len()).sum();
        let own = settle(Self { messages: vec![0.0; count], odds: vec![0.0; network.var_count] });
        let [messages, odds] = [&own.messages, &own.odds].map(|all| all.iter().map(|odds| -odds).collect());
        let opposite = settle(Self { messages, odds });
        let agrees = |(a, b): (&f64, &f64)| ((a / 2.0).tanh() - (b / 2.0).tanh()).abs() < 2.0 * DISAGREEMENT;
        (own.odds.iter().zip(&opposite.odds).all(agrees).then_some(own), (sweeps * (4 * size + 60 * count)) as u64)
    }

    fn sweep(&mut self, network: &Network) {
        let (mut first, mut entries) = (0, Vec::new());
        for table in &network.tables {
            let messages = &mut self.messages[first..][..table.scope.len()];
            first += messages.len();
            let fields = table.scope.iter().zip(&*messages).map(|(var, own)| self.odds[var.index()] - own);
            let fields: Vec<f64> = fields.map(|field| field.clamp(-SUREST, SUREST)).collect();
            entries.clone_from(&table.values);
            add_odds(&mut entries, fields.iter().copied());
            let top = entries.iter().copied().fold(f64::MIN, f64::max);
            for entry in &mut entries {
                *entry = if entry.is_finite() { (*entry - top).exp() } else { 0.0 };
            }
            for (bit, (var, message)) in table.scope.iter().zip(messages).enumerate() {
                let sum = |value| entries.chunks(1 << bit).skip(value).step_by(2).flatten().sum::<f64>() + 1e-300;
                let step = 0.8 * (((sum(1) / sum(0)).ln() - fields[bit]).clamp(-SUREST, SUREST) - *message);
                *message += step;
                self.odds[var.index()] += step;
            }
        }
    }
}

/// Adds to each entry of a table the `odds` of its variables that are true there.
pub(super) fn add_odds(entries: &mut [f64], odds: impl Iterator<Item = f64>) {
    for (bit, odds) in odds.enumerate() {
        for entry in entries.chunks_mut(1 << bit).skip(1).step_by(2).flatten() {
            *entry += odds;
        }
    }
}
