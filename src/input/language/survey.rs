//! The directives of a program and of all that it includes.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use memchr::{memchr, memchr_iter, memmem};

use super::tokens::{Kind, Token, is_in_word, tokens};
use super::{MAX_INCLUDED_BYTES, Text, Usage, constants, edges, is_identifier, locate, usage};
use crate::core::error::Error;
use crate::input::text::normalise;

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: String,
    pub line: u64,
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).in_file(&self.file).at_line(self.line)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub place: Place,
    pub is_lua: bool,
    /// Whether it defines `main` in so many words. It may also import one.
    pub spells_main: bool,
    pub folder: Option<PathBuf>,
}

#[derive(Default)]
pub(crate) struct Survey<'a> {
    contents: Vec<Cow<'a, [u8]>>,
    predicates: OnceCell<usage::Predicates>,
    pub scripts: Vec<Script>,
    pub incmode: Option<Place>,
    /// The first `#include` of a file that was not looked into, and so may hold anything, with the reason.
    pub unread: Option<(Place, &'static str)>,
    /// The first `#include` of a file that the grounder would not read as we read input.
    pub undecoded: Option<Place>,
    /// The names that `#const` defines.
    pub constants: BTreeSet<Vec<u8>>,
    /// The parts with statements that `#program` opens, as `step/1`. None if `#parts` says which to ground.
    pub parts: Vec<(String, Place)>,
    has_parts_directive: bool,
    /// The predicates of `#show`, as `p/2`. `None` if all atoms are shown.
    shown: Option<BTreeSet<String>>,
    shows_terms: bool,
    /// The predicates whose atoms look like some shown term, as `p/1` does after `#show p(X) : q(X).`
    pub imitated: BTreeSet<String>,
}

