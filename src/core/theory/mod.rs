//! What the engines count: a program split into its classical part and its positive cycles.
//!
//! A *model* of a theory assigns all variables, satisfies the clauses and sums, and leaves no unfounded set. The models
//! of a program's [completion](super::completion) match its answer sets one to one, at the same costs.
//!
//! A non-empty set U of true nodes is *unfounded* unless some support has a true condition, a body of true nodes outside
//! U, a head in U, and no true head outside U, or some recursive sum with its head in U reaches its bound without U. With
//! no nodes, as for a tight program or a CNF, that check is void.
//!
//! Models that differ only in [hidden](Role::Hidden) variables count as one, at the least cost that any of them has.

mod check;
mod components;
mod definitions;
mod lit;
mod minimised;
mod partition;
mod recursive_sums;
mod strong_components;
mod trace;

use smallvec::SmallVec;

use crate::core::atom::Atom;
use crate::core::lists::Lists;
pub(crate) use components::components;
pub(crate) use definitions::{Definitions, Extension};
pub(crate) use lit::{Lit, Meaning, Var};
pub(crate) use minimised::Minimised;
pub(crate) use partition::Partition;
pub(crate) use recursive_sums::{unfold, unfolded_size};
pub(crate) use strong_components::strong_components;
pub(crate) use trace::Trace;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Theory {
    pub var_count: usize,
    /// Each is sorted, and holds a variable once at most. A clause may be empty.
    pub clauses: Lists<Lit>,
    pub sums: Vec<Sum>,
    /// For each atom on a positive cycle, the literal that says it is true, or `None` if it always is. No clause says
    /// that a true node needs a support, since the check for unfounded sets implies it.
    pub nodes: Vec<Option<Lit>>,
    /// For the first nodes, the atoms that they came from, only to name them. Empty in a part of another theory.
    pub node_atoms: Vec<Atom>,
    pub supports: Vec<Support>,
    /// Empty if a support has several heads.
    pub recursive_sums: Vec<RecursiveSum>,
    /// From the highest priority down.
    pub levels: Vec<Level>,
    /// For each variable. Empty if all are plain.
    pub roles: Vec<Role>,
    /// For the first variables, whether they stand for a guess of the program. The others follow from those by its rules.
    /// This is a hint at a good order, and no result depends on it.
    pub guesses: Vec<bool>,
}

/// Of two equivalent variables, the one that stays gets the greater role.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Role {
    /// It is projected away.
    Hidden,
    #[default]
    Plain,
    /// The question reads it, so no rewrite may eliminate it.
    Kept,
}

/// `result` is true exactly if the coefficients of the true terms reach `bound`. Without a result, they must reach it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    /// Its variable may be among those of the terms.
    pub result: Option<Lit>,
    /// Sorted, with each variable once at most, and positive coefficients.
    pub terms: Vec<(Lit, i64)>,
    pub bound: i64,
}

/// An index into [`Theory::nodes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(pub u32);

/// A rule, as the cycles of its head see it. Each list is sorted and free of repeats, and no head is in the body.
///
/// The clauses make a head true whenever the support has several heads, a true condition and a true body.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Support {
    /// One, or more in a head cycle.
    pub heads: SmallVec<[Node; 2]>,
    pub body: SmallVec<[Node; 2]>,
    pub condition: SmallVec<[Lit; 2]>,
}

/// The only support of `head`: the coefficients of the true `lits`, and of the true `nodes` outside the unfounded set,
/// reach `bound`. The clauses and sums make the head true exactly if they do with no node left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RecursiveSum {
    pub head: Node,
    /// Sorted, free of repeats and of the head, with positive coefficients.
    pub nodes: Vec<(Node, i64)>,
    /// As the terms of a [`Sum`].
    pub lits: Vec<(Lit, i64)>,
    pub bound: i64,
}

/// The cost at one priority: `offset` and the costs of the true terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Level {
    /// Sorted, with each variable once at most, and positive costs.
    pub terms: Vec<(Lit, i64)>,
    pub offset: i64,
}

impl Node {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Theory {
    pub fn new_var_as(&mut self, role: Role) -> Var {
        let var = Var(self.var_count as u32);
        self.var_count += 1;
        if role != Role::Plain || !self.roles.is_empty() {
            self.roles.resize(var.index(), Role::Plain);
            self.roles.push(role);
        }
        var
    }

