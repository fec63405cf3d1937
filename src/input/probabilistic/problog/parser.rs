//! Reads a clause as a term, by operator precedence on explicit stacks.

use rustc_hash::FxHashMap;

use super::Refusal;
use super::arithmetic;
use super::operators::{self, Operator};
use super::terms::{Symbol, Term, Terms};
use super::tokens::{Token, Tokens};
use super::value::Value;

/// What waits for the operands on its right.
#[derive(Clone, Copy)]
enum Open<'a> {
    Prefix(&'a str, Operator),
    Infix(&'a str, Operator),
    /// With the number of operands that came before it.
    Bracket(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket<'a> {
    Group,
    Arguments(&'a str),
    List,
    /// A list after its bar.
    Tail,
}

struct Parser<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    terms: &'b mut Terms,
    operands: Vec<Term>,
    open: Vec<Open<'a>>,
    /// The brackets among those.
    brackets: Vec<Bracket<'a>>,
    numbers: FxHashMap<&'a str, usize>,
    variables: Vec<&'a str>,
}

/// The term up to the next full stop, and the names of its variables.
pub(super) fn clause<'a>(tokens: &mut Tokens<'a>, terms: &mut Terms) -> Result<(Term, Vec<&'a str>), Refusal> {
    let (operands, open, brackets, numbers, variables) = Default::default();
    let mut parser = Parser { tokens, terms, operands, open, brackets, numbers, variables };
    loop {
        while !parser.operand()? {}
        if parser.operator()? {
            return Ok((parser.operands[0], parser.variables));
        }
    }
}

impl<'a> Parser<'a, '_> {
    /// Reads a token where a term must start, and says whether it is the whole term.
    fn operand(&mut self) -> Result<bool, Refusal> {
        let token = self.tokens.next()?;
        let mut ahead = self.tokens.clone();
        let term = match token {
            Token::Name(name) if operators::prefix(name).is_some() && !ends_term(ahead.next()) => {
                self.open.extend(operators::prefix(name).map(|operator| Open::Prefix(name, operator)));
                return Ok(false);
            }
            Token::Name(name) | Token::Quoted(name) if self.tokens.accept('(') => {
                return Ok(self.begin(Bracket::Arguments(name)));
            }
            Token::Name(name) | Token::Quoted(name) => self.terms.compound(name, &[]),
            Token::Sign('(') => return Ok(self.begin(Bracket::Group)),
            Token::Sign('[') if ahead.next() == Ok(Token::Sign(']')) => {
                *self.tokens = ahead;
                self.terms.compound("[]", &[])
            }
            Token::Sign('[') => return Ok(self.begin(Bracket::List)),
            Token::Variable(name) => {
                let fresh = self.variables.len();
                let number = if name == "_" { fresh } else { *self.numbers.entry(name).or_insert(fresh) };
                self.variables.extend((number == fresh).then_some(name));
                self.terms.variable(number)
            }
            Token::Number(digits) => self.terms.number(Value::parse(digits)?),
            Token::String(text) => {
                let name = self.terms.name(text);
                self.terms.make(Symbol::String(name), &[])
            }
            Token::Sign(_) | Token::Stop => return Err(format!("expected a term, found {}", describe(token))),
        };
        self.operands.push(term);
        Ok(true)
    }

    fn begin(&mut self, bracket: Bracket<'a>) -> bool {
        self.open.push(Open::Bracket(self.operands.len()));
        self.brackets.push(bracket);
        false
    }

    /// Reads on from the end of a term until another must start, or until the clause ends, and says whether it has.
    fn operator(&mut self) -> Result<bool, Refusal> {
        loop {
            let token = self.tokens.next()?;
            match (token, self.brackets.last().copied()) {
                (Token::Sign(')'), Some(Bracket::Group | Bracket::Arguments(_)))
                | (Token::Sign(']'), Some(Bracket::List | Bracket::Tail)) => {
                    self.close()?;
                    continue;
                }
                (Token::Sign(','), Some(Bracket::Arguments(_) | Bracket::List)) | (Token::Stop, None) => {
                    self.reduce(u32::MAX)?;
                }
                (Token::Sign('|'), Some(Bracket::List)) => {
                    self.reduce(u32::MAX)?;
                    self.brackets.pop();
                    self.brackets.push(Bracket::Tail);
                }
                (Token::Sign(','), None | Some(Bracket::Group)) => self.infix(",")?,
                (Token::Name(name), _) if operators::infix(name).is_some() => self.infix(name)?,
                (_, bracket) => {
                    let end = match bracket {
                        None => "a full stop",
                        Some(Bracket::List | Bracket::Tail) => "`]`",
                        Some(_) => "`)`",
                    };
                    return Err(format!("expected an operator or {end}, found {}", describe(token)));
                }
            }
            return Ok(token == Token::Stop);
        }
    }

    fn infix(&mut self, name: &'a str) -> Result<(), Refusal> {
        let operator = operators::infix(name).expect("the caller has looked");
        let inner = self.reduce(operator.left)?;
        // ProbLog and Prolog disagree on `2*3^2` and `3^2*2`, and neither reads `a = b = c`.
        let clashes = |other: Operator| other.priority == operator.priority && other.left != operator.left;
        match (self.open.last(), inner) {
            (Some(&Open::Infix(before, other)), _) if other.right < operator.priority => Err(ambiguous(before, name)),
            (_, Some((before, other))) if clashes(other) => Err(ambiguous(before, name)),
            _ => {
                self.open.push(Open::Infix(name, operator));
                Ok(())
            }
        }
    }

    /// Applies the open operators of up to this priority, and returns the last if it has two operands.
    fn reduce(&mut self, priority: u32) -> Result<Option<(&'a str, Operator)>, Refusal> {
        let mut last = None;
        while let Some(&open @ (Open::Prefix(name, operator) | Open::Infix(name, operator))) = self.open.last()
            && operator.priority <= priority
        {
            last = matches!(open, Open::Infix(..)).then_some((name, operator));
            let first = self.operands.len() - 1 - usize::from(last.is_some());
            let mut term = self.terms.compound(name, &self.operands[first..]);
            if name == "-" && last.is_none() && self.terms.symbol(self.operands[first]).is_number() {
                let value = arithmetic::evaluate(self.terms, term)?;
                term = self.terms.number(value);
            }
            self.open.pop();
            self.operands.truncate(first);
            self.operands.push(term);
        }
        Ok(last)
    }

    fn close(&mut self) -> Result<(), Refusal> {
        self.reduce(u32::MAX)?;
        let (Some(Open::Bracket(first)), Some(bracket)) = (self.open.pop(), self.brackets.pop()) else {
            unreachable!("a bracket is open")
        };
        if bracket == Bracket::List {
            self.operands.push(self.terms.compound("[]", &[]));
        }
        let inside = self.operands.split_off(first);
        let term = match bracket {
            Bracket::Arguments(name) => Some(self.terms.compound(name, &inside)),
            _ => inside.into_iter().rev().reduce(|tail, element| self.terms.compound(".", &[element, tail])),
        };
        self.operands.extend(term);
        Ok(())
    }
}

fn ends_term(token: Result<Token<'_>, Refusal>) -> bool {
    matches!(token, Ok(Token::Sign(')' | ']' | ',' | '|') | Token::Stop))
}

fn ambiguous(first: &str, second: &str) -> Refusal {
    format!("`{first}` and `{second}` need parentheses, or a full stop between them")
}

fn describe(token: Token<'_>) -> String {
    match token {
        Token::Sign(sign) => format!("`{sign}`"),
        Token::Stop => "a full stop".into(),
        Token::Name(text) | Token::Quoted(text) | Token::Variable(text) | Token::Number(text) | Token::String(text) => {
            format!("`{}`", text.chars().take(40).filter(|character| !character.is_control()).collect::<String>())
        }
    }
}
