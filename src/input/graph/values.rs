//! The numbers in a column, as weights, costs or probabilities.

use std::collections::HashSet;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::{Column, Graph, Link, error_at};
use crate::core::error::Result;
use crate::input::scanner::quote;
use crate::input::table::Numerals;

/// Each edge or each arc once, with what its links say.
pub(super) struct Units {
    pub ends: Vec<(u32, u32)>,
    /// For each link the unit of its direction, and that of the opposite one if it has both.
    of_link: Vec<[usize; 2]>,
}

struct Value<'a> {
    number: BigRational,
    text: &'a str,
    line: u64,
}

impl Units {
    pub fn edges(graph: &Graph) -> Self {
        Self { ends: graph.edges.clone(), of_link: graph.links.iter().map(|link| [link.edge as usize; 2]).collect() }
    }

    pub fn arcs(graph: &Graph) -> Self {
        let (mut ends, mut numbers) = (Vec::new(), vec![[None; 2]; graph.edges.len()]);
        let of_link = graph.links.iter().map(|&Link { ends: (u, v), edge, is_two_way, .. }| {
            [(u, v), if is_two_way { (v, u) } else { (u, v) }].map(|arc| {
                *numbers[edge as usize][usize::from(arc.0 < arc.1)].get_or_insert_with(|| {
                    ends.push(arc);
                    ends.len() - 1
                })
            })
        });
        Self { of_link: of_link.collect(), ends }
    }

    /// The links that repeat an earlier one in the same direction.
    pub fn parallel_links(graph: &Graph) -> impl Iterator<Item = &Link> {
        let mut seen = HashSet::new();
        let key = |link: &Link| if link.is_two_way { graph.edges[link.edge as usize] } else { link.ends };
        graph.links.iter().filter(move |link| graph.links.len() > graph.edges.len() && !seen.insert(key(link)))
    }

    /// clingo has whole numbers only, so `12.0` and `1.2e3` will do, but `2.5` will not.
    pub fn weights(&self, graph: &Graph, column: &Column) -> Result<Vec<i32>> {
        let whole = |value: Value<'_>| {
            value.number.to_integer().to_i32().filter(|_| value.number.is_integer()).ok_or_else(|| {
                let found = quote(value.text.as_bytes());
                let cause = "the encoding reads weight/3, so weights must be whole numbers of 32 bits";
                error_at(value.line, format!("{cause}; found {found}"))
            })
        };
        self.values(graph, column, "weight")?.into_iter().map(whole).collect()
    }

    /// The weights times the least power of ten that makes them whole, and its exponent.
    pub fn costs(&self, graph: &Graph, column: &Column) -> Result<(Vec<i32>, u32)> {
        const MAX_DECIMALS: u32 = 9;
        let values = self.values(graph, column, "weight")?;
        let scaled = |value: &Value<'_>, decimals| &value.number * BigInt::from(10).pow(decimals);
        let needs = |value| (0..MAX_DECIMALS).find(|&decimals| scaled(value, decimals).is_integer());
        let decimals = values.iter().map(|value| needs(value).unwrap_or(MAX_DECIMALS)).max().unwrap_or(0);
        let cost = |value: &Value<'_>| {
            let cost = scaled(value, decimals);
            cost.to_integer().to_i32().filter(|_| cost.is_integer()).ok_or_else(|| {
                let found = quote(value.text.as_bytes());
                error_at(
                    value.line,
                    format!("costs have 32 bits, too few for {found} with {decimals} decimals; round the weights"),
                )
            })
        };
        Ok((values.iter().map(cost).collect::<Result<_>>()?, decimals))
    }

    pub fn probabilities(&self, graph: &Graph, column: &Column) -> Result<Vec<BigRational>> {
        let checked = |value: Value<'_>| match value.number.is_negative() || value.number > BigRational::one() {
            true => Err(error_at(
                value.line,
                format!("expected a probability from 0 to 1, found {}", quote(value.text.as_bytes())),
            )),
            false => Ok(value.number),
        };
        self.values(graph, column, "probability")?.into_iter().map(checked).collect()
    }

    fn values<'a>(&self, graph: &Graph, column: &'a Column, noun: &str) -> Result<Vec<Value<'a>>> {
        let cells = column.cells.as_deref().unwrap_or_default();
        let numerals = Numerals::of(cells.iter().map(|cell| cell.1.as_str()), graph.separator);
        let mut values: Vec<Option<Value<'a>>> = self.ends.iter().map(|_| None).collect();
        for ((link, units), index) in graph.links.iter().zip(&self.of_link).zip(0..) {
            let (line, own) = (link.line.into(), &cells[cells.partition_point(|cell| cell.0 < index)..]);
            let text = own.first().filter(|cell| cell.0 == index).map(|cell| &cell.1).or(column.default.as_ref());
            let missing = || error_at(line, format!("this edge has no {noun} in {}", quote(column.name.as_bytes())));
            let text = text.ok_or_else(missing)?;
            let number = numerals.read(text, noun).map_err(|message| error_at(line, message))?;
            for &unit in units {
                let known = values[unit].get_or_insert_with(|| Value { number: number.clone(), text, line });
                if known.number != number {
                    return Err(error_at(line, format!("this edge already has the {noun} {}", known.text)));
                }
            }
        }
        Ok(values.into_iter().flatten().collect())
    }
}