    pub fn new_var(&mut self) -> Var {
        self.new_var_as(Role::Plain)
    }

    pub fn new_node(&mut self, truth: Option<Lit>) -> Node {
        self.nodes.push(truth);
        Node(self.nodes.len() as u32 - 1)
    }

    pub fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + ExactSizeIterator + Clone + use<> {
        (0..self.var_count as u32).map(Var)
    }

    pub fn role(&self, var: Var) -> Role {
        self.roles.get(var.index()).copied().unwrap_or_default()
    }

    pub fn set_role(&mut self, var: Var, role: Role) {
        if role != self.role(var) {
            self.roles.resize(self.var_count, Role::Plain);
            self.roles[var.index()] = role;
        }
    }

    pub fn is_guess(&self, var: Var) -> bool {
        self.guesses.get(var.index()) == Some(&true)
    }

    pub fn mark_as_guess(&mut self, var: Var) {
        self.guesses.resize(self.guesses.len().max(var.index() + 1), false);
        self.guesses[var.index()] = true;
    }

    pub fn is_hidden(&self, var: Var) -> bool {
        self.role(var) == Role::Hidden
    }

    pub fn is_projected(&self) -> bool {
        self.roles.contains(&Role::Hidden)
    }

    /// The role of a new variable that any others may define: it must not tell projections apart.
    pub fn auxiliary_role(&self) -> Role {
        if self.is_projected() { Role::Hidden } else { Role::Plain }
    }

    /// Whether `var` tells no models apart if it is a function of `inputs`.
    pub fn may_follow_from(&self, var: Var, mut inputs: impl Iterator<Item = Lit>) -> bool {
        self.roles.is_empty() || self.is_hidden(var) || !inputs.any(|lit| self.is_hidden(lit.var()))
    }

    /// The uses of each variable outside the clauses.
    pub fn pins(&self) -> Vec<u32> {
        let mut pins: Vec<u32> = self.vars().map(|var| u32::from(self.role(var) == Role::Kept)).collect();
        let terms = self.levels.iter().map(|level| &level.terms).chain(self.recursive_sums.iter().map(|sum| &sum.lits));
        let in_sums = terms.flatten().map(|term| term.0).chain(self.sums.iter().flat_map(Sum::lits));
        let conditions = self.supports.iter().flat_map(|support| &support.condition);
        for lit in in_sums.chain(self.nodes.iter().flatten().chain(conditions).copied()) {
            pins[lit.var().index()] += 1;
        }
        pins
    }

    pub fn has_costs(&self) -> bool {
        self.levels.iter().any(|level| !level.terms.is_empty())
    }

    pub fn has_head_cycle(&self) -> bool {
        self.supports.iter().any(|support| support.heads.len() > 1)
    }

    /// Whether being founded is reachability in a graph: each support is an arc, from one node or none to one head.
    pub fn is_reachability(&self) -> bool {
        self.recursive_sums.is_empty() && self.supports.iter().all(|own| own.heads.len() == 1 && own.body.len() <= 1)
    }

    /// Whether a clause is empty. Rewrites leave just that of a theory that they find to have no model.
    pub fn is_refuted(&self) -> bool {
        self.clauses.iter().any(<[Lit]>::is_empty)
    }

    pub fn binary_clauses(&self) -> impl Iterator<Item = [Lit; 2]> + Clone {
        self.clauses.iter().filter_map(|clause| clause.try_into().ok())
    }

    /// The number of times that the constraints name a variable or a node.
    pub fn size(&self) -> usize {
        let in_sums = self.sums.iter().map(|sum| sum.terms.len() + 1);
        let in_supports = self.supports.iter().map(|s| s.heads.len() + s.body.len() + s.condition.len());
        let in_recursion = self.recursive_sums.iter().map(|sum| sum.nodes.len() + sum.lits.len() + 1);
        self.clauses.items().len() + in_sums.chain(in_supports).chain(in_recursion).sum::<usize>()
    }

    /// Adds a clause whose literals may be unsorted, repeated or complementary.
    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let mut clause = SmallVec::<[Lit; 8]>::new();
        lits.into_iter().for_each(|lit| clause.push(lit));
        if sort_lits(&mut clause) {
            self.clauses.push_slice(&clause);
        }
    }
}

