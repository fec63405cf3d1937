//! The rules and constants of the input and of all that it includes, and the places that cannot be checked.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::fs;
use std::path::PathBuf;
use std::rc::Rc;

use tree_sitter::{Node, Parser};

use super::outline::{Outline, Statement};
use super::report::{Finding, FindingKind, SYNTAX_ERROR};
use super::rule::Rule;
use super::syntax::{Reader, children};
use super::term::Term;
use crate::input::language::{Kind, MAX_INCLUDED_BYTES, Text, locate, tokens_and_comments};

/// Parsing this much takes a fraction of a second. Encodings are far smaller, and files of facts need no parsing.
const MAX_FILE_BYTES: usize = 1 << 20;
const MAX_STATEMENT_DEPTH: u32 = 200;
const MAX_STATEMENT_NODES: usize = 10_000;

#[derive(Default)]
pub(super) struct Parsed {
    pub rules: Vec<Rule>,
    /// All definitions of each constant, since any of them may be the one that holds.
    pub constants: BTreeMap<String, Vec<Term>>,
    pub unchecked: Vec<Finding>,
    /// `None` unless they were asked for.
    outlines: Option<Vec<Outline>>,
    includes: VecDeque<PathBuf>,
}

/// The outlines of `texts` and of all that they include.
pub(crate) fn outlines(texts: &[Text<'_>]) -> Vec<Outline> {
    let mut outlines =
        Parsed { outlines: Some(Vec::new()), ..Parsed::default() }.read(texts, &[]).outlines.unwrap_or_default();
    outlines.retain(|outline| !outline.content.is_empty());
    outlines
}

impl Parsed {
    /// `definitions` are constants from the command line, as `NAME=TERM`.
    pub fn new(texts: &[Text<'_>], definitions: &[String]) -> Self {
        Self::default().read(texts, definitions)
    }

    fn read(self, texts: &[Text<'_>], definitions: &[String]) -> Self {
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_clingo::LANGUAGE.into()).expect("the grammar is of a supported version");
        let mut parsed = self;
        let constants: String = definitions.iter().map(|definition| format!("#const {definition}.\n")).collect();
        parsed.add(&mut parser, &Text { name: "<constants>", content: constants.as_bytes(), path: None });
        for text in texts {
            parsed.add(&mut parser, text);
        }

        let mut seen: HashSet<PathBuf> = texts.iter().filter_map(|text| text.path?.canonicalize().ok()).collect();
        while let Some(path) = parsed.includes.pop_front() {
            if path.canonicalize().is_ok_and(|real| !seen.insert(real)) {
                continue;
            }
            let name = path.to_string_lossy();
            let is_small = path.metadata().is_ok_and(|metadata| metadata.len() <= MAX_INCLUDED_BYTES);
            match is_small.then(|| fs::read(&path)) {
                Some(Ok(content)) => {
                    parsed.add(&mut parser, &Text { name: &name, content: &content, path: Some(&path) })
                }
                _ => parsed.skip(&name, 1, "the file is too large or cannot be read"),
            }
        }
        parsed
    }

    fn skip(&mut self, file: &str, line: u64, reason: &str) {
        self.unchecked.push(Finding::new(FindingKind::Unchecked, file, line, format!("not checked: {reason}")));
    }

    fn outline(&mut self) -> Option<&mut Outline> {
        self.outlines.as_mut()?.last_mut()
    }

    fn add(&mut self, parser: &mut Parser, text: &Text<'_>) {
        if let Some(outlines) = &mut self.outlines {
            // The parser's positions are those of the decoded text.
            let content = String::from_utf8_lossy(text.content).into_owned().into_bytes();
            outlines.push(Outline {
                name: text.name.to_owned(),
                content,
                statements: Vec::new(),
                includes: Vec::new(),
            });
        }
        if text.content.len() > MAX_FILE_BYTES {
            // Without a colon there is no body and no condition.
            if memchr::memchr3(b':', b'#', b'@', text.content).is_some() {
                self.skip(text.name, 1, "the file is over 1 MiB and holds more than facts");
            }
            return;
        }
        let content = for_the_grammar(text.content);
        let Some(tree) = parser.parse(&content, None) else { return self.skip(text.name, 1, "the parser gave up") };
        if tree.root_node().is_error() {
            return self.skip(text.name, 1, SYNTAX_ERROR);
        }
        let file: Rc<str> = text.name.into();
        for statement in tree.root_node().named_children(&mut tree.walk()) {
            let line = statement.start_position().row as u64 + 1;
            let reader = || Reader::new(&content, file.clone(), line);
            let source = |node: Node<'_>| content.get(node.byte_range()).unwrap_or_default();
            match (obstacle(statement), statement.kind(), &children(statement)[..]) {
                (Some(reason), ..) => self.skip(&file, line, reason),
                (_, "const", [name, value, ..]) => {
                    self.constants.entry(source(*name).to_owned()).or_default().push(reader().term(*value));
                }
                (_, "include", [target]) => match locate(source(*target), text.path) {
                    Some(path) => {
                        self.includes.push_back(path);
                        if let Some(outline) = self.outline() {
                            outline.includes.push(statement.byte_range());
                        }
                    }
                    None => self.skip(&file, line, "the included program was not found"),
                },
                (_, "doc_comment" | "theory", _) => {}
                _ => {
                    let rule = reader().statement(statement);
                    match self.outline() {
                        Some(outline) => outline.statements.extend(Statement::new(statement, &rule)),
                        None => self.rules.push(rule),
                    }
                }
            }
        }
    }
}

/// Why `statement` cannot be checked, if it cannot.
fn obstacle(statement: Node<'_>) -> Option<&'static str> {
    if statement.has_error() {
        return Some(SYNTAX_ERROR);
    }
    let mut cursor = statement.walk();
    let (mut depth, mut has_variables) = (0, false);
    loop {
        match cursor.node().kind() {
            "script" | "external_function" => return Some("a script may do anything"),
            "variable" | "anonymous" => has_variables = true,
            _ if depth > MAX_STATEMENT_DEPTH => return Some("the terms are nested too deeply"),
            _ => {}
        }
        if cursor.goto_first_child() {
            depth += 1;
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return (has_variables && statement.descendant_count() > MAX_STATEMENT_NODES)
                    .then_some("the rule is too long");
            }
            depth -= 1;
        }
    }
}

/// The text with the comments blanked, and `==` as `=`. clingo knows more forms of both than the grammar does.
fn for_the_grammar(content: &[u8]) -> String {
    let mut content = String::from_utf8_lossy(content).replace("==", "= ").into_bytes();
    let comments = tokens_and_comments(&content).filter(|token| token.kind == Kind::Comment);
    // One that is left open is a syntax error.
    let comments = comments.filter(|token| !token.text.starts_with(b"%*") || token.text.ends_with(b"*%"));
    for span in comments.map(|token| token.start..token.start + token.text.len()).collect::<Vec<_>>() {
        for byte in content[span].iter_mut().filter(|byte| **byte != b'\n') {
            *byte = b' ';
        }
    }
    String::from_utf8_lossy(&content).into_owned()
}
