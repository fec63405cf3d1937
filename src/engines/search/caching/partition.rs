//! Partitions what a branch leaves of a component into smaller components. The trail must be propagated.

use multiversion::multiversion;

use super::Search;
use super::component::{Component, Constraint, Kind, Store, constraints};
use super::pending::Pending;
use crate::core::lists::Lists;
use crate::core::theory::{Node, Partition, RecursiveSum, Sum, Theory, Var};
use crate::engines::solver::Trail;

/// The degree that a support adds if only its conditions keep it from founding a node. Deciding these first grows the
/// founded region from one front, and many branches then leave the same component.
const FRONTIER_DEGREE: u32 = 1 << 12;

/// The binary clauses. After propagation, just those between open variables are left.
pub(super) struct Graph {
    /// For each variable, its neighbours as a set of bits: the words that are not zero, with their places.
    neighbours: Lists<(u64, u32)>,
}

pub(super) struct Partitioner {
    groups: Partition,
    /// The pending nodes of the last call. The caller clears it.
    pub pending: Pending,
    /// For each member of a component, how strongly the constraints hold it. Zero if none does.
    pub degrees: Vec<u32>,
    /// For the least member of each new component, its index in `parts`.
    part_of: Vec<u32>,
    members: Vec<u32>,
    constraints: Vec<u32>,
    /// As sets of bits, which are empty between calls: the open variables, and those that are in no group yet.
    open: Vec<u64>,
    unreached: Vec<u64>,
    stack: Vec<u32>,
    /// The new components, without keys.
    pub parts: Vec<Component>,
    /// The open variables that are in none.
    pub free: Vec<Var>,
}

impl Graph {
    pub fn new(theory: &Theory) -> Self {
        let binary = theory.binary_clauses();
        let pairs = binary.flat_map(|[a, b]| [(a.var().index(), b.var().0), (b.var().index(), a.var().0)]);
        let (mut others, mut neighbours) = (Lists::grouped(theory.var_count, pairs), Lists::default());
        for var in 0..theory.var_count {
            others[var].sort_unstable();
            let words = others[var].chunk_by(|a, b| a / 64 == b / 64);
            neighbours
                .push(words.map(|word| (word.iter().fold(0, |bits, other| bits | 1 << (other % 64)), word[0] / 64)));
        }
        Self { neighbours }
    }
}

/// Groups the first `count` members, which are the open variables, by the binary clauses. Returns the work.
#[multiversion(targets("x86_64+popcnt+bmi1"))]
fn connect(partitioner: &mut Partitioner, graph: &Graph, count: usize) -> u64 {
    let Partitioner { groups, degrees, members, open, unreached, stack, .. } = partitioner;
    for &var in members[..count].iter() {
        open[var as usize / 64] |= 1 << (var % 64);
    }
    for &var in members[..count].iter() {
        unreached[var as usize / 64] = open[var as usize / 64];
    }
    let mut work = 0;
    for &root in &members[..count] {
        if unreached[root as usize / 64] >> (root % 64) & 1 == 0 {
            continue;
        }
        unreached[root as usize / 64] ^= 1 << (root % 64);
        stack.push(root);
        while let Some(var) = stack.pop() {
            let mut degree = 0;
            for &(bits, word) in &graph.neighbours[var as usize] {
                degree += (bits & open[word as usize]).count_ones();
                let mut new = bits & unreached[word as usize];
                unreached[word as usize] ^= new;
                while new != 0 {
                    stack.push(64 * word + new.trailing_zeros());
                    new &= new - 1;
                }
            }
            work += graph.neighbours[var as usize].len() as u64;
            degrees[var as usize] = degree;
            groups.assign(var, root);
        }
    }
    for &var in members[..count].iter() {
        open[var as usize / 64] = 0;
    }
    2 * work
}

impl Partitioner {
    pub fn new(theory: &Theory) -> Self {
        let size = theory.var_count + theory.nodes.len();
        Self {
            groups: Partition::new(size),
            pending: Pending::new(theory),
            degrees: vec![0; size],
            part_of: vec![0; size],
            members: Vec::new(),
            constraints: Vec::new(),
            open: vec![0; theory.var_count.div_ceil(64)],
            unreached: vec![0; theory.var_count.div_ceil(64)],
            stack: Vec::new(),
            parts: Vec::new(),
            free: Vec::new(),
        }
    }

    /// Fills `parts` and `free`, and returns the work. Nodes that `is_founded` accepts go.
    pub fn partition(
        &mut self,
        component: &Component,
        store: &mut Store,
        &Search { theory, ref graph, .. }: &Search<'_>,
        trail: &Trail,
        is_founded: impl Fn(Node) -> bool,
    ) -> u64 {
        self.members.clear();
        self.members.extend(store.vars(component, theory).filter(|var| trail.is_open(var.positive())).map(|var| var.0));
        let open = self.members.len();
        let work = connect(self, graph, open);
        self.pending.settle(component, store, theory, trail, is_founded);
        let pending = store.nodes(component, theory).filter(|&node| self.pending.contains(node));
        self.members.extend(pending.map(|node| theory.var_count as u32 + node.0));
        self.members[open..].reverse();
        for &member in &self.members[open..] {
            self.groups.assign(member, member);
            self.degrees[member as usize] = 1;
            if let Some(truth) = theory.nodes[member as usize - theory.var_count].filter(|&lit| trail.is_open(lit)) {
                self.degrees[truth.var().index()] += 1;
                self.groups.join_all([truth.var().0, member]);
            }
        }
        self.shrink(&store.words[component.constraints.clone()], theory, trail);
        self.free.clear();
        self.free.extend(self.members.extract_if(.., |member| self.degrees[*member as usize] == 0).map(Var));
        self.distribute(store);
        work + 12 * component.members.len() as u64 + 3 * component.constraints.len() as u64
    }

