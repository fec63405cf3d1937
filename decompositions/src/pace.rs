//! The PACE challenge's `.gr` and `.td` formats. Files number vertices and bags from 1.

use std::fmt;
use std::io::{self, Write};
use std::str::SplitWhitespace;

use crate::{Decomposition, Graph, NONE};

/// Isolated vertices take memory but no text, so a file may declare only this many more vertices than it has bytes.
const UNLISTED_VERTICES: usize = 1 << 24;

/// What is wrong with a PACE file, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PaceError {
    line: u64,
    message: String,
}

impl PaceError {
    /// The line at fault, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The cause, without the line.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for PaceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for PaceError {}

impl Graph {
    /// Reads a `.gr` file. The declared number of edges is not enforced: published files count repeats in several ways.
    ///
    /// # Errors
    /// If the text is malformed.
    pub fn from_gr(text: &str) -> Result<Self, PaceError> {
        let mut lines = lines(text);
        let mut header = header(&mut lines, ["p", "tw"], "p tw VERTICES EDGES")?;
        let vertex_count = header.number("the number of vertices")? as usize;
        header.number("the number of edges")?;
        header.end()?;
        if vertex_count > text.len() + UNLISTED_VERTICES {
            return Err(header.error(format!("{vertex_count} vertices are too many for a file of this size")));
        }
        let edges: Vec<_> = lines.map(|mut line| line.pair("vertex", vertex_count)).collect::<Result<_, _>>()?;
        Ok(Self::from_edges(vertex_count, edges.iter().copied()))
    }

    /// Writes a `.gr` file, which has no weights.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_gr(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "p tw {} {}", self.vertex_count(), self.edge_count())?;
        self.edges().try_for_each(|(u, v)| writeln!(out, "{} {}", u + 1, v + 1))
    }
}

impl Decomposition {
    /// Reads a `.td` file and roots it at its last bag. A forest is joined. The result still needs [`Self::validate`].
    ///
    /// # Errors
    /// If the text is malformed, contradicts its header, or its edges form a cycle.
    pub fn from_td(text: &str) -> Result<Self, PaceError> {
        let mut lines = lines(text);
        let mut header = header(&mut lines, ["s", "td"], "s td BAGS LARGEST-BAG VERTICES")?;
        let bag_count = header.number("the number of bags")? as usize;
        let largest = header.number("the size of the largest bag")? as usize;
        let vertex_count = header.number("the number of vertices")? as usize;
        header.end()?;

        let (mut bags, mut edges) = (Vec::new(), Vec::new());
        for mut line in lines {
            if line.words.clone().next() == Some("b") {
                line.words.next();
                bags.push((line.index("bag", bag_count)?, line.number, line.bag(vertex_count, largest)?));
            } else {
                edges.push((line.pair("bag", bag_count)?, line.number));
            }
        }
        bags.sort_unstable();
        if let Some(pair) = bags.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(PaceError { line: pair[1].1, message: format!("bag {} is listed twice", pair[1].0 + 1) });
        }
        if bags.len() != bag_count {
            return Err(header.error(format!("{bag_count} bags are declared, but {} are listed", bags.len())));
        }
        let parents = orient(bag_count.max(1), &edges)?;
        Ok(Self::from_forest(vertex_count, parents, |index| bags.get(index).map_or(&[], |bag| &bag.2)))
    }

    /// Writes a `.td` file whose last bag is the root.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_td(&self, mut out: impl Write) -> io::Result<()> {
        let largest = self.bags().map(<[u32]>::len).max().unwrap_or(0);
        writeln!(out, "s td {} {largest} {}", self.bag_count(), self.vertex_count())?;
        for (index, bag) in self.bags().enumerate() {
            write!(out, "b {}", index + 1)?;
            bag.iter().try_for_each(|vertex| write!(out, " {}", vertex + 1))?;
            writeln!(out)?;
        }
        (0..self.bag_count())
            .filter_map(|index| Some((index, self.parent(index)?)))
            .try_for_each(|(index, parent)| writeln!(out, "{} {}", index + 1, parent + 1))
    }
}

/// The parent of each bag, when every tree of the forest is rooted at its last bag.
fn orient(bag_count: usize, edges: &[((u32, u32), u64)]) -> Result<Vec<u32>, PaceError> {
    let forest = Graph::from_edges(bag_count, edges.iter().map(|&(edge, _)| edge));
    let mut parents = vec![NONE; bag_count];
    let mut seen = vec![false; bag_count];
    for root in forest.vertices().rev() {
        let mut stack = if std::mem::replace(&mut seen[root as usize], true) { continue } else { vec![root] };
        while let Some(bag) = stack.pop() {
            for &next in forest.neighbours(bag) {
                if !std::mem::replace(&mut seen[next as usize], true) {
                    parents[next as usize] = bag;
                    stack.push(next);
                }
            }
        }
    }
    match edges.iter().find(|&&((a, b), _)| parents[a as usize] != b && parents[b as usize] != a) {
        Some(&((a, b), line)) => {
            Err(PaceError { line, message: format!("the edge {} {} is on a cycle", a + 1, b + 1) })
        }
        None => Ok(parents),
    }
}

struct Line<'a> {
    number: u64,
    words: SplitWhitespace<'a>,
}

/// The lines that are neither blank nor comments.
fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..)
        .zip(text.trim_start_matches('\u{feff}').lines())
        .filter(|(_, line)| !matches!(line.trim_start().chars().next(), None | Some('c')))
        .map(|(number, line)| Line { number, words: line.split_whitespace() })
}

fn header<'a>(lines: &mut impl Iterator<Item = Line<'a>>, start: [&str; 2], form: &str) -> Result<Line<'a>, PaceError> {
    let mut line = lines.next().unwrap_or(Line { number: 1, words: "".split_whitespace() });
    if line.words.by_ref().take(2).eq(start) { Ok(line) } else { Err(line.error(format!("expected `{form}`"))) }
}

impl Line<'_> {
    fn error(&self, message: String) -> PaceError {
        PaceError { line: self.number, message }
    }

    fn number(&mut self, what: &str) -> Result<u32, PaceError> {
        let word = self.words.next().ok_or_else(|| self.error(format!("the line ends before {what}")))?;
        word.parse()
            .map_err(|_| self.error(format!("expected {what}, found `{:.40}`", word.escape_debug().to_string())))
    }

    /// A number in `1..=count`, less one.
    fn index(&mut self, what: &str, count: usize) -> Result<u32, PaceError> {
        match self.number(if what == "bag" { "a bag" } else { "a vertex" })? {
            number if (1..=count).contains(&(number as usize)) => Ok(number - 1),
            number => Err(self.error(format!("{what} {number} is not between 1 and {count}"))),
        }
    }

    fn pair(&mut self, what: &str, count: usize) -> Result<(u32, u32), PaceError> {
        let pair = (self.index(what, count)?, self.index(what, count)?);
        self.end().map(|()| pair)
    }

    fn bag(&mut self, vertex_count: usize, largest: usize) -> Result<Vec<u32>, PaceError> {
        let mut bag = Vec::new();
        while self.words.clone().next().is_some() {
            bag.push(self.index("vertex", vertex_count)?);
        }
        bag.sort_unstable();
        bag.dedup();
        if bag.len() > largest {
            return Err(self.error(format!("the bag has {} vertices, but the header allows {largest}", bag.len())));
        }
        Ok(bag)
    }

    fn end(&mut self) -> Result<(), PaceError> {
        self.words.next().map_or(Ok(()), |_| Err(self.error("the line has too many fields".to_owned())))
    }
}
