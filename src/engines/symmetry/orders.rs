//! Orders in which to decide the variables, so that few residuals differ by more than names.
//!
//! A *line* is a set of guesses that says one thing of each of some objects: who is on call in one week, or who is the
//! neighbour of one node. After a whole line the objects are alike again but for their states. Constraints and cycles
//! suggest lines, and a guess may lie on several, so there is an order for each way to choose.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Theory, Var};

/// So many of the lines through a guess are tried.
const MOST_DIRECTIONS: usize = 3;

/// A hub occurs this many times as often as most guesses. Deciding the hubs tends to make the rest fall apart.
const HUB_RATIO: usize = 3;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Order {
    /// Hidden variables come last, and those of a line in a row.
    pub vars: Vec<Var>,
    /// For each variable, the line that it is decided with.
    pub lines: Vec<Option<u32>>,
}

struct Planner<'a> {
    theory: &'a Theory,
    cells: &'a [u32],
    /// Each is sorted.
    lines: Vec<Vec<Var>>,
    /// For each variable.
    lines_of: Lists<u32>,
    is_guess: Vec<bool>,
}

/// `cells` has a number for each variable, which interchangeable ones share.
pub(super) fn orders(theory: &Theory, cells: &[u32]) -> Vec<Order> {
    let (has_guesses, is_projected) = (theory.guesses.contains(&true), theory.is_projected());
    // What is projected on is decided first, however it is derived.
    let is_guess = |var| !theory.is_hidden(var) && (theory.is_guess(var) || !has_guesses || is_projected);
    let mut is_guess: Vec<bool> = theory.vars().map(is_guess).collect();
    // Nodes mostly follow from the conditions of their rules.
    for lit in theory.nodes.iter().flatten().filter(|_| !is_projected) {
        is_guess[lit.var().index()] = false;
    }
    let lines = lines(theory, cells, &is_guess);
    let members = lines.iter().zip(0..).flat_map(|(vars, line)| vars.iter().map(move |var| (var.index(), line)));
    let planner = Planner { theory, cells, lines_of: Lists::grouped(theory.var_count, members), lines, is_guess };
    let (mut orders, is_hub) = (Vec::new(), planner.hubs());
    for direction in 0..MOST_DIRECTIONS {
        let mut blocks = planner.blocks(direction);
        blocks.sort_by_key(|block| !is_hub[block[0].index()]);
        let order = planner.order(&blocks);
        if !orders.contains(&order) {
            orders.push(order);
        }
    }
    orders
}

fn lines(theory: &Theory, cells: &[u32], is_guess: &[bool]) -> Vec<Vec<Var>> {
    let long = theory.clauses.iter().filter(|clause| clause.len() > 2).map(<[Lit]>::to_vec);
    let sums = theory.sums.iter().map(|sum| sum.terms.iter().map(|term| term.0).collect());
    // The conditions on the ways in from outside, and on those out of each node.
    let mut ways_out = vec![Vec::new(); theory.nodes.len() + 1];
    for support in &theory.supports {
        ways_out[support.body.first().map_or(0, |node| node.index() + 1)].extend(&support.condition);
    }
    let guess_count = is_guess.iter().filter(|&&own| own).count();
    let line = |lits: Vec<Lit>| {
        let mut vars: Vec<Var> = lits.iter().map(|lit| lit.var()).filter(|var| is_guess[var.index()]).collect();
        vars.sort_unstable();
        vars.dedup();
        let kinds = vars.iter().map(|var| cells[var.index()]).collect::<FxHashSet<_>>().len();
        // A row of time steps that reads the same backwards has half as many kinds as members.
        (2 * kinds < vars.len() && 2 * vars.len() < guess_count).then_some(vars)
    };
    let mut lines: Vec<_> = long.chain(sums).chain(ways_out).filter_map(line).collect();
    lines.sort_unstable();
    lines.dedup();
    // The three edges of a triangle are no line, as the many others through them show.
    let mut counts = vec![0; theory.var_count];
    for var in lines.iter().filter(|line| line.len() == 3).flatten() {
        counts[var.index()] += 1;
    }
    lines.retain(|line| line.len() > 3 || line.iter().all(|var| counts[var.index()] <= MOST_DIRECTIONS));
    lines
}

