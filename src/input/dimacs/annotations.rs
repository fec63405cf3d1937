//! What the lines that are no clauses say about the count.

use super::header::Header;
use super::multiplier::Multiplier;
use super::names::Names;
use super::weights::Weights;
use super::xor::Xors;
use crate::core::error::Result;
use crate::core::program::{Atom, Formula, Program};
use crate::input::Context;
use crate::input::scanner::{Scanner, quote};

/// The type of count that a file announces.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Type {
    weighted: bool,
    projected: bool,
}

pub(super) struct Annotations<'a> {
    header: Header<'a>,
    declared: Option<(Type, Scanner<'a>)>,
    shown: Option<Vec<Atom>>,
    independent: Option<Vec<Atom>>,
    pub weights: Weights<'a>,
    multiplier: Option<Multiplier>,
    names: Names<'a>,
}

impl<'a> Annotations<'a> {
    pub fn new(header: Header<'a>) -> Self {
        let announced = Type { weighted: header.is_weighted, projected: header.is_projected };
        Self {
            header,
            declared: (announced.weighted || announced.projected).then_some((announced, header.place)),
            shown: None,
            independent: None,
            weights: Weights::new(header),
            multiplier: None,
            names: Names::default(),
        }
    }

    pub fn comment(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        let start = *scanner;
        check_blanks(start)?;
        if scanner.accept("c") {
            let word = scanner.word();
            let is_numeric = matches!(scanner.peek(), b'0'..=b'9' | b'-' | b'.');
            match word {
                b"t" => self.declare_type(&scanner.word().to_ascii_lowercase(), *scanner)?,
                b"p" if scanner.accept("show") => self.show(scanner)?,
                b"p" if scanner.accept("weight") => self.weights.read_literal(scanner)?,
                // These are hints that change no count.
                b"p" if ["optshow", "no-touch", "cnf"].iter().any(|hint| scanner.accept(hint)) => {}
                b"ind" if scanner.peek().is_ascii_digit() => {
                    list(scanner, self.header.variables, self.independent.get_or_insert_default())?;
                }
                b"weights" if is_numeric => self.weights.read_all(scanner)?,
                b"MUST" => match Multiplier::read(scanner)? {
                    Some(_) if self.multiplier.is_some() => return Err(scanner.error("a second multiplier")),
                    Some(multiplier) => self.multiplier = Some(multiplier),
                    None => check_is_prose(start)?,
                },
                _ => {
                    check_is_prose(start)?;
                    self.names.read(word, scanner.rest_of_line(), self.header.variables);
                }
            }
        } else {
            check_is_prose(start)?;
        }
        scanner.rest_of_line();
        Ok(())
    }

    pub fn show(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        list(scanner, self.header.variables, self.shown.get_or_insert_default())
    }

    fn declare_type(&mut self, name: &[u8], place: Scanner<'a>) -> Result<()> {
        if name.starts_with(b"amc") {
            return Err(place.error(format!("the type {} is not counted, only mc, wmc, pmc and pwmc", quote(name))));
        }
        if matches!(name, b"mc" | b"wmc" | b"pmc" | b"pwmc" | b"wpmc") {
            self.declared = Some((Type { weighted: name.contains(&b'w'), projected: name.contains(&b'p') }, place));
        }
        Ok(())
    }

    pub fn apply(self, program: &mut Program, xors: &Xors, context: Context<'_>) -> Result<()> {
        let found = self.find_type(context)?;
        let has_hint_only = self.shown.is_none();
        let mut projection = self.shown.or(self.independent);
        if let Some(atoms) = &mut projection {
            atoms.sort_unstable();
            atoms.dedup();
        }
        let is_shown = |atom: Atom| projection.as_ref().is_none_or(|atoms| atoms.binary_search(&atom).is_ok());
        let counts = |atom: Atom| !found.projected || is_shown(atom);
        program.literal_weights = self.weights.complete(context.settings.default_weight.as_deref(), counts)?;
        if let Some(entry) = program.literal_weights.iter().find(|entry| entry.matters() && !counts(entry.atom)) {
            let (variable, line) = (entry.atom.0 + 1, if has_hint_only { "c ind" } else { "c p show" });
            return Err(self.weights.place(entry.atom).error(format!(
                "variable {variable} has a weight, but the count is projected on other variables; add it to the \
                 `{line}` line, or remove that line or the weight"
            )));
        }
        if let Some((declared, shown)) = self.header.shown.zip(projection.as_ref().map(Vec::len))
            && declared != shown as i64
        {
            let message = format!("the header declares {declared} shown variables, but there are {shown}");
            return Err(self.header.place.error(message));
        }

        let mut also_shown = xors.add_to(program, is_shown);
        let first_copy = program.atom_count() as u32;
        if let Some(multiplier) = &self.multiplier {
            multiplier.add_to(program, found.weighted);
        }
        let end = program.atom_count() as u32;
        also_shown.extend((first_copy..end).map(Atom));
        if let Some(atoms) = &mut projection {
            atoms.extend(also_shown);
        }
        program.projection = projection;
        program.formula = Some(Formula {
            weighted: found.weighted,
            projected: found.projected,
            variables: self.header.variables as u32,
            names: self.names.finish(self.header.variables),
            copies: self
                .multiplier
                .iter()
                .flat_map(|multiplier| multiplier.choices(first_copy, found.weighted))
                .collect(),
        });
        Ok(())
    }

