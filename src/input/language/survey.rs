//! The directives of a program and of all that it includes.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use memchr::{memchr, memchr_iter, memmem};

use super::tokens::{Kind, Token, is_in_word, tokens};
use super::{MAX_INCLUDED_BYTES, Text, Usage, locate, usage};

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: String,
    pub line: u64,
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
    pub scripts: Vec<Script>,
    pub incmode: Option<Place>,
    /// The parts that `#program` opens, as `step/1`. None if `#parts` says which to ground.
    pub parts: Vec<(String, Place)>,
    has_parts_directive: bool,
    /// The predicates of `#show`, as `p/2`. `None` if all atoms are shown.
    shown: Option<BTreeSet<String>>,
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
        while let Some(path) = included.pop() {
            let is_new = path.canonicalize().is_ok_and(|real| seen.insert(real));
            let is_small = path.metadata().is_ok_and(|metadata| metadata.len() <= MAX_INCLUDED_BYTES);
            if let Some(Ok(content)) = (is_new && is_small).then(|| fs::read(&path)) {
                let name = path.to_string_lossy();
                survey.read(Text { name: &name, content: &content, path: Some(&path) }, &mut included);
                survey.contents.push(content.into());
            }
        }
        if survey.has_parts_directive {
            survey.parts.clear();
        }
        survey
    }

    /// A script may add any rule, so a name that occurs in one is taken to be read.
    pub fn usage(&self, name: &str, arity: usize) -> Usage {
        let of = |content: &Cow<'_, [u8]>| {
            let in_script = || tokens(content).any(|token| token.kind == Kind::Script && has_word(token.text, name));
            match has_word(content, name).then(|| usage::of(content, name, arity)) {
                Some(Usage::Absent) if !self.scripts.is_empty() && in_script() => Usage::Read,
                found => found.unwrap_or(Usage::Absent),
            }
        };
        self.contents.iter().map(of).max().unwrap_or(Usage::Absent)
    }

    /// Whether `word` occurs anywhere, even in a comment or a script.
    pub fn has_word(&self, word: &str) -> bool {
        self.contents.iter().any(|content| has_word(content, word))
    }

    /// Whether `#show` hides the atoms of a predicate such as `p/2`.
    pub fn hides(&self, signature: &str) -> bool {
        self.shown.as_ref().is_some_and(|shown| !shown.contains(signature))
    }

    fn read(&mut self, text: Text<'_>, included: &mut Vec<PathBuf>) {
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
                    [quoted] => included.extend(locate(&String::from_utf8_lossy(quoted), text.path)),
                    _ => {}
                },
                b"#program" => {
                    if let [name, parameters @ ..] = &operands()[..] {
                        let arity = parameters.iter().filter(|word| is_in_word(word[0])).count();
                        self.parts.push((format!("{}/{arity}", String::from_utf8_lossy(name)), place()));
                    }
                }
                b"#parts" => self.has_parts_directive = true,
                b"#show" => {
                    if let signature @ ([] | [_, b"/", _] | [b"-", _, b"/", _]) = &operands()[..] {
                        self.shown.get_or_insert_default().insert(String::from_utf8_lossy(&signature.concat()).into());
                    }
                }
                _ => {}
            }
        }
    }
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
