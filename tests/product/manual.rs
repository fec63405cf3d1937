//! The transcripts in the manual. In a `console` block, each line after `$ ` is run, and must print the lines below it.

#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::support::{Folder, ROOT, finish, python};

/// Each command with what it prints.
fn transcripts(page: &str) -> Vec<(&str, &str)> {
    let blocks = page.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(|run| run.split_once('\n').unwrap_or((run, ""))).collect()
}

/// Returns the number of commands, which share a folder that holds `examples` and `encodings`.
fn run_page(name: &str) -> usize {
    let (root, folder) = (Path::new(ROOT), Folder::new());
    fs::create_dir_all(&folder.0).unwrap();
    for shared in ["examples", "encodings"] {
        std::os::unix::fs::symlink(root.join(shared), folder.0.join(shared)).unwrap();
    }
    let own = Path::new(env!("CARGO_BIN_EXE_count-as")).parent().unwrap().to_owned();
    let path = env::join_paths([own].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap()))).unwrap();
    let page = fs::read_to_string(root.join(name)).unwrap();
    let transcripts = transcripts(&page);
    for (command, expected) in &transcripts {
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(&folder.0).env("PATH", &path).env("COUNT_AS_GROUNDER", python());
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        assert_eq!(finish(&mut shell, "").result(), expected.trim_end(), "{name}: {command}");
    }
    transcripts.len()
}

#[test]
fn the_page_on_clusters_is_true() {
    assert!(run_page("docs/cluster.md") >= 3);
}

#[test]
fn the_guide_to_questions_is_true() {
    assert!(run_page("docs/questions.md") >= 8);
}

#[test]
fn the_page_on_saved_circuits_is_true() {
    assert!(run_page("docs/saved-circuits.md") >= 8);
}

#[test]
fn the_page_on_probabilities_is_true() {
    assert!(run_page("docs/probabilities.md") >= 8);
}

#[test]
fn the_page_on_the_command_line_is_true() {
    assert!(run_page("docs/command-line.md") >= 1);
}

#[test]
fn the_page_on_graphs_is_true() {
    assert!(run_page("docs/graphs.md") >= 3);
}
