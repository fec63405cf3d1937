//! Reads the files of a ProbLog program, and the files and the library that their directives load.

use std::path::{Path, PathBuf};

use super::clauses::Clauses;
use super::terms::{Symbol, Term, Terms};
use super::tokens::Tokens;
use super::{Refusal, parser};
use crate::core::error::Result;
use crate::input::Sources;
use crate::input::probabilistic::places::Place;

enum Wanted {
    File(String),
    Lists,
}

impl Clauses {
    /// Each file is read once, however often it is named.
    pub fn load(sources: &mut Sources, terms: &mut Terms) -> Result<Self> {
        let (mut clauses, mut wants_lists) = (Self::default(), None);
        while let Some(text) = sources.texts().get(clauses.files.0.len()) {
            let (file, folder) = (clauses.files.0.len(), text.path.and_then(Path::parent).map(PathBuf::from));
            clauses.files.0.push(text.name.to_owned());
            for (wanted, place) in clauses.read(&String::from_utf8_lossy(text.content), |line| (file, line), terms)? {
                let Wanted::File(name) = wanted else {
                    wants_lists = Some(place);
                    continue;
                };
                let paths = [format!("{name}.pl"), name].map(|name| folder.clone().unwrap_or_default().join(name));
                let missing = || clauses.files.error(place, format!("there is no file {} to load", paths[1].display()));
                sources.include(paths.iter().rfind(|path| path.is_file()).ok_or_else(missing)?)?;
            }
        }
        if let Some(place) = wants_lists {
            let first = clauses.all.len();
            clauses.read(include_str!("lists.pl"), |_| place, terms)?;
            for number in clauses.all[first..].iter().map(|clause| clause.predicate).collect::<Vec<_>>() {
                clauses.predicates[number].is_from_library = true;
                if let Some(own) = clauses.all[..first].get(clauses.predicates[number].clauses[0]) {
                    let message = format!("{} is also defined by the library of lists", terms.quote(own.head));
                    return Err(clauses.files.error(own.place, message));
                }
            }
        }
        clauses.apply_negated_heads(terms)?;
        clauses.stratify();
        Ok(clauses)
    }

    fn read(&mut self, text: &str, place: impl Fn(u64) -> Place, terms: &mut Terms) -> Result<Vec<(Wanted, Place)>> {
        let (mut tokens, mut all) = (Tokens::new(text), Vec::new());
        while tokens.has_more().map_err(|refusal| self.files.error(place(tokens.line), refusal))? {
            let start = place(tokens.line);
            let parsed = parser::clause(&mut tokens, terms);
            let (term, variables) = parsed.map_err(|refusal| self.files.error(place(tokens.line), refusal))?;
            let outcome = match terms.functor(term) {
                Some((":-", &[goals])) => terms.operands(goals, ",").into_iter().try_for_each(|goal| {
                    all.extend(self.directive(goal, terms)?.into_iter().map(|wanted| (wanted, start)));
                    Ok(())
                }),
                _ => self.add(term, variables.into_iter().map(Box::from).collect(), start, terms),
            };
            outcome.map_err(|refusal| self.files.error(start, refusal))?;
        }
        Ok(all)
    }

    fn directive(&self, goal: Term, terms: &Terms) -> std::result::Result<Vec<Wanted>, Refusal> {
        let mut pending = match terms.functor(goal) {
            Some(("consult" | "ensure_loaded" | "use_module", &[what])) => vec![what],
            Some((".", _)) => vec![goal],
            _ => {
                let is_constraint = terms.negated(goal).is_some() || self.defined(goal, terms).is_some();
                let hint = if is_constraint { "; for a constraint, use evidence or clingo's language" } else { "" };
                return Err(format!("the directive {} is not supported{hint}", terms.quote(goal)));
            }
        };
        let mut wanted = Vec::new();
        while let Some(what) = pending.pop() {
            match (terms.symbol(what), terms.functor(what)) {
                (_, Some((".", &[first, rest]))) => pending.extend([rest, first]),
                (_, Some(("[]", []))) => {}
                (_, Some(("library", _))) if terms.text(what)? == "library(lists)" => wanted.push(Wanted::Lists),
                (_, Some(("library", _))) => {
                    return Err(format!("there is no {}, but only `lists`", terms.quote(what)));
                }
                (_, Some((name, []))) => wanted.push(Wanted::File(name.into())),
                (Symbol::String(_), _) => wanted.push(Wanted::File(terms.text(what)?.trim_matches('"').into())),
                _ => return Err(format!("{} is no name of a file; put that in quotes", terms.quote(what))),
            }
        }
        Ok(wanted)
    }
}