impl Planner<'_> {
    /// For each variable, whether it is one of several hubs that are alike.
    fn hubs(&self) -> Vec<bool> {
        let (theory, mut degrees) = (self.theory, vec![0; self.theory.var_count]);
        let conditions = theory.supports.iter().flat_map(|support| &support.condition).copied();
        for lit in theory
            .clauses
            .items()
            .iter()
            .copied()
            .chain(theory.sums.iter().flat_map(|sum| sum.lits()))
            .chain(conditions)
        {
            degrees[lit.var().index()] += 1;
        }
        let mut usual: Vec<usize> = degrees.iter().zip(&self.is_guess).filter(|own| *own.1).map(|own| *own.0).collect();
        usual.sort_unstable();
        let usual = usual.get(usual.len() / 2).copied().unwrap_or(0);
        let mut sizes = FxHashMap::<u32, usize>::default();
        for &cell in self.cells {
            *sizes.entry(cell).or_default() += 1;
        }
        degrees.iter().zip(self.cells).map(|(&degree, cell)| degree > HUB_RATIO * usual && sizes[cell] > 2).collect()
    }

    /// Covers the guesses in the grounder's order, each with a line through it or alone. The directions go from the line
    /// that the grounder has numbered most closely to the one that it has scattered most.
    fn blocks(&self, direction: usize) -> Vec<Vec<Var>> {
        let (mut is_open, mut blocks) = (self.is_guess.clone(), Vec::new());
        for var in self.theory.vars() {
            if !is_open[var.index()] {
                continue;
            }
            let rest = |line: u32| {
                let vars = &self.lines[line as usize];
                vars[vars.partition_point(|&own| own <= var)..].iter().copied().filter(|own| is_open[own.index()])
            };
            let rank = |&line: &u32| Some((rest(line).next()?, Reverse(self.lines[line as usize].len()), line));
            let mut lines: Vec<_> = self.lines_of[var.index()].iter().filter_map(rank).collect();
            lines.sort_unstable();
            let line = lines.get(direction).or(lines.last());
            let mut block: Vec<Var> = [var].into_iter().chain(line.into_iter().flat_map(|line| rest(line.2))).collect();
            // Lines that nearly coincide are one, such as the arcs out of a node but for that to each other.
            let is_near = |line: &u32| rest(*line).filter(|own| block.binary_search(own).is_err()).take(2).count() < 2;
            let near = lines.iter().map(|line| line.2).filter(|&line| rest(line).nth(1).is_some()).filter(is_near);
            let more: Vec<Var> = near.flat_map(rest).collect();
            block.extend(more);
            block.sort_unstable();
            block.dedup();
            for own in &block {
                is_open[own.index()] = false;
            }
            blocks.push(block);
        }
        // Lines of one kind go together, unless they are just two that mirror each other.
        let mut kinds = FxHashMap::<u32, (Var, usize)>::default();
        let kind = |block: &[Var]| block.iter().map(|var| self.cells[var.index()]).min().unwrap_or(0);
        for block in blocks.iter().filter(|block| block.len() > 1) {
            kinds.entry(kind(block)).or_insert((block[0], 0)).1 += 1;
        }
        blocks
            .sort_by_cached_key(|block| kinds.get(&kind(block)).filter(|own| own.1 > 2).map_or(block[0], |own| own.0));
        blocks
    }

    fn order(&self, blocks: &[Vec<Var>]) -> Order {
        let (theory, mut vars) = (self.theory, blocks.concat());
        // A guess on no line may join its neighbours in the order. Other variables are decided alone.
        let mut lines: Vec<_> = theory.vars().map(|var| Some(var.0)).collect();
        for block in blocks {
            for var in block {
                lines[var.index()] = (block.len() > 1).then_some(block[0].0);
            }
        }
        let mut others: Vec<Var> = theory.vars().filter(|var| !self.is_guess[var.index()]).collect();
        others.sort_by_key(|&var| (theory.is_hidden(var), !theory.is_guess(var)));
        vars.extend(others);
        Order { vars, lines }
    }
}
