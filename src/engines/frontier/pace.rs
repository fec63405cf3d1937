//! What the rest of a sweep is expected to take, going by its steps so far.

/// Tables tend to grow ever more slowly, and to shrink towards the end. So their growth is carried forward over just this
/// part of the open guesses.
const GROWING_PART: f64 = 0.25;

const MOST_GROWTH: f64 = 8.0;

/// What is left of a step's weight after the next.
const MEMORY: f64 = 0.9;

pub(super) struct Pace {
    /// The effort of recent steps, and the sum of their rows times the guesses that they have assigned.
    recent: (f64, f64),
    /// The rows of the last table, and the most of the recent ones, since they rise and fall within a time step.
    rows: usize,
    peak: f64,
    last_step: u64,
    guesses: usize,
    /// The older is where the sweep was after a half of its effort or less.
    marks: [Mark; 2],
    now: Mark,
}

#[derive(Clone, Copy)]
struct Mark {
    spent: u64,
    open_guesses: usize,
    most_rows: usize,
}

impl Pace {
    pub fn new(open_guesses: usize) -> Self {
        let now = Mark { spent: 0, open_guesses, most_rows: 1 };
        Self { recent: (0.0, 0.0), rows: 1, peak: 1.0, last_step: 0, guesses: open_guesses, marks: [now; 2], now }
    }

    pub fn note_step(&mut self, effort: u64, open_guesses: usize, rows: usize) {
        let guesses = (self.now.open_guesses - open_guesses) as f64;
        self.recent = (MEMORY * self.recent.0 + effort as f64, MEMORY * self.recent.1 + guesses * self.rows as f64);
        self.last_step = effort;
        (self.rows, self.peak) = (rows, (MEMORY * self.peak).max(rows as f64));
        self.now = Mark { spent: self.now.spent + effort, open_guesses, most_rows: self.now.most_rows.max(rows) };
        if self.now.spent >= 2 * self.marks[1].spent {
            self.marks = [self.marks[1], self.now];
        }
    }

    pub fn most_rows(&self) -> usize {
        self.now.most_rows
    }

    /// The growth of the first tables says little, so not much of it is expected to go on.
    pub fn rest(&self) -> f64 {
        self.steady_rest() * self.growth().sqrt().min(MOST_GROWTH)
    }

    pub fn assigned(&self) -> usize {
        self.guesses - self.now.open_guesses
    }

    pub fn next_step(&self) -> u64 {
        self.last_step
    }

    /// If the tables stay as they are. Never zero.
    fn steady_rest(&self) -> f64 {
        self.peak * self.recent.0 / self.recent.1.max(1.0) * (self.now.open_guesses + 1) as f64 + 1.0
    }

    /// How many times more that is if they go on growing.
    fn growth(&self) -> f64 {
        let (then, now) = (self.marks[0], self.now);
        let periods = now.open_guesses as f64 / (then.open_guesses - now.open_guesses).max(1) as f64;
        (now.most_rows as f64 / then.most_rows as f64).powf(GROWING_PART * periods)
    }
}
