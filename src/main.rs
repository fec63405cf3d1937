//! The `count-as` command: a thin front on the library.

mod cli;

fn main() {
    cli::main()
}
