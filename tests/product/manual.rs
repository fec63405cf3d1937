//! The transcripts in the manual. In a `console` block, each line after `$ ` is run, and must print the lines below it.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::support::{Folder, ROOT, finish, python, run};

/// Each command with what it prints.
fn transcripts(page: &str) -> Vec<(&str, &str)> {
    let blocks = page.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(|own| own.split_once('\n').unwrap_or((own, ""))).collect()
}

/// Returns the number of commands, which share a folder that holds `examples` and `encodings`.
fn run_page(name: &Path) -> usize {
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
        assert_eq!(finish(&mut shell, "").result(), expected.trim_end(), "{name:?}: {command}");
    }
    transcripts.len()
}

/// The pages in `folder` and below it.
fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let mut pages = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            pages.extend(pages_in(&path));
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    pages
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(ROOT);
    [
        vec![root.join("README.md"), root.join("CONTRIBUTING.md")],
        pages_in(&root.join("docs")),
        pages_in(&root.join("examples")),
    ]
    .concat()
}

/// As GitHub makes it.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || letter == '-').collect()
}

/// The answer sets that clingo lists, or the optimal ones if there are costs.
fn count_by_clingo(file: &Path, constant: &str) -> u64 {
    let mut clingo = Command::new(python());
    clingo.args(["-m", "clingo", "0", "-q", "--outf=2", "--opt-mode=optN", "-c", constant]).arg(file);
    let report: serde_json::Value = serde_json::from_slice(&clingo.output().unwrap().stdout).unwrap();
    let models = &report["Models"];
    models["Optimal"].as_u64().or(models["Number"].as_u64()).unwrap()
}

#[test]
fn every_transcript_is_true() {
    let commands: usize = pages().iter().map(|page| run_page(page)).sum();
    assert!(commands >= 40, "only {commands} commands were found");
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            assert!(target.exists(), "{page:?}: {link}");
            if !section.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                assert!(text.lines().any(|line| line.starts_with('#') && anchor(line) == section), "{page:?}: {link}");
            }
        }
    }
}

#[test]
fn the_readme_shows_the_program_that_it_counts() {
    let read = |name: &str| fs::read_to_string(Path::new(ROOT).join(name)).unwrap();
    assert!(read("README.md").contains(&read("examples/rota.lp")));
}

#[test]
fn the_gallery_agrees_with_clingo_at_small_sizes() {
    for (name, size) in [
        ("rota", "days=3"),
        ("server", "slots=6"),
        ("lift", "steps=17"),
        ("tissue", "columns=4"),
        ("diagnosis", "bits=16"),
    ] {
        let file = format!("examples/{name}.lp");
        let expected = count_by_clingo(&Path::new(ROOT).join(&file), size);
        assert_eq!(run(&["-q", file.as_str(), "-c", size], "").result(), expected.to_string(), "{name}");
    }
}
