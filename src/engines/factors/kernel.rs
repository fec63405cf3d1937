//! The one loop that all passes run: `out += a * b`, for all states of the variables of three dense tables.
//!
//! All tables order their variables alike, so neighbours that belong to the same tables are one *axis*, and the
//! innermost axis is a run of adjacent cells.

use multiversion::multiversion;
use smallvec::SmallVec;

use super::cells::Cell;
use crate::core::control::Control;
use crate::core::error::Result;

/// A shorter run is not worth a loop of its own.
const SHORTEST_RUN: usize = 4;

/// The offsets for this many products are listed once, and no axis grows by merging once it is as long.
const BLOCK: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub length: usize,
    /// For `out`, `a` and `b`. Zero in a table that lacks the axis.
    pub strides: [usize; 3],
}

/// The axes of tables with these ascending `scopes`, from the innermost outwards.
pub(super) fn axes(mut scopes: [&[u32]; 3], sizes: &[usize]) -> SmallVec<[Axis; 8]> {
    let (mut axes, mut next) = (SmallVec::<[Axis; 8]>::new(), [1; 3]);
    while let Some(&variable) = scopes.iter().filter_map(|scope| scope.last()).max() {
        let (length, mut strides) = (sizes[variable as usize], [0; 3]);
        for ((scope, next), stride) in scopes.iter_mut().zip(&mut next).zip(&mut strides) {
            if let Some(rest) = scope.strip_suffix(&[variable]) {
                (*scope, *stride, *next) = (rest, *next, *next * length);
            }
        }
        match axes.last_mut() {
            Some(last) if last.length < BLOCK && last.strides.map(|own| own * last.length) == strides => {
                last.length *= length;
            }
            _ => axes.push(Axis { length, strides }),
        }
    }
    axes
}

/// The cells of the three tables at the `index`th state of `axes`.
#[inline(always)]
pub(super) fn offsets(axes: &[Axis], mut index: usize) -> [usize; 3] {
    let mut offsets = [0; 3];
    for axis in axes {
        offsets = moved(offsets, axis.strides, index % axis.length);
        index /= axis.length;
    }
    offsets
}

#[inline(always)]
fn moved(from: [usize; 3], by: [usize; 3], times: usize) -> [usize; 3] {
    [from[0] + by[0] * times, from[1] + by[1] * times, from[2] + by[2] * times]
}

pub(super) fn volume(axes: &[Axis]) -> usize {
    axes.iter().map(|axis| axis.length).product()
}

/// `add` adds a product to a cell, or keeps the greater of the two.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn contract<C: Cell, F: Fn(&mut C, &C, &C)>(
    out: &mut [C],
    inputs: [&[C]; 2],
    axes: &[Axis],
    add: F,
    control: &Control,
) -> Result<()> {
    let ([a, b], mut block) = (inputs, SmallVec::<[[usize; 3]; 32]>::from_elem([0; 3], 1));
    let (run, mut outer) = match axes {
        [first, rest @ ..] if first.length >= SHORTEST_RUN => (*first, rest),
        _ => (Axis { length: 1, strides: [0; 3] }, axes),
    };
    while let [axis, rest @ ..] = outer
        && block.len() * run.length < 2 * BLOCK
    {
        let inner = block.len();
        for (step, at) in (1..axis.length).flat_map(|step| (0..inner).map(move |at| (step, at))) {
            block.push(moved(block[at], axis.strides, step));
        }
        outer = rest;
    }
    let length = run.length;
    for index in 0..volume(outer) {
        if index % 64 == 0 {
            control.check()?;
        }
        let start = offsets(outer, index);
        let starts = block.iter().map(|&own| moved(start, own, 1));
        match run.strides {
            [0, 0, 0] => {
                for [o, i, j] in starts {
                    add(&mut out[o], &a[i], &b[j]);
                }
            }
            [1, 1, 1] => {
                for [o, i, j] in starts {
                    for ((cell, a), b) in out[o..o + length].iter_mut().zip(&a[i..i + length]).zip(&b[j..j + length]) {
                        add(cell, a, b);
                    }
                }
            }
            [1, 1, 0] | [1, 0, 1] => {
                for [o, i, j] in starts {
                    let (row, factor) = if run.strides[1] == 1 { (&a[i..], &b[j]) } else { (&b[j..], &a[i]) };
                    if *factor != C::ZERO {
                        for (cell, own) in out[o..o + length].iter_mut().zip(&row[..length]) {
                            add(cell, own, factor);
                        }
                    }
                }
            }
            [0, 1, 1] => {
                for [o, i, j] in starts {
                    add_products(&mut out[o], &a[i..i + length], &b[j..j + length], &add);
                }
            }
            strides => {
                for first in starts {
                    for [o, i, j] in (0..length).map(|step| moved(first, strides, step)) {
                        add(&mut out[o], &a[i], &b[j]);
                    }
                }
            }
        }
    }
    Ok(())
}

/// In four lanes, since the compiler may not reorder a sum in floating point by itself.
#[inline(always)]
fn add_products<C: Cell>(sum: &mut C, a: &[C], b: &[C], add: &impl Fn(&mut C, &C, &C)) {
    let ((a, rest_of_a), (b, rest_of_b), mut lanes) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [C::ZERO; 4]);
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            add(&mut lanes[lane], &a[lane], &b[lane]);
        }
    }
    let [mut own, rest @ ..] = lanes;
    for (a, b) in rest_of_a.iter().zip(rest_of_b) {
        add(&mut own, a, b);
    }
    for lane in &rest {
        add(&mut own, lane, &C::ONE);
    }
    add(sum, &own, &C::ONE);
}
