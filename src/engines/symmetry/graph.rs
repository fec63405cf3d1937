//! A residual as a graph with coloured vertices and labelled edges, from which it could be read back but for its names.
//!
//! So residuals with isomorphic graphs have the same models up to a renaming, at the same costs and weights. A renaming
//! may negate variables. A variable whose literals plainly differ is one vertex, and its edges say which is meant. Any
//! other has a vertex for each literal.

use super::residual::{Range, Residual};
use crate::core::theory::{Lit, Var};

/// What an edge means, where the colours of its ends leave a doubt. Between a range and a term it is the coefficient.
const PLAIN: u32 = 0;
const COMPLEMENT: u32 = 1;
const HEAD: u32 = 1;
const READING: u32 = 1 << 28;

/// The lowest three bits of a colour.
#[derive(Clone, Copy)]
enum Sort {
    Variable,
    Literal,
    Range,
    Node,
    Rule,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub to: u32,
    /// Its meaning, and then a bit for each end that says whether the vertex's literal is negated.
    pub label: u32,
}

#[derive(Default)]
pub(super) struct Graph {
    pub colours: Vec<u64>,
    /// For each of the first vertices, the literal that it stands for.
    pub lits: Vec<Lit>,
    /// For each literal, twice its vertex, plus one if that stands for the negation.
    ends: Vec<u32>,
    /// Where the edges of each vertex start, and where the last end.
    pub starts: Vec<u32>,
    edges: Vec<Edge>,
    /// Each edge once, as two ends and a meaning.
    links: Vec<[u32; 3]>,
}

/// A hash that may be added up.
#[inline]
pub(super) fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x2545_F491_4F6C_DD1D) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

fn colour(sort: Sort, detail: u64) -> u64 {
    detail << 3 | sort as u64
}

/// The colours of a range as it is and with its terms negated, of which only that with the lower bounds is used.
fn sides(range: &Range) -> impl Iterator<Item = (u64, bool)> {
    let both = [(range.low, range.high, false), (range.total - range.high, range.total - range.low, true)];
    let lower = both.into_iter().filter(|own| own.0 + own.1 <= range.total);
    lower.map(|(low, high, is_negated)| (colour(Sort::Range, u64::from(low) << 30 | u64::from(high)), is_negated))
}

/// The index of each literal of one side of a range, and what its edge means.
fn members<'a>(residual: &'a Residual, range: &'a Range, is_negated: bool) -> impl Iterator<Item = (usize, u32)> {
    let threshold = move |own: u32| READING | if is_negated { range.total + 1 - own } else { own };
    let readings = range.readings.iter().map(move |reading| (reading.0, threshold(reading.1)));
    let all = residual.terms[range.span()].iter().copied().chain(readings);
    all.map(move |(lit, meaning)| (lit.index() ^ usize::from(is_negated), meaning))
}

impl Graph {
    /// `kinds` has a number for each literal of the theory, which says all about its variable but the constraints.
    pub fn rebuild(&mut self, residual: &Residual, kinds: &[u32]) {
        self.add_variables(residual, kinds);
        let Self { colours, ends, links, .. } = self;
        let mut add_vertex = |colour: u64| {
            colours.push(colour);
            2 * (colours.len() as u32 - 1)
        };
        links.extend(residual.conflicts.iter().map(|[a, b]| [ends[a.index()], ends[b.index()], PLAIN]));
        for range in &residual.ranges {
            for (colour, is_negated) in sides(range) {
                let own = add_vertex(colour);
                links.extend(members(residual, range, is_negated).map(|(lit, meaning)| [own, ends[lit], meaning]));
            }
        }
        let nodes: Vec<u32> = residual.truths.iter().map(|_| add_vertex(colour(Sort::Node, 0))).collect();
        for (&node, truth) in nodes.iter().zip(&residual.truths) {
            links.extend(truth.map(|lit| [node, ends[lit.index()], PLAIN]));
        }
        for rule in &residual.rules {
            let own = add_vertex(colour(Sort::Rule, rule.forces.into()));
            links.push([own, nodes[rule.head as usize], HEAD]);
            links.extend(rule.body.iter().map(|&node| [own, nodes[node as usize], PLAIN]));
            links.extend(rule.condition.iter().map(|lit| [own, ends[lit.index()], PLAIN]));
        }
        self.index_links();
    }

    fn add_variables(&mut self, residual: &Residual, kinds: &[u32]) {
        let kind = |lit: Lit| u64::from(kinds[residual.origin(lit).index()]);
        let mut looks: Vec<u64> = (0..2 * residual.var_count()).map(|lit| kind(Lit::from_index(lit))).collect();
        let mut note = |lit: usize, look: u64| looks[lit] = looks[lit].wrapping_add(look);
        for lit in residual.conflicts.iter().flatten() {
            note(lit.index(), 1 << 20);
        }
        for lit in residual.rules.iter().flat_map(|rule| &rule.condition).chain(residual.truths.iter().flatten()) {
            note(lit.index(), 1 << 40);
        }
        for range in &residual.ranges {
            for (colour, is_negated) in sides(range) {
                let look = mix(colour);
                for (lit, meaning) in members(residual, range, is_negated) {
                    note(lit, look.wrapping_mul(meaning.into()));
                }
            }
        }
        let Self { colours, lits, ends, links, .. } = self;
        colours.clear();
        lits.clear();
        ends.clear();
        links.clear();
        for (looks, var) in looks.chunks(2).zip(0..) {
            let (next, lit) = (2 * lits.len() as u32, Var(var).with(looks[0] >= looks[1]));
            if looks[0] == looks[1] {
                ends.extend([next, next + 2]);
                links.push([next, next + 2, COMPLEMENT]);
                lits.extend([lit, !lit]);
                colours.extend([lit, !lit].map(|lit| colour(Sort::Literal, kind(lit))));
            } else {
                ends.extend(if lit.is_positive() { [next, next + 1] } else { [next + 1, next] });
                lits.push(lit);
                colours.push(colour(Sort::Variable, kind(lit)));
            }
        }
    }

    fn index_links(&mut self) {
        let Self { colours, starts, edges, links, .. } = self;
        starts.clear();
        starts.resize(colours.len() + 2, 0);
        for &[a, b, _] in links.iter() {
            starts[a as usize / 2 + 2] += 1;
            starts[b as usize / 2 + 2] += 1;
        }
        for vertex in 2..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        edges.resize(2 * links.len(), Edge::default());
        for &[a, b, meaning] in links.iter() {
            for (from, to) in [(a, b), (b, a)] {
                let next = &mut starts[from as usize / 2 + 1];
                edges[*next as usize] = Edge { to: to / 2, label: meaning << 2 | (from & 1) << 1 | to & 1 };
                *next += 1;
            }
        }
        starts.pop();
    }

    pub fn vertex_count(&self) -> usize {
        self.colours.len()
    }

    /// Each counts once from each end.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    #[inline]
    pub fn edges(&self, vertex: u32) -> &[Edge] {
        &self.edges[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// The vertex of a literal, and whether it stands for the negation.
    pub fn vertex(&self, lit: Lit) -> (u32, bool) {
        (self.ends[lit.index()] / 2, self.ends[lit.index()] & 1 == 1)
    }
}
