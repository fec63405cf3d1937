//! The threads of a run.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::core::error::{Error, Result};
use crate::core::memory::address_space_is_limited;

/// Runs `work` on `threads` threads, or on all cores if that is zero.
pub(crate) fn install<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    static SHARED: OnceLock<Result<ThreadPool>> = OnceLock::new();
    match threads {
        // The global pool starts with the first parallel step, and small programs have none. But it panics if it cannot.
        0 if rayon::current_thread_index().is_some() || !address_space_is_limited() => Ok(work()),
        0 => Ok(SHARED.get_or_init(|| pool(0).or_else(|_| pool(1))).as_ref().map_err(Error::clone)?.install(work)),
        _ => Ok(pool(threads)?.install(work)),
    }
}

fn pool(threads: usize) -> Result<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::limit(format!("cannot start the threads: {error}")))
}

/// A panic on another thread ends the run anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
