//! What is done to the inputs as a whole before their statements are rewritten, and their grounding after that.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use super::messages::Translator;
use super::numbers::{edited, make_exact};
use super::statements::{Statement, statements};
use crate::core::error::Result;
use crate::core::program::Program;
use crate::core::threads::lock;
use crate::input::format::extension;
use crate::input::language::locate;
use crate::input::probabilistic::places::Files;
use crate::input::{Message, Sources};

impl Sources {
    /// Makes each included file an input of its own, so that it is rewritten too. Returns the texts of all as they were.
    pub(in crate::input::probabilistic) fn take_in_includes(&mut self) -> Result<Vec<String>> {
        let (mut originals, mut parts) = (Vec::new(), vec![String::new(); self.texts().len()]);
        while let Some(source) = self.texts().get(originals.len()) {
            let (text, mut part) =
                (String::from_utf8_lossy(source.content).into_owned(), parts[originals.len()].clone());
            // An included file starts in the part of the program that includes it.
            let (mut edits, mut included) =
                (Vec::from_iter((!part.is_empty()).then(|| (0..0, part.clone()))), Vec::new());
            for Statement { tokens, end, .. } in
                if text.contains("#include") { statements(0, &text) } else { Vec::new() }
            {
                match &tokens[..] {
                    [first, ..] if first.text == "#program" => part = super::statements::spell(&tokens) + ". ",
                    [first, name] if first.text == "#include" => {
                        let Some(path) = locate(name.text, source.path) else { continue };
                        included.push((path, part.clone()));
                        // Without a comment in its place, the file might be empty.
                        edits.push((first.start..end, "%* *%".into()));
                    }
                    _ => {}
                }
            }
            self.replace_programs(originals.iter().map(|_| None).chain([edited(&text, edits)]).collect());
            originals.push(text);
            for (path, part) in included {
                parts.extend(self.include(&path)?.then_some(part));
            }
        }
        Ok(originals)
    }

    /// Also in the constants of the options. Returns statements that keep those from seeming unused.
    pub(super) fn make_numbers_exact(&mut self, files: &Files) -> Result<String> {
        let programs = self.texts().into_iter().map(|text| String::from_utf8_lossy(text.content));
        let constants = self.settings.constants.iter().map(|constant| Cow::from(format!("#const {constant}.")));
        let texts: Vec<Cow<'_, str>> = programs.chain(constants).collect();
        let texts: Vec<&str> = texts.iter().map(|text| &**text).collect();
        let all: Vec<_> = texts.iter().enumerate().flat_map(|(file, text)| statements(file, text)).collect();
        let mut names = files.clone();
        names.0.resize(texts.len(), "--const".into());
        let mut exact = make_exact(&all, &texts).map_err(|(place, why)| names.error(place, why))?;
        for (constant, text) in self.settings.constants.iter_mut().zip(exact.texts.split_off(files.0.len())) {
            if let Some(new) = text.as_ref().and_then(|text| text.strip_prefix("#const ")?.strip_suffix('.')) {
                *constant = new.to_owned();
            }
        }
        self.replace_programs(exact.texts);
        exact.absorbed.sort_unstable();
        exact.absorbed.dedup();
        Ok(exact.absorbed.iter().map(|name| format!(":- {name} != {name}.\n")).collect())
    }

    /// Both languages read `a :- b; c.`, so the name of a file or the rest of the text must tell which is meant.
    pub(super) fn check_language(&self, all: &[Statement<'_>], files: &Files) -> Result<()> {
        let is_named_so = |name: &String| matches!(extension(name).as_deref(), Some("lp" | "asp" | "pasp" | "clingo"));
        let is_clingos = |statement: &Statement<'_>| {
            let mut signs = statement.tokens.iter().map(|token| token.text);
            statement.parts().0.is_empty()
                || signs.any(|sign| sign.starts_with('#') || matches!(sign, "{" | ".." | ":" | ":~" | "!"))
        };
        let is_plain =
            files.0.iter().any(is_named_so) || self.sources.len() > files.0.len() || all.iter().any(is_clingos);
        let has_semicolon =
            |own: &&Statement<'_>| own.parts().1.iter().any(|token| (token.text, token.depth) == (";", 0));
        match all.iter().find(has_semicolon).filter(|_| !is_plain && all.iter().any(Statement::is_probabilistic)) {
            Some(statement) => Err(files.error(
                (statement.file, statement.line),
                "`;` in a body is \"or\" in ProbLog's language and \"and\" in clingo's; for \"or\", pass --problog, and \
                 for \"and\", write a comma or give the file a name that ends in .lp",
            )),
            None => Ok(()),
        }
    }

    /// As [`Sources::plain_program`], with all messages in the user's words.
    pub(super) fn translated_program(
        &mut self,
        addition: &str,
        mut translator: Translator,
        has_draws: bool,
    ) -> Result<Program> {
        let (settings, shared) = (self.settings.clone(), Mutex::new(translator.clone()));
        let listener =
            move |message: &Message| settings.tell(&message.with_text(lock(&shared).line(&message.to_string())));
        self.settings.listener = Some(Arc::new(listener));
        self.plain_program(addition, None).map_err(|error| {
            let error = error.map_message(|text| translator.text(text));
            match has_draws && ["unsafe variables", "syntax error"].iter().any(|sign| error.to_string().contains(sign))
            {
                true => error.with_hint("this was read in clingo's language; if it is in ProbLog's, pass --problog"),
                false => error,
            }
        })
    }
}
