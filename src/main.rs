//! The `count-as` command: a thin front on the library.

mod cli;

/// Tables come and go by the million, on several threads, which the system's allocator makes a quarter of the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    cli::main()
}
