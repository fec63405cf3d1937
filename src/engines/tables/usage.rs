//! How large the tables of a run have been, beside their prediction.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(crate) struct Usage {
    largest_table: AtomicUsize,
    /// The rows that were predicted for it.
    predicted_rows: AtomicU64,
}

impl Usage {
    pub(super) fn note_table(&self, rows: usize, predicted: f64) {
        if rows > self.largest_table() && rows > self.largest_table.fetch_max(rows, Relaxed) {
            self.predicted_rows.store(predicted as u64, Relaxed);
        }
    }

    /// The power of its predicted rows that the largest table had. `None` if no table was large enough to tell.
    pub fn density(&self) -> Option<f64> {
        let (rows, predicted) = (self.largest_table() as f64, self.predicted_rows.load(Relaxed) as f64);
        (rows > 1.0 && predicted > 256.0).then(|| rows.log(predicted))
    }

    pub fn largest_table(&self) -> usize {
        self.largest_table.load(Relaxed)
    }
}
