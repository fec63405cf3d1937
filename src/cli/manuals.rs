//! The subcommands `completions` and `man`, which are made from the definition of the command line.

use std::fs;
use std::path::PathBuf;

use clap_complete::Shell;

use super::failure::{Exit, Failure, Outcome};
use super::run::Run;

#[derive(clap::Args)]
#[group(skip)]
pub struct CompletionArgs {
    /// The shell that is to load the script
    shell: Shell,
}

impl CompletionArgs {
    pub fn run(&self, run: &Run) -> Outcome {
        // The generator panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut run.definition(), "count-as", &mut script);
        run.print(|out| Ok(out.write_all(&script)?))
    }
}

#[derive(clap::Args)]
#[group(skip)]
pub struct ManArgs {
    /// Write that page and one for each command into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl ManArgs {
    pub fn run(&self, run: &Run) -> Outcome {
        let command = run.definition().disable_help_subcommand(true);
        let Some(folder) = &self.output else {
            return run.print(|out| Ok(clap_mangen::Man::new(command).render(out)?));
        };
        fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(command, folder))
            .map_err(|error| Failure::new(Exit::OutputFailed, format!("{}: {error}", folder.display())))
    }
}
