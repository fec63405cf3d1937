//! The shape of `src/`: imports point only down the layers, and the modules of one layer import each other in no circle.
//!
//! A module is a file or a folder right below a layer. Tests, and links in documentation, may name anything.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::support::ROOT;

const LAYERS: [&str; 6] = ["core", "input", "engines", "plan", "questions", "cli"];

/// The code of each module, by its path from the crate's root.
type Modules = BTreeMap<Vec<String>, String>;

fn read(path: &Path, mut module: Vec<String>, modules: &mut Modules) {
    match path.file_stem().unwrap().to_str().unwrap() {
        "tests" => return,
        "mod" => {}
        name => module.push(name.to_owned()),
    }
    if path.is_dir() {
        for entry in path.read_dir().unwrap() {
            read(&entry.unwrap().path(), module.clone(), modules);
        }
    } else if path.extension().unwrap() == "rs" {
        modules.insert(module, fs::read_to_string(path).unwrap());
    }
}

/// Each path with `::` in the code, with those in braces spelt out.
fn paths(code: &str) -> Vec<Vec<String>> {
    let lines = code.split("\nmod tests {").next().unwrap().lines();
    let code: String = lines.flat_map(|line| [line.split("//").next().unwrap(), " "]).collect();
    let (mut found, mut path, mut prefixes) = (Vec::new(), Vec::new(), vec![Vec::new()]);
    for piece in code.replace("::", "§").split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
        let (word, end) = piece.split_at(piece.char_indices().last().unwrap().0);
        path.extend((!word.is_empty()).then(|| word.to_owned()));
        match end {
            "§" => continue,
            "{" if word.is_empty() && !path.is_empty() => prefixes.push(path.clone()),
            _ if path.len() > 1 && !word.is_empty() => found.push(path.clone()),
            _ => {}
        }
        prefixes.truncate(prefixes.len() - usize::from(end == "}" && prefixes.len() > 1));
        path = prefixes.last().unwrap().clone();
    }
    found
}

/// The layer and the module that `path` leads to from `module`, if it leads into the crate. What a layer's own file
/// only passes on belongs to the module that it comes from.
fn target(module: &[String], path: &[String], modules: &Modules) -> Option<Vec<String>> {
    let ups = path.iter().take_while(|word| *word == "super").count();
    let mut whole = match &*path[0] {
        "crate" => path[1..].to_vec(),
        _ => [&module[..module.len() - ups], &path[ups..]].concat(),
    };
    whole.truncate(2);
    if path[0] != "crate" && ups == 0 || modules.contains_key(&whole) {
        return modules.contains_key(&whole).then_some(whole).filter(|whole| whole.len() == 2);
    }
    let passed = modules.get(&whole[..1]).into_iter().flat_map(|code| paths(code));
    let origins = passed.filter(|path| path.last() == whole.last()).map(|path| vec![whole[0].clone(), path[0].clone()]);
    Some({ origins }.find(|origin| modules.contains_key(origin)).unwrap_or(whole[..1].to_vec()))
}

fn faults(modules: &Modules) -> Vec<String> {
    let (mut faults, mut graph, mut nodes) = (Vec::new(), DiGraph::new(), BTreeMap::new());
    let height = |module: &[String]| LAYERS.iter().position(|layer| *layer == module[0]).unwrap_or(LAYERS.len());
    for (module, code) in modules {
        for target in paths(code).iter().filter_map(|path| target(module, path, modules)) {
            if height(&target) > height(module) {
                faults.push(format!("{} imports {}", module.join("::"), target.join("::")));
            } else {
                let [from, to] = [&module[..module.len().min(2)], &target]
                    .map(|own| *nodes.entry(own.to_vec()).or_insert_with(|| graph.add_node(own.join("::"))));
                graph.add_edge(from, to, ());
            }
        }
    }
    for circle in kosaraju_scc(&graph).iter().filter(|component| component.len() > 1) {
        let mut names: Vec<&str> = circle.iter().map(|&node| &*graph[node]).collect();
        names.sort_unstable();
        faults.push(format!("a circle: {}", names.join(" ")));
    }
    faults
}

#[test]
fn imports_point_down_and_form_no_circle() {
    let mut modules = Modules::new();
    for layer in LAYERS {
        read(&Path::new(ROOT).join("src").join(layer), Vec::new(), &mut modules);
    }
    assert_eq!(faults(&modules), [""; 0]);
}

#[test]
fn each_way_to_spell_an_import_is_seen() {
    let faults_with = |code: &str| {
        let all = [
            ("core", "pub use b::B;"),
            ("core/a", ""),
            ("core/a/x", code),
            ("core/b", "use super::a::A;"),
            ("plan", ""),
        ];
        faults(&all.map(|(path, code)| (path.split('/').map(String::from).collect(), code.to_owned())).into())
    };
    for code in
        ["use crate::core::b::B;", "use crate::core::{a::{A, C}, b};", "super::super::b::f();", "use crate::core::B;"]
    {
        assert_eq!(faults_with(code), ["a circle: core::a core::b"], "{code}");
    }
    assert_eq!(faults_with("use crate::plan::{self};"), ["core::a::x imports plan"]);
    assert_eq!(faults_with("let counter = crate::Counter::new();"), ["core::a::x imports Counter"]);
    assert_eq!(faults_with("use super::A; // crate::plan::run\nmod tests { use crate::plan::run; }"), [""; 0]);
}