    fn find_type(&self, context: Context<'_>) -> Result<Type> {
        let declared = self.declared.map(|declared| declared.0);
        let has_list = self.shown.is_some() || self.independent.is_some();
        let announcement = self.declared.filter(|declared| declared.0.projected).map(|declared| declared.1);
        let third_number = self.header.shown.filter(|&shown| shown > 0 && shown < self.header.variables);
        let announcement = announcement.or(third_number.map(|_| self.header.place));
        if let (Some(place), false) = (announcement, has_list) {
            return Err(place.error(
                "this announces a projected count, but the `c p show` line is missing; add it (`c p show 0` projects \
                 on no variable), or announce `c t mc` and `p cnf VARIABLES CLAUSES` to count on all",
            ));
        }
        let found = Type {
            weighted: declared.is_some_and(|declared| declared.weighted)
                || !self.weights.is_empty()
                || context.settings.default_weight.is_some(),
            // If the `c ind` variables are only an independent support, projecting on them changes no count.
            projected: has_list,
        };
        if declared.is_some_and(|declared| declared != found) {
            context.warn("there are weights or a projection that the `c t` line does not announce; they apply");
        }
        Ok(found)
    }
}

/// Fails on a comment that reads like a projection, a weight or a factor in a spelling that is not known.
fn check_is_prose(mut scanner: Scanner<'_>) -> Result<()> {
    const KEYWORDS: [&str; 12] =
        ["show", "ind", "indep", "proj", "project", "projection", "vp", "pv", "max", "w", "weight", "weights"];
    let line = scanner.rest_of_line();
    let text = String::from_utf8_lossy(&line[1..]).to_lowercase();
    let words: Vec<&str> = text.split([' ', '\t', ':', ',']).filter(|word| !word.is_empty()).collect();
    let is_numeric = |word: &&str| word.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit());
    let (head, numbers) = words.split_at(words.iter().position(is_numeric).unwrap_or(words.len()));
    let is_annotation = match head {
        // `count-as translate` writes `c show LITERALS 0 TEXT`.
        ["show"] => !numbers.iter().rev().skip(1).any(|&word| word == "0"),
        ["p", word] => !["cnf", "wcnf"].contains(word),
        [word] => KEYWORDS.contains(word),
        ["must", "multiply" | "shift", ..] => true,
        _ => false,
    };
    if !is_annotation || numbers.is_empty() || !numbers.iter().all(is_numeric) {
        return Ok(());
    }
    Err(scanner.error(format!(
        "the line {} seems to bear on the count, but is not read; write `c p show VARIABLES 0`, \
         `c p weight LITERAL W 0` or `c MUST MULTIPLY BY M`, or remove it",
        quote(line)
    )))
}

/// Text that is copied from a page may have no-break spaces, which would make a plain comment of a line that matters.
fn check_blanks(mut scanner: Scanner<'_>) -> Result<()> {
    let line = String::from_utf8_lossy(scanner.rest_of_line());
    let matters = || matches!(line.split_whitespace().nth(1), Some("t" | "p" | "ind" | "weights" | "MUST"));
    match line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) && matters() {
        true => Err(scanner.error("this line has a no-break space or the like; write plain blanks")),
        false => Ok(()),
    }
}

/// Adds the variables of this line, up to an optional 0.
fn list(scanner: &mut Scanner<'_>, variables: i64, atoms: &mut Vec<Atom>) -> Result<()> {
    while scanner.peek() != b'\n' {
        match scanner.integer("a variable", 0..=variables)? {
            0 => break,
            variable => atoms.push(Atom(variable as u32 - 1)),
        }
    }
    scanner.end_line()
}
