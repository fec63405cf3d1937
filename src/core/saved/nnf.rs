//! A circuit as a smooth d-DNNF (Darwiche and Marquis, 2002), in the file format of the compiler c2d.

use std::fmt::Arguments;
use std::io::{self, Write};

use super::{Compilation, Header, Value};
use crate::core::circuit::{Circuit, Gate, Pace};
use crate::core::error::Error;
use crate::core::lists::Lists;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Meaning, Var};
use crate::core::value::Ranks;

/// A smooth d-DNNF with one model for each answer set.
/// [`Counter::compile_to_nnf`](crate::Counter::compile_to_nnf) makes it.
#[derive(Debug)]
pub struct Nnf {
    /// Each term is part of a model. `None` if there is no model.
    circuit: Option<Circuit>,
    names: Vec<String>,
    variables: i64,
    /// For each variable of the circuit, the literals here that hold if it does. Atoms may be equivalent.
    literals: Lists<i64>,
    /// The literals that hold in every model.
    units: Vec<i64>,
}

impl Nnf {
    pub(crate) fn new(Compilation { header, circuit, .. }: Compilation, settings: &Settings) -> Result<Self, Error> {
        let pruned = circuit.of_least_rank(&Ranks::default(), &settings.memory, Pace::new(settings))?;
        Ok(Self::named(pruned.map(|(circuit, _)| circuit), &header))
    }

    fn named(circuit: Option<Circuit>, header: &Header) -> Self {
        let of_formula = header.formula.iter().flat_map(|formula| formula.variables.iter().zip(1u32..));
        let of_formula = of_formula.filter_map(|(&value, variable)| Some((variable.to_string(), value?)));
        let atoms = header.shown.iter().chain(&header.hidden);
        let atoms = atoms.map(|(name, value)| (String::from_utf8_lossy(name.bytes()).into_owned(), *value));
        let (names, values): (Vec<String>, Vec<Value>) = of_formula.chain(atoms).unzip();
        let (mut pairs, mut units, mut is_named) = (Vec::new(), Vec::new(), vec![false; header.variables as usize]);
        for (value, variable) in values.into_iter().zip(1i64..) {
            let signed = |is_positive| if is_positive { variable } else { -variable };
            match value.meaning(header.variables) {
                Some(Meaning::Same(lit)) => {
                    is_named[lit.var().index()] = true;
                    pairs.push((lit.var().index(), signed(lit.is_positive())));
                }
                meaning => units.push(signed(meaning == Some(Meaning::Fixed(true)))),
            }
        }
        pairs.extend((0..is_named.len()).filter(|&var| !is_named[var]).zip(names.len() as i64 + 1..));
        let variables = (pairs.len() + units.len()) as i64;
        Self { circuit, names, variables, literals: Lists::grouped(is_named.len(), pairs.into_iter()), units }
    }

    /// The atoms that the variables from 1 up stand for. Further variables have no names. Those of a formula keep their
    /// numbers, unless it is projected.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The number of variables, with those that have no names.
    pub fn variable_count(&self) -> usize {
        self.variables as usize
    }

    /// Writes the file.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        // The first line has the numbers of nodes and edges, which takes a dry run.
        let (nodes, edges) = self.write_nodes(None)?;
        writeln!(out, "nnf {nodes} {edges} {}", self.variables)?;
        self.write_nodes(Some(&mut out)).map(drop)
    }

    fn write_nodes(&self, out: Option<&mut dyn Write>) -> io::Result<(u64, u64)> {
        let mut nodes = Nodes { nnf: self, out, count: 0, edges: 0, of_lits: vec![None; 2 * self.literals.len()] };
        let Some(circuit) = &self.circuit else { return nodes.line(format_args!("O 0 0")).map(|_| (1, 0)) };
        let mut done: Vec<Vec<Row>> = Vec::new();
        for (index, gate) in circuit.gates.iter().enumerate() {
            let children = circuit.tree.children(index).and_then(|_| done.pop().zip(done.pop()));
            let (right, left) = children.unwrap_or_default();
            done.push(nodes.of_gate(gate, &left, &right)?);
        }
        let mut factors = Vec::from_iter(done[0][0].node());
        for &unit in &self.units {
            factors.push(nodes.line(format_args!("L {unit}"))?);
        }
        // Readers take the last node for the root.
        nodes.and(&factors)?;
        Ok((nodes.count, nodes.edges))
    }
}

