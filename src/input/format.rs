//! Telling formats apart.
//!
//! Content decides: no header of another format is a valid start of a program in clingo's language. The file's
//! extension only chooses among errors for damaged files, and settles whether lines of plain words are an edge list.

use std::path::Path;

use super::scanner::{Scanner, quote, skip_comments};
use super::{bif_words, graph};
use crate::core::error::{Error, Result};
use crate::core::saved::Compilation;

/// How the file of a part starts, in every version.
const PART_SIGNATURE: &[u8] = br#"{"format":"count-as part""#;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Aspif,
    Smodels,
    Cnf,
    Graph(graph::Format),
    /// clingo's language.
    Text,
    /// A Bayesian network in BIF.
    Network,
    /// A part of a split program.
    Part,
    /// A saved circuit.
    Circuit,
}

pub(super) fn detect(text: &[u8], name: &str) -> Result<Format> {
    if text.starts_with(PART_SIGNATURE) {
        return Ok(Format::Part);
    }
    if text.starts_with(Compilation::SIGNATURE.as_bytes()) {
        return Ok(Format::Circuit);
    }
    let mut scanner = Scanner::new(text);
    scanner.next_start();
    if scanner.accept("asp") && scanner.peek().is_ascii_digit() {
        return Ok(Format::Aspif);
    }
    if let Some(format) = by_problem_line(text)? {
        return Ok(format);
    }
    let extension = extension(name);
    let extension = extension.as_deref();
    if bif_words::has_signature(text) || (extension == Some("bif") && !text.trim_ascii_start().starts_with(b"<")) {
        return Ok(Format::Network);
    }
    if let Some((format, way_out)) = foreign(text, extension) {
        return Err(Error::input(format!("{format} is not read; {way_out}")));
    }
    if let Some(format) = graph::by_signature(text, extension)? {
        return Ok(Format::Graph(format));
    }
    Ok(match extension {
        _ if is_smodels(text) => Format::Smodels,
        Some("cnf" | "dimacs") => Format::Cnf,
        _ => match graph::by_content(text, extension) {
            Some(format) => Format::Graph(format),
            None if starts_with_numbers(text) => Format::Smodels,
            None => Format::Text,
        },
    })
}

/// The formats of neighbouring tools, which the grounder would meet with a syntax error, and what to do instead.
fn foreign(text: &[u8], extension: Option<&str>) -> Option<(&'static str, &'static str)> {
    const CIRCUIT: &str = "give the program or the formula, or a circuit that `count-as compile` saved without --to";
    const FORMULA: &str = "export it as DIMACS CNF";
    let mut first = skip_comments(text);
    let words = [first.word(), first.word(), first.word()];
    let is_number = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_digit);
    let has_no_rule = || !text.trim_ascii_end().ends_with(b".") && memchr::memmem::find(text, b":-").is_none();
    let starts = |signs: &[&str]| signs.iter().any(|sign| text.trim_ascii_start().starts_with(sign.as_bytes()));
    Some(match (words, extension) {
        (_, Some("lp" | "asp")) if !has_no_rule() => return None,
        (_, Some("csv" | "tsv" | "edges" | "edgelist" | "ncol" | "adjlist")) => return None,
        ([b"nnf", nodes, edges], _) if is_number(nodes) && is_number(edges) => ("a d-DNNF", CIRCUIT),
        ([b"o" | b"a" | b"t" | b"f", b"1", b"0"], _) | (_, Some("nnf" | "ddnnf")) => ("a d-DNNF", CIRCUIT),
        ([b"sdd" | b"vtree", nodes, b""], _) if is_number(nodes) => ("an SDD", CIRCUIT),
        ([b"s", b"td", bags], _) if is_number(bags) => ("a tree decomposition alone", "pass it with --decomposition"),
        ([b"features" | b"imports" | b"include", b"", _] | [b"namespace", _, b""], _) | (_, Some("uvl"))
            if has_no_rule() =>
        {
            ("a feature model in UVL", FORMULA)
        }
        ([b"aag", inputs, _], _) if is_number(inputs) => ("AIGER", FORMULA),
        ([b"BAYES" | b"MARKOV", b"", _], _) => ("UAI", "export it as BIF or as DIMACS CNF"),
        (_, Some("bif" | "xmlbif" | "bifxml" | "xdsl")) => ("a Bayesian network in XML", "export it as plain BIF"),
        _ if starts(&["(set-", "(declare-"]) || extension == Some("smt2") => ("SMT-LIB", FORMULA),
        _ if starts(&["* #variable="]) || extension == Some("opb") => ("OPB", FORMULA),
        _ => return None,
    })
}

/// The extension in lower case, after those of compression.
pub(super) fn extension(name: &str) -> Option<String> {
    let name = Path::new(name).file_name()?.to_str()?.to_ascii_lowercase();
    name.split('.').skip(1).filter(|part| !matches!(*part, "gz" | "bz2" | "xz")).last().map(str::to_owned)
}

/// Whether a `p` line of this type announces CNF, perhaps with weights or a projection.
pub(super) fn is_formula(problem: &[u8]) -> bool {
    matches!(problem, b"cnf" | b"wcnf" | b"pcnf" | b"pwcnf" | b"wpcnf")
}

fn by_problem_line(text: &[u8]) -> Result<Option<Format>> {
    let mut scanner = skip_comments(text);
    if !scanner.accept("p") {
        return Ok(None);
    }
    let problem = scanner.word();
    if !problem.iter().all(u8::is_ascii_alphabetic) || !matches!(scanner.peek(), b'0'..=b'9' | b'-') {
        return Ok(None);
    }
    match problem {
        _ if is_formula(problem) => Ok(Some(Format::Cnf)),
        b"tw" | b"td" | b"ds" | b"tww" | b"cep" | b"edge" | b"edges" | b"col" => {
            Ok(Some(Format::Graph(graph::Format::Numbered)))
        }
        _ if problem.is_empty() || { scanner }.word().iter().any(|byte| !byte.is_ascii_digit()) => Ok(None),
        _ => {
            Err(scanner.error(format!("the problem type {} is not read, only `cnf`, `tw` and `edge`", quote(problem))))
        }
    }
}

/// Whether the first two words are numbers, which no program's are.
fn starts_with_numbers(text: &[u8]) -> bool {
    let mut scanner = Scanner::new(text);
    (0..2).all(|_| scanner.next_start().is_some() && scanner.word().iter().all(u8::is_ascii_digit))
}

fn is_smodels(text: &[u8]) -> bool {
    starts_with_numbers(text) && text.rsplit(|&byte| byte == b'\n').any(|line| line.trim_ascii() == b"B+")
}
