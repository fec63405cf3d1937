//! Keeps Linux's transparent huge pages from short runs.
//!
//! The allocator asks for them, and large tables gain. But each must be cleared whole, which in a virtual machine that
//! has been idle makes a count of 5 ms take 18.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use libc::{PR_GET_THP_DISABLE, PR_SET_THP_DISABLE, c_int, c_ulong};

static IS_WITHHELD: AtomicBool = AtomicBool::new(false);

// SAFETY: the loader calls this before `main`, where the runtime has allocated already. It needs nothing to be set up.
#[unsafe(link_section = ".init_array")]
#[used]
static BEFORE_MAIN: extern "C" fn() = withhold;

extern "C" fn withhold() {
    IS_WITHHELD.store(control(PR_GET_THP_DISABLE, 0) == 0 && control(PR_SET_THP_DISABLE, 1) == 0, Relaxed);
}

/// For a run that has turned out long. Huge pages stay off if the caller had turned them off.
pub fn allow() {
    if IS_WITHHELD.swap(false, Relaxed) {
        control(PR_SET_THP_DISABLE, 0);
    }
}

fn control(option: c_int, value: c_ulong) -> c_int {
    // SAFETY: both options take plain numbers, and change only the size of the pages that memory comes in.
    unsafe { libc::prctl(option, value, 0 as c_ulong, 0 as c_ulong, 0 as c_ulong) }
}
