//! The options of every subcommand.

use std::time::Duration;

use clap::Args;

use super::units;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Limits and output")]
pub struct CommonOptions {
    /// Stop after this many seconds, or a time such as 10m; 0 is no limit
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    pub time_limit: Option<Duration>,

    /// Stay under this much memory, such as 200M or 4G [default: most of what the machine allows]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes)]
    pub memory_limit: Option<u64>,

    /// Print the result as JSON
    #[arg(long, default_value_ifs = [("outf", "2", "true"), ("outf", "json", "true")])]
    pub json: bool,

    /// Show the engine that won, sizes and times, on standard error or within the JSON
    #[arg(long)]
    pub stats: bool,

    #[arg(long, value_name = "N", value_parser = ["0", "2", "text", "json"], hide = true)]
    outf: Option<String>,
}