#[derive(Clone, Copy, Default)]
enum Row {
    #[default]
    False,
    True,
    Node(u64),
}

impl Row {
    fn node(self) -> Option<u64> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }
}

struct Nodes<'a, 'w> {
    nnf: &'a Nnf,
    out: Option<&'w mut dyn Write>,
    count: u64,
    edges: u64,
    /// By the index of the literal, once it has been written.
    of_lits: Vec<Option<Row>>,
}

impl Nodes<'_, '_> {
    fn of_gate(&mut self, gate: &Gate, left: &[Row], right: &[Row]) -> io::Result<Vec<Row>> {
        let mut rows = vec![Row::False; gate.rows()];
        match gate {
            Gate::Leaf(leaf) => {
                for &(row, bits) in leaf.entries.iter() {
                    let term = self.product(leaf.lits(bits), [])?;
                    self.add(&mut rows[row as usize], term)?;
                }
            }
            Gate::Dag(dag) => {
                for row in (0..dag.rows()).rev() {
                    for branch in dag.branches(row) {
                        let term = self.product(branch.lits(), branch.children.iter().map(|&c| rows[c as usize]))?;
                        self.add(&mut rows[row], term)?;
                    }
                }
            }
            Gate::Join(links) => {
                for (row, sum) in rows.iter_mut().enumerate() {
                    for (a, b) in links.of(row) {
                        let term = self.product([], [left[a as usize], right[b as usize]])?;
                        self.add(sum, term)?;
                    }
                }
            }
            Gate::Union => [left[0], right[0]].into_iter().try_for_each(|term| self.add(&mut rows[0], term))?,
        }
        Ok(rows)
    }

    /// Needs rows that are not false.
    fn product(&mut self, lits: impl IntoIterator<Item = Lit>, rows: impl IntoIterator<Item = Row>) -> io::Result<Row> {
        let mut factors: Vec<u64> = rows.into_iter().filter_map(Row::node).collect();
        for lit in lits {
            factors.extend(self.of_lit(lit)?.node());
        }
        self.conjunction(&factors)
    }

    fn of_lit(&mut self, lit: Lit) -> io::Result<Row> {
        if let Some(row) = self.of_lits[lit.index()] {
            return Ok(row);
        }
        let (Var(var), sign) = (lit.var(), if lit.is_positive() { 1 } else { -1 });
        let lines = self.nnf.literals[var as usize].iter().map(|number| self.line(format_args!("L {}", sign * number)));
        let factors = lines.collect::<io::Result<Vec<_>>>()?;
        let row = self.conjunction(&factors)?;
        Ok(*self.of_lits[lit.index()].insert(row))
    }

    fn conjunction(&mut self, factors: &[u64]) -> io::Result<Row> {
        match *factors {
            [] => Ok(Row::True),
            [only] => Ok(Row::Node(only)),
            _ => self.and(factors).map(Row::Node),
        }
    }

    fn and(&mut self, factors: &[u64]) -> io::Result<u64> {
        self.edges += factors.len() as u64;
        if let Some(out) = &mut self.out {
            write!(out, "A {}", factors.len())?;
            factors.iter().try_for_each(|factor| write!(out, " {factor}"))?;
        }
        self.line(format_args!(""))
    }

    /// A disjunction has two children, since c2d writes no others and some readers rely on that.
    fn add(&mut self, sum: &mut Row, term: Row) -> io::Result<()> {
        match (*sum, term) {
            (Row::Node(first), Row::Node(second)) => {
                self.edges += 2;
                *sum = Row::Node(self.line(format_args!("O 0 2 {first} {second}"))?);
            }
            (_, Row::False) | (Row::True, _) => {}
            _ => *sum = term,
        }
        Ok(())
    }

    /// Ends a node, and returns its number.
    fn line(&mut self, text: Arguments<'_>) -> io::Result<u64> {
        if let Some(out) = &mut self.out {
            writeln!(out, "{text}")?;
        }
        self.count += 1;
        Ok(self.count - 1)
    }
}
