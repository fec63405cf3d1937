//! What can be told of programs in clingo's language from their words alone, at any size and without a grounder.

mod constants;
mod edges;
mod survey;
mod tokens;
mod usage;

use std::borrow::Cow;
use std::env;
use std::path::{Path, PathBuf};

pub(crate) use survey::{Script, Survey};
pub(crate) use tokens::{Kind, tokens, tokens_and_comments};
pub(crate) use usage::Usage;

/// Larger included files are not looked into.
pub(crate) const MAX_INCLUDED_BYTES: u64 = 1 << 28;

/// A program in clingo's language.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub name: &'a str,
    pub content: &'a [u8],
    pub path: Option<&'a Path>,
}

/// Looks for an included file where clingo does: in the working directory, beside the including file, and on its path.
pub(crate) fn locate(quoted: &str, including: Option<&Path>) -> Option<PathBuf> {
    let name = quoted.strip_prefix('"')?.strip_suffix('"')?;
    let unescape = |piece: &str| piece.replace("\\\"", "\"").replace("\\n", "\n");
    let name = name.split("\\\\").map(unescape).collect::<Vec<_>>().join("\\");
    let search_path = env::var_os("CLINGOPATH").unwrap_or_default();
    let folders = including.and_then(Path::parent).map(PathBuf::from).into_iter().chain(env::split_paths(&search_path));
    [PathBuf::from(&name)].into_iter().chain(folders.map(|folder| folder.join(&name))).find(|path| path.is_file())
}

/// `text`, which is from the file `path`, so that its `#include`s find the same files from standard input.
pub(crate) fn with_located_includes<'a>(text: &'a [u8], path: &Path) -> Cow<'a, [u8]> {
    if memchr::memmem::find(text, b"#include").is_none() {
        return text.into();
    }
    let (mut located, mut copied) = (Vec::new(), 0);
    for (_, name) in tokens(text).zip(tokens(text).skip(1)).filter(|(directive, _)| directive.text == b"#include") {
        let found = locate(&String::from_utf8_lossy(name.text), Some(path));
        if let Some(found) = found.as_deref().and_then(Path::to_str) {
            located.extend([&text[copied..name.start], string_term(found).as_bytes()].concat());
            copied = name.start + name.text.len();
        }
    }
    [&located, &text[copied..]].concat().into()
}

/// `text` as a string of the language.
pub(crate) fn string_term(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// Whether `word` can be the name of a predicate or a constant.
pub(crate) fn is_identifier(word: &[u8]) -> bool {
    let first = word.iter().find(|byte| !matches!(byte, b'_' | b'\''));
    first.is_some_and(u8::is_ascii_lowercase) && word.iter().all(|&byte| tokens::is_in_word(byte)) && word != b"not"
}