impl Sum {
    /// A sum of terms in any order, with coefficients of any sign.
    pub fn new(result: Option<Lit>, mut terms: Vec<(Lit, i64)>, bound: i64) -> Self {
        let constant = normalise_terms(&mut terms);
        Self { result, terms, bound: bound - constant }
    }

    /// Whether this says that at most one of its terms is false.
    pub fn is_exclusion(&self) -> bool {
        self.result.is_none() && self.bound + 1 == self.terms.len() as i64 && self.terms.iter().all(|term| term.1 == 1)
    }

    /// The terms and the result.
    pub fn lits(&self) -> impl Iterator<Item = Lit> + Clone {
        self.terms.iter().map(|term| term.0).chain(self.result)
    }

    /// The sum when every term is true.
    pub fn total(&self) -> i64 {
        self.terms.iter().map(|&(_, coefficient)| coefficient).sum()
    }
}

impl RecursiveSum {
    /// A recursive sum of terms in any order, with no negative coefficient.
    pub fn new(head: Node, mut nodes: Vec<(Node, i64)>, lits: Vec<(Lit, i64)>, bound: i64) -> Self {
        nodes.retain(|&(node, coefficient)| node != head && coefficient > 0);
        nodes.sort_unstable();
        nodes.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        let Sum { terms: lits, bound, .. } = Sum::new(None, lits, bound);
        Self { head, nodes, lits, bound }
    }

    /// Lets the nodes that `is_settled` accepts count by their truth alone.
    pub fn flatten(&mut self, truths: &[Option<Lit>], is_settled: impl Fn(Node) -> bool) {
        for (node, coefficient) in self.nodes.extract_if(.., |term| is_settled(term.0)) {
            match truths[node.index()] {
                Some(lit) => self.lits.push((lit, coefficient)),
                None => self.bound -= coefficient,
            }
        }
        self.bound -= normalise_terms(&mut self.lits);
    }

    /// The same sum over other nodes and literals, one for one.
    pub fn renamed(&self, node: impl Fn(&Node) -> Node, lit: impl Fn(&Lit) -> Lit) -> Self {
        let nodes = self.nodes.iter().map(|term| (node(&term.0), term.1)).collect();
        Self::new(node(&self.head), nodes, self.lits.iter().map(|term| (lit(&term.0), term.1)).collect(), self.bound)
    }
}

impl Level {
    /// A level of terms in any order, with costs of any sign.
    pub fn new(mut terms: Vec<(Lit, i64)>, offset: i64) -> Self {
        let constant = normalise_terms(&mut terms);
        Self { terms, offset: offset + constant }
    }
}

impl Support {
    /// Sorts the lists, and returns `None` if the support could never save a set from being unfounded.
    pub fn normalised(mut self) -> Option<Self> {
        for nodes in [&mut self.heads, &mut self.body] {
            nodes.sort_unstable();
            nodes.dedup();
        }
        let circular = self.heads.iter().any(|head| self.body.binary_search(head).is_ok());
        (sort_lits(&mut self.condition) && !circular && !self.heads.is_empty()).then_some(self)
    }
}

/// Sorts `lits` and drops repeats. Returns false if a variable occurs with both signs.
pub(crate) fn sort_lits<A: smallvec::Array<Item = Lit>>(lits: &mut SmallVec<A>) -> bool {
    lits.sort_unstable();
    lits.dedup();
    lits.windows(2).all(|pair| pair[0] != !pair[1])
}

/// Leaves one positive term for each variable that matters, and returns the constant that this takes out.
fn normalise_terms(terms: &mut Vec<(Lit, i64)>) -> i64 {
    let mut constant = 0;
    let mut flip = |(lit, coefficient): &mut (Lit, i64)| {
        constant += *coefficient;
        (*lit, *coefficient) = (!*lit, -*coefficient);
    };
    terms.iter_mut().filter(|(lit, _)| !lit.is_positive()).for_each(&mut flip);
    terms.sort_unstable_by_key(|&(lit, _)| lit);
    terms.dedup_by(|later, first| {
        first.1 += if later.0 == first.0 { later.1 } else { 0 };
        later.0 == first.0
    });
    terms.retain(|&(_, coefficient)| coefficient != 0);
    terms.iter_mut().filter(|(_, coefficient)| *coefficient < 0).for_each(flip);
    constant
}
