//! The command's allocator, and the last line of defence of the memory limit.
//!
//! The library accounts for all that can outgrow the input. What is left to catch here is an input that is itself too
//! large, and a system that refuses memory before the limit is reached.

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimalloc::MiMalloc;

use super::failure::Exit;

/// Tables come and go by the million, on several threads, which the system's allocator makes a quarter of the time.
#[global_allocator]
static ALLOCATOR: Exiting = Exiting;

/// Ends the process with the exit code for a limit where Rust would abort it.
struct Exiting;

// SAFETY: each method hands its arguments to mimalloc unchanged, and returns its result or not at all.
unsafe impl GlobalAlloc for Exiting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

/// Allocates nothing.
#[cold]
fn give_up() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if IS_ENDING.swap(true, Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    let _ = std::io::stderr().write_all(b"stopped without a result: the system has refused more memory\n");
    signal_hook::low_level::exit(Exit::Limit as i32)
}

/// Makes freed memory go back to the system at once, which is slower. Call it before a second thread starts.
pub fn hold_nothing_back() {
    /// `mi_option_purge_delay`, which the bindings do not name.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: it sets a number that mimalloc reads, and no other thread runs.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 0) }
}

/// Returns freed memory to the system, which an idle process would not do by itself.
pub fn give_back() {
    // SAFETY: it may be called at any time, and frees only what is not in use.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

/// The bytes that the process has in memory. Only Linux tells it cheaply enough to ask all the time.
pub fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? << 10)
}
