//! Which rows and columns of a table of weights hold what.

use std::borrow::Cow;

use crate::core::error::Result;
use crate::core::program::outer_bytes;
use crate::input::scanner::quote;
use crate::input::table::{MAX_TITLE_ROWS, Numerals, Row, Table, headings, is_number};

pub(super) struct Sheet {
    pub header: Option<Row>,
    pub rows: Vec<Row>,
    pub atom: usize,
    /// The columns of the weights if true and if false.
    pub weights: [Option<usize>; 2],
    pub numerals: Numerals,
}

impl Sheet {
    pub fn of(csv: &str) -> Result<Self> {
        let is_comment = |line: &str| line.trim_start().starts_with(['#', '%']);
        let lines = csv.trim_start_matches('\u{feff}').lines();
        let text: Vec<Cow<'_, str>> =
            lines.clone().map(|line| quoted(if is_comment(line) { "" } else { line })).collect();
        let text = text.join("\n") + "\n";
        let table = Table::new(&text, 1);
        let mut rows: Vec<Row> = table.rows().collect();
        let titles = rows.iter().take(MAX_TITLE_ROWS).take_while(|row| row.is_title() && !is_header(row)).count();
        let header = match rows.get(titles).is_some_and(is_header) {
            true => rows.drain(..=titles).next_back(),
            // NumPy writes the header as a comment.
            false => (lines.take_while(|line| is_comment(line)).zip(1..).last())
                .and_then(|(text, line)| Some(Row { line, ..table.row_of(text.trim_start_matches(['#', '%', ' ']))? }))
                .filter(|row| row.fields[1..].iter().all(|name| headings::truth_weighed(name).is_some()))
                .filter(|row| rows.iter().map(|own| own.fields.len()).max() == Some(row.fields.len())),
        };
        let (atom, weights) = match &header {
            Some(header) => by_name(header, &rows)?,
            None => (0, [Some(1), Some(2)]),
        };
        // Whatever quotes a name would also quote a number with a comma.
        if header.is_none() && table.separator == b',' && !csv.starts_with('"') {
            check_no_split_decimals(&rows)?;
        }
        let cells = rows.iter().flat_map(|row| weights.iter().flatten().map(|&column| row.field(column)));
        let numerals = Numerals::of(cells, Some(table.separator));
        Ok(Self { header, rows, atom, weights, numerals })
    }
}

/// People write `up(3,7),0.9` without CSV's quotes, which this adds.
fn quoted(line: &str) -> Cow<'_, str> {
    let line = line.trim_start_matches(' ');
    let rest = line.trim_start_matches(['\t', ';', ',']);
    let open = rest.find(['(', '"', '\t', ';', ',']).filter(|&at| rest[at..].starts_with('('));
    let Some((close, _)) = open.and_then(|open| outer_bytes(rest.as_bytes()).find(|&(at, _)| at > open)) else {
        return line.into();
    };
    let (margin, term) = (&line[..line.len() - rest.len()], rest[..=close].replace('"', "\"\""));
    format!("{margin}\"{term}\"{}", &rest[close + 1..]).into()
}

/// pandas leaves the first heading empty, and numbers the others. A mistyped number such as `O.9` is no heading.
fn is_header(row: &Row) -> bool {
    let is_word = |cell: &String| {
        let has_decimals = cell.as_bytes().windows(2).any(|pair| b".,/".contains(&pair[0]) && pair[1].is_ascii_digit());
        !has_decimals && !cell.starts_with(|c: char| c.is_ascii_digit())
    };
    let is_from_pandas = row.field(0).is_empty() && row.field(1) == "0";
    is_from_pandas || (row.fields.len() > 1 && !row.has_number() && row.fields[1..].iter().all(is_word))
}

fn by_name(header: &Row, rows: &[Row]) -> Result<(usize, [Option<usize>; 2])> {
    let columns = || 0..header.fields.len();
    let is_numeric = |&at: &usize| rows.iter().all(|row| is_number(row.field(at)) || row.field(at).is_empty());
    let may_be_atom = |at: &usize| *at < 2 && headings::truth_weighed(header.field(*at)).is_none() && !is_numeric(at);
    let atom = columns().find(|&at| headings::is_atom(header.field(at))).or(columns().find(may_be_atom)).unwrap_or(0);
    let is_aside =
        |at: usize| headings::is_note(header.field(at)) || (at < atom && headings::is_index(header.field(at)));
    let others: Vec<usize> = columns().filter(|&at| at != atom && !is_aside(at)).collect();
    let mut weights = [None; 2];
    for &at in &others {
        let truth = headings::truth_weighed(header.field(at)).or((others.len() == 1).then_some(true));
        if truth.is_none_or(|truth| weights[usize::from(!truth)].replace(at).is_some()) {
            return Err(header.error(format!(
                "cannot tell what the column {} holds; call the weights `true` and `false` in the header, and leave \
                 out other columns",
                quote(header.field(at).as_bytes())
            )));
        }
    }
    Ok((atom, weights))
}

/// `a,0,9` has the weights 0 and 9 only if something else in the table shows that no comma is a decimal one.
fn check_no_split_decimals(rows: &[Row]) -> Result<()> {
    let is_whole = |cell: &String| cell.bytes().all(|byte| byte.is_ascii_digit());
    let is_doubtful = |row: &&Row| row.fields.len() == 3 && row.field(1) == "0" && !["0", "1"].contains(&row.field(2));
    match rows.iter().find(is_doubtful).filter(|_| rows.iter().all(|row| row.fields[1..].iter().all(is_whole))) {
        Some(row) => Err(row.error(format!(
            "`0,{}` may be two weights, or one with a decimal comma; write a decimal point, or start the file with the \
             header `atom,true,false`",
            row.field(2)
        ))),
        None => Ok(()),
    }
}