    /// Copies what is left of the constraints in `words`, and joins the members of each.
    fn shrink(&mut self, words: &[u32], theory: &Theory, trail: &Trail) {
        let Self { groups, pending, degrees, constraints: left, .. } = self;
        let member = |&node: &Node| match pending.contains(node) {
            true => Some(Var(theory.var_count as u32 + node.0).positive()),
            false => theory.nodes[node.index()].filter(|&lit| trail.is_open(lit)),
        };
        left.clear();
        for constraint in constraints(words) {
            let (start, mut kind, mut strength) = (left.len(), constraint.kind(), 1);
            let is_live = match kind {
                Kind::Clause | Kind::Shortened => {
                    if constraint.lits().any(|lit| trail.is_true(lit)) {
                        continue;
                    }
                    push_open(left, constraint, trail);
                    if left.len() - start < constraint.0.len() {
                        kind = Kind::Shortened;
                    }
                    true
                }
                Kind::Exclusion => {
                    push_open(left, constraint, trail);
                    strength = (left.len() - start).saturating_sub(3) as u32;
                    strength > 0
                }
                Kind::Sum => {
                    let sum = &theory.sums[constraint.index()];
                    left.extend_from_slice(&constraint.0[..2]);
                    left.extend(sum.lits().filter(|&lit| trail.is_open(lit)).map(|lit| lit.index() as u32));
                    is_undecided(sum, trail)
                }
                Kind::Support => {
                    let support = &theory.supports[constraint.index()];
                    if !pending.depends_on(support, theory, trail) {
                        continue;
                    }
                    left.extend_from_slice(&constraint.0[..2]);
                    let named = support.heads.iter().chain(&support.body).filter_map(member);
                    let conditions = support.condition.iter().copied().filter(|&lit| trail.is_open(lit));
                    left.extend(named.chain(conditions).map(|lit| lit.index() as u32));
                    if !support.body.iter().any(|&node| pending.contains(node)) {
                        strength = FRONTIER_DEGREE;
                    }
                    true
                }
                Kind::RecursiveSum => {
                    let RecursiveSum { head, nodes, lits, .. } = &theory.recursive_sums[constraint.index()];
                    left.extend_from_slice(&constraint.0[..2]);
                    let named = [head].into_iter().chain(nodes.iter().map(|term| &term.0)).filter_map(member);
                    let open = lits.iter().map(|term| term.0).filter(|&lit| trail.is_open(lit));
                    left.extend(named.chain(open).map(|lit| lit.index() as u32));
                    pending.contains(*head)
                }
            };
            if !is_live {
                left.truncate(start);
                continue;
            }
            left[start] = kind.header(left.len() - start - 2);
            let members = left[start + 2..].iter().map(|&word| word >> 1);
            groups.join_all(members.inspect(|&m| degrees[m as usize] = degrees[m as usize].saturating_add(strength)));
        }
    }

    /// Sorts the members and constraints into one component for each group.
    fn distribute(&mut self, store: &mut Store) {
        let Self { groups, part_of, members, constraints: left, parts, .. } = self;
        parts.clear();
        for &member in members.iter() {
            let root = groups.find(member) as usize;
            if root == member as usize {
                part_of[root] = parts.len() as u32;
                parts.push(Component::default());
            }
            part_of[member as usize] = part_of[root];
            parts[part_of[root] as usize].members.end += 1;
        }
        let mut end = store.words.len();
        if let [only] = &mut parts[..] {
            store.words.extend_from_slice(members);
            store.words.extend_from_slice(left);
            (only.members, only.constraints) = (end..end + members.len(), end + members.len()..store.words.len());
            return;
        }
        let part_of_constraint = |constraint: Constraint<'_>| part_of[constraint.0[2] as usize >> 1] as usize;
        constraints(left)
            .for_each(|constraint| parts[part_of_constraint(constraint)].constraints.end += constraint.0.len());
        for range in parts.iter_mut().flat_map(|part| [&mut part.members, &mut part.constraints]) {
            end += std::mem::replace(range, end..end).end;
        }
        store.words.resize(end, 0);
        for &member in members.iter() {
            let range = &mut parts[part_of[member as usize] as usize].members;
            store.words[range.end] = member;
            range.end += 1;
        }
        for constraint in constraints(left) {
            let range = &mut parts[part_of_constraint(constraint)].constraints;
            store.words[range.end..][..constraint.0.len()].copy_from_slice(constraint.0);
            range.end += constraint.0.len();
        }
    }
}

/// Appends `constraint` with its open literals only. There is no branch on their values, which would be hard to predict.
#[inline]
fn push_open(words: &mut Vec<u32>, constraint: Constraint<'_>, trail: &Trail) {
    let mut end = words.len() + 2;
    words.extend_from_slice(constraint.0);
    for lit in constraint.lits() {
        words[end] = lit.index() as u32;
        end += usize::from(trail.is_open(lit));
    }
    words.truncate(end);
}

/// Whether the open variables can still break `sum`.
fn is_undecided(sum: &Sum, trail: &Trail) -> bool {
    match sum.result.map_or(1, |result| trail.sign(result)) {
        0 => true,
        1 => trail.sum(&sum.terms) < sum.bound,
        _ => sum.terms.iter().filter(|term| !trail.is_false(term.0)).map(|term| term.1).sum::<i64>() >= sum.bound,
    }
}