impl<'a> Survey<'a> {
    pub fn new(texts: &[Text<'a>]) -> Self {
        let mut survey = Self::default();
        let mut included = Vec::new();
        for &text in texts {
            survey.read(text, &mut included);
            survey.contents.push(text.content.into());
        }
        let mut seen: HashSet<PathBuf> = texts.iter().filter_map(|text| text.path?.canonicalize().ok()).collect();
        while let Some((path, place)) = included.pop() {
            if path.canonicalize().is_ok_and(|real| !seen.insert(real)) {
                continue;
            }
            if path.metadata().is_ok_and(|metadata| metadata.len() > MAX_INCLUDED_BYTES) {
                survey.unread.get_or_insert((place, "is too large to be checked for scripts; name it as an input"));
            } else if let Ok(content) = fs::read(&path) {
                if !matches!(normalise(&content, None), Ok(None)) {
                    survey.undecoded.get_or_insert(place);
                }
                let name = path.to_string_lossy();
                survey.read(Text { name: &name, content: &content, path: Some(&path) }, &mut included);
                survey.contents.push(content.into());
            } else {
                survey.unread.get_or_insert((place, "cannot be read"));
            }
        }
        if survey.has_parts_directive {
            survey.parts.clear();
        }
        survey
    }

    /// A script may add any rule, so a name that occurs in one is taken to be read.
    pub fn usage(&self, name: &str, arity: usize) -> Usage {
        if !self.contents.iter().any(|content| has_word(content, name)) {
            return Usage::Absent;
        }
        match Usage::of(self.predicates(), name, arity) {
            Usage::Absent if self.contents.iter().any(|content| self.is_in_script(content, name)) => Usage::Read,
            found => found,
        }
    }

    /// The first predicate, as `node/1`, with one of these `arities` that is derived and that nothing reads.
    pub fn idle_predicate(&self, arities: &[usize]) -> Option<String> {
        let idle =
            self.predicates().iter().filter(|((_, arity), uses)| arities.contains(arity) && **uses == [false, true]);
        idle.map(|((name, arity), _)| format!("{}/{arity}", String::from_utf8_lossy(name))).min()
    }

    fn predicates(&self) -> &usage::Predicates {
        self.predicates.get_or_init(|| {
            let mut predicates = usage::Predicates::default();
            for content in &self.contents {
                usage::collect(content, &mut predicates);
            }
            predicates
        })
    }

    /// Whether it could matter that an edge is there twice.
    pub fn tells_edges_apart(&self) -> bool {
        !self.scripts.is_empty() || self.contents.iter().any(|content| edges::tells_apart(content))
    }

    /// The priorities whose costs are values of `edge_cost/3`, unless those values serve something else too.
    pub fn edge_cost_priorities(&self) -> Option<BTreeSet<i32>> {
        edges::scalable_priorities(self.contents.iter().map(|content| &content[..]))
    }

    /// Whether defining the constant `name` may have an effect.
    pub fn uses_constant(&self, name: &str) -> bool {
        let mut contents = self.contents.iter().filter(|content| has_word(content, name));
        self.unread.is_some()
            || contents.any(|content| constants::is_used(content, name) || self.is_in_script(content, name))
    }

    fn is_in_script(&self, content: &[u8], word: &str) -> bool {
        !self.scripts.is_empty()
            && tokens(content).any(|token| token.kind == Kind::Script && has_word(token.text, word))
    }

    /// Whether the names that the grounder shows may differ from the atoms of a predicate such as `p/2`.
    pub fn may_disguise(&self, signature: &str) -> bool {
        self.shows_terms || self.shown.as_ref().is_some_and(|shown| !shown.contains(signature))
    }

    fn read(&mut self, text: Text<'_>, included: &mut Vec<(PathBuf, Place)>) {
        if memchr(b'#', text.content).is_none() {
            return;
        }
        let (mut counted, mut line) = (0, 1);
        let mut rest = tokens(text.content);
        while let Some(token) = rest.next() {
            let mut place = || {
                line += memchr_iter(b'\n', &text.content[counted..token.start]).count() as u64;
                counted = token.start;
                Place { file: text.name.to_owned(), line }
            };
            let operands = || -> Vec<&[u8]> {
                let ends = |token: &Token<'_>| token.text == b"." || token.kind == Kind::Directive;
                rest.clone().take_while(|token| !ends(token)).map(|token| token.text).collect()
            };
            match token.text {
                _ if token.kind == Kind::Script => self.scripts.push(Script::new(token.text, place(), text.path)),
                b"#include" => match operands()[..] {
                    [b"<", b"incmode", b">"] => drop(self.incmode.get_or_insert_with(place)),
                    [quoted @ [b'"', ..], ..] => match locate(&String::from_utf8_lossy(quoted), text.path) {
                        Some(path) => included.push((path, place())),
                        None => drop(self.unread.get_or_insert_with(|| (place(), "is not found, or is no plain file"))),
                    },
                    _ => {}
                },
                b"#const" => self.constants.extend(operands().first().map(|name| name.to_vec())),
                b"#program" => {
                    let next = rest.clone().skip_while(|token| token.text != b".").nth(1);
                    let is_empty = next.is_none_or(|token| token.text == b"#program");
                    if let ([name, parameters @ ..], false) = (&operands()[..], is_empty) {
                        let arity = parameters.iter().filter(|word| is_in_word(word[0])).count();
                        self.parts.push((format!("{}/{arity}", String::from_utf8_lossy(name)), place()));
                    }
                }
                b"#parts" => self.has_parts_directive = true,
                b"#show" => match &operands()[..] {
                    signature @ ([] | [_, b"/", _] | [b"-", _, b"/", _]) => {
                        self.shown.get_or_insert_default().insert(String::from_utf8_lossy(&signature.concat()).into());
                    }
                    term => {
                        self.shows_terms = true;
                        self.imitated.extend(signatures(term));
                    }
                },
                _ => {}
            }
        }
    }
}

/// The names and arities of the function that `term` starts with. A pool such as `p(1;2,3)` has several.
fn signatures(term: &[&[u8]]) -> Vec<String> {
    let (name, rest) = term.split_at((1 + usize::from(term[0] == b"-")).min(term.len()));
    if !name.last().is_some_and(|name| is_identifier(name)) {
        return Vec::new();
    }
    let (mut arities, mut depth) = (vec![0], 0);
    for &word in rest {
        match (word, depth, arities.last_mut()) {
            (b"(", 0, Some(arity)) | (b",", 1, Some(arity)) => *arity += 1,
            (_, 0, _) => break,
            (b";", 1, _) => arities.push(1),
            _ => {}
        }
        depth += i64::from(word == b"(") - i64::from(word == b")");
    }
    arities.iter().map(|arity| format!("{}/{arity}", String::from_utf8_lossy(&name.concat()))).collect()
}

impl Script {
    fn new(text: &[u8], place: Place, path: Option<&Path>) -> Self {
        let code = text.strip_prefix(b"#script").unwrap_or(text);
        let defines_main = |line: &[u8]| {
            let words: Vec<&[u8]> = line.split(|&byte| !is_in_word(byte)).take(2).collect();
            matches!(words[..], [b"def" | b"function", b"main"])
        };
        Self {
            place,
            is_lua: tokens(code).nth(1).is_some_and(|language| language.text == b"lua"),
            spells_main: code.split(|&byte| byte == b'\n').any(defines_main),
            folder: path.and_then(Path::parent).map(PathBuf::from),
        }
    }
}

fn has_word(content: &[u8], word: &str) -> bool {
    let is_apart = |at: Option<usize>| at.and_then(|at| content.get(at)).is_none_or(|&byte| !is_in_word(byte));
    memmem::find_iter(content, word).any(|at| is_apart(at.checked_sub(1)) && is_apart(Some(at + word.len())))
}
