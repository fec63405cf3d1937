//! Turns cliques of binary clauses into sums: of the clique's literals, at most one is false.

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum, Theory};

/// The partners that may be read at the start, for each binary clause, and for each that a clique covers. So the time is
/// linear, and short on dense graphs that have no cliques.
const EFFORT: (usize, usize, usize) = (1 << 22, 80, 1600);

/// The graph of the binary clauses that no clique has covered yet.
struct Uncovered {
    /// For each literal, the others that it shares a clause with, in ascending order. Only the first `degrees` count.
    partners: Lists<Lit>,
    degrees: Vec<usize>,
    /// For each literal. Between steps, none is marked.
    marks: Vec<u32>,
    work: usize,
}

pub(super) fn recover(theory: &mut Theory) {
    let (mut graph, mut effort, old_sums) = (Uncovered::new(theory), EFFORT.0, theory.sums.len());
    for clause in theory.clauses.iter() {
        let &[a, b] = clause else { continue };
        effort += EFFORT.1;
        if graph.work < effort
            && graph.joins(a, b)
            && let Some(clique) = graph.take_clique(a, b)
        {
            effort += EFFORT.2 * clique.len() * (clique.len() - 1) / 2;
            theory.sums.push(Sum::new(None, clique.iter().map(|&lit| (lit, 1)).collect(), clique.len() as i64 - 1));
        }
    }
    if theory.sums.len() > old_sums {
        let old = std::mem::take(&mut theory.clauses);
        for clause in old.iter().filter(|clause| !matches!(**clause, [a, b] if !graph.joins(a, b))) {
            theory.clauses.push_slice(clause);
        }
    }
}

impl Uncovered {
    fn new(theory: &Theory) -> Self {
        let ends = theory.binary_clauses().flat_map(|[a, b]| [(a.index(), b), (b.index(), a)]);
        let mut partners = Lists::grouped(2 * theory.var_count, ends);
        for lit in 0..partners.len() {
            partners[lit].sort_unstable();
        }
        Self { degrees: partners.iter().map(<[_]>::len).collect(), marks: vec![0; partners.len()], partners, work: 0 }
    }

    fn partners(&self, lit: Lit) -> &[Lit] {
        &self.partners[lit.index()][..self.degrees[lit.index()]]
    }

    fn joins(&self, a: Lit, b: Lit) -> bool {
        self.partners(a).binary_search(&b).is_ok()
    }

    fn mark(&mut self, lits: &[Lit], mark: u32) {
        for lit in lits {
            self.marks[lit.index()] = mark;
        }
    }

    /// Takes time in proportion to the partners of `rare`, whose degree must be the lower.
    fn common_partners(&self, rare: Lit, frequent: Lit) -> Vec<Lit> {
        let (mut common, mut others) = (Vec::new(), self.partners(frequent));
        let is_hub = others.len() > 8 * self.degrees[rare.index()];
        for &c in self.partners(rare) {
            let is_less = |other: &Lit| *other < c;
            others = &others[if is_hub {
                others.partition_point(is_less)
            } else {
                others.iter().take_while(|own| is_less(own)).count()
            }..];
            common.extend(others.first().filter(|&&other| other == c));
        }
        common.dedup();
        common
    }

    /// A maximal clique with both ends of an edge, if it has more. Its edges are then covered.
    fn take_clique(&mut self, a: Lit, b: Lit) -> Option<Vec<Lit>> {
        let (rare, frequent) = if self.degrees[a.index()] < self.degrees[b.index()] { (a, b) } else { (b, a) };
        let mut common = self.common_partners(rare, frequent);
        self.work += 4 * self.degrees[rare.index()] + common.iter().map(|c| self.degrees[c.index()]).sum::<usize>();
        common.first()?;
        // Well-connected literals first, so that a stray triangle does not split a large clique.
        self.mark(&common, 1);
        common.sort_by_cached_key(|&c| !self.partners(c).iter().map(|other| self.marks[other.index()]).sum::<u32>());
        // A literal is marked with the size of the clique while it is joined to all members.
        self.mark(&common, 2);
        let mut clique = vec![a, b];
        for &c in &common {
            let size = clique.len() as u32;
            if self.marks[c.index()] == size {
                clique.push(c);
                for other in &self.partners[c.index()][..self.degrees[c.index()]] {
                    self.marks[other.index()] += u32::from(self.marks[other.index()] == size);
                }
            }
        }
        self.mark(&common, 0);
        self.cover(&clique);
        Some(clique)
    }

    fn cover(&mut self, clique: &[Lit]) {
        self.mark(clique, 1);
        for member in clique.iter().map(|member| member.index()) {
            let (partners, mut kept) = (&mut self.partners[member][..self.degrees[member]], 0);
            for place in 0..partners.len() {
                partners[kept] = partners[place];
                kept += usize::from(self.marks[partners[place].index()] == 0);
            }
            self.work += std::mem::replace(&mut self.degrees[member], kept);
        }
        self.mark(clique, 0);
    }
}
