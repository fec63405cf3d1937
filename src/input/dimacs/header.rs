//! The `p` line. It is read ahead, since annotations may come before it.

use crate::core::error::Result;
use crate::input::builder::MAX_NUMBER;
use crate::input::scanner::Scanner;
use crate::input::{format, limits};

#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub place: Scanner<'a>,
    pub variables: i64,
    pub clauses: i64,
    /// The third number: that of the variables to project on.
    pub shown: Option<i64>,
    /// `p wcnf` and `p pcnf` are the competition's headers of 2020.
    pub is_weighted: bool,
    pub is_projected: bool,
}

impl<'a> Header<'a> {
    pub fn read(text: &'a [u8]) -> Result<Self> {
        let mut scanner = crate::input::scanner::skip_comments(text);
        let has_p = scanner.accept("p");
        let problem = { scanner }.word();
        if !(has_p && format::is_formula(problem)) {
            return Err(scanner.expected("the header `p cnf VARIABLES CLAUSES`"));
        }
        scanner.word();
        let (is_weighted, is_projected) = (problem.contains(&b'w'), problem.contains(&b'p'));
        let has_weights = || text.split(|&byte| byte == b'\n').any(|line| Scanner::new(line).accept("w"));
        if problem == b"wcnf" && !has_weights() {
            return Err(scanner.error("`p wcnf` without `w` lines is MaxSAT, whose weights of clauses are not read"));
        }
        let variables = scanner.integer("a number of variables", 0..=MAX_NUMBER)?;
        let clauses = scanner.integer("a number of clauses", 0..=i64::MAX)?;
        let has_third = scanner.peek().is_ascii_digit();
        let shown = has_third.then(|| scanner.integer("a number of shown variables", 0..=variables)).transpose()?;
        scanner.end_line()?;
        limits::check_declared(variables as u64, "variables", text.len())?;
        Ok(Self { place: scanner, variables, clauses, shown, is_weighted, is_projected })
    }
}
