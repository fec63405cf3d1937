//! Writes the gates of a circuit as the tables of the stored format, which `docs/internals/files.md` defines.
//!
//! A table is a line that says its kind, and a line for each row: the number of its terms, and then those.

use std::collections::hash_map::Entry;
use std::io::{self, Write};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::core::circuit::{Circuit, Dag, Gate, Leaf, Links};
use crate::core::lists::Lists;

pub(super) fn write(circuit: &Circuit, out: &mut impl Write) -> io::Result<()> {
    let mut written = FxHashMap::default();
    for (index, gate) in circuit.gates.iter().enumerate() {
        match gate {
            Gate::Leaf(leaf) => write_leaf(leaf, out)?,
            Gate::Dag(dag) => write_dag(dag, out)?,
            Gate::Union => writeln!(out, "union")?,
            Gate::Join(Links::Listed(rows)) => match written.entry(Arc::as_ptr(rows)) {
                Entry::Occupied(first) => writeln!(out, "repeat {}", first.get())?,
                Entry::Vacant(place) => {
                    place.insert(index);
                    writeln!(out, "join {}", rows.len())?;
                    write_pairs(rows, out)?;
                }
            },
            Gate::Join(Links::Product(product)) => {
                let (outer, inner) = product.factors();
                writeln!(out, "grid {} {}", outer.len(), inner.len())?;
                write_pairs(outer, out)?;
                write_pairs(&inner, out)?;
            }
        }
    }
    Ok(())
}

fn write_leaf(leaf: &Leaf, out: &mut impl Write) -> io::Result<()> {
    write!(out, "leaf {}", leaf.rows)?;
    leaf.vars.iter().try_for_each(|var| write!(out, " {}", var.positive().to_dimacs()))?;
    let entries = leaf.entries.iter().map(|&(row, bits)| (row as usize, bits));
    for row in Lists::grouped(leaf.rows as usize, entries).iter() {
        write!(out, "\n{}", row.len())?;
        row.iter().try_for_each(|bits| write!(out, " {bits}"))?;
    }
    writeln!(out)
}

fn write_dag(dag: &Dag, out: &mut impl Write) -> io::Result<()> {
    write!(out, "dag {}", dag.rows())?;
    for row in 0..dag.rows() {
        write!(out, "\n{}", dag.branches(row).count())?;
        for branch in dag.branches(row) {
            write!(out, " {}", branch.lits().len())?;
            branch.lits().try_for_each(|lit| write!(out, " {}", lit.to_dimacs()))?;
            write!(out, " {}", branch.children.len())?;
            branch.children.iter().try_for_each(|child| write!(out, " {child}"))?;
        }
    }
    writeln!(out)
}

fn write_pairs(rows: &Lists<(u32, u32)>, out: &mut impl Write) -> io::Result<()> {
    rows.iter().try_for_each(|row| {
        write!(out, "{}", row.len())?;
        row.iter().try_for_each(|(left, right)| write!(out, " {left} {right}"))?;
        writeln!(out)
    })
}
