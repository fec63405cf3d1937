//! Splits what a branch leaves of a piece into smaller pieces. The trail must be propagated.

use super::super::solver::Trail;
use super::amount::Amount;
use super::pending::Pending;
use super::piece::{Kind, Piece, Store, Tie, ties};
use crate::lists::Lists;
use crate::theory::{Lit, Node, Partition, Sum, Theory, Var};

pub(super) struct Splitter {
    groups: Partition,
    pending: Pending,
    /// For each variable, its terms in the levels.
    prices: Lists<(usize, Lit, i64)>,
    /// For each member of a piece, how strongly the ties hold it. Zero if none does.
    pub pull: Vec<u32>,
    /// For the least member of each new piece, its index in `parts`.
    part_of: Vec<u32>,
    members: Vec<u32>,
    ties: Vec<u32>,
    /// The new pieces, without keys.
    pub parts: Vec<Piece>,
    /// The number of splits that left several pieces, or a variable with both values.
    pub gains: u64,
}

/// The pull of a support that only its conditions keep from founding a node. Deciding these first grows the founded
/// region from one front, and many branches then leave the same piece.
const FRONTIER_PULL: u32 = 1 << 12;

impl Splitter {
    pub fn new(theory: &Theory) -> Self {
        let size = theory.var_count + theory.nodes.len();
        let prices = theory.levels.iter().enumerate().flat_map(|(index, level)| {
            level.terms.iter().map(move |&(lit, weight)| (lit.var().index(), (index, lit, weight)))
        });
        Self {
            groups: Partition::new(size),
            pending: Pending::new(theory),
            prices: Lists::grouped(theory.var_count, prices),
            pull: vec![0; size],
            part_of: vec![0; size],
            members: Vec::new(),
            ties: Vec::new(),
            parts: Vec::new(),
            gains: 0,
        }
    }

    /// Fills `parts`, and returns the amount of the variables that are in none. Nodes that `is_founded` accepts go.
    pub fn split(
        &mut self,
        piece: &Piece,
        store: &mut Store,
        theory: &Theory,
        trail: &Trail,
        is_founded: impl Fn(Node) -> bool,
    ) -> Amount {
        let mut amount = Amount::one(theory.levels.len());
        self.members.clear();
        for var in store.vars(piece, theory) {
            if trail.is_open(var.positive()) {
                self.members.push(var.0);
            } else if !theory.levels.is_empty() {
                let paid = self.prices[var.index()].iter().filter(|price| trail.is_true(price.1));
                paid.for_each(|&(level, _, weight)| amount.costs[level] += weight);
            }
        }
        let open = self.members.len();
        self.pending.settle(piece, store, theory, trail, is_founded);
        let pending = store.nodes(piece, theory).filter(|&node| self.pending.contains(node));
        self.members.extend(pending.map(|node| theory.var_count as u32 + node.0));
        self.members[open..].reverse();
        for &member in &self.members {
            self.groups.reset(member);
            self.pull[member as usize] = 0;
        }
        for &member in &self.members[open..] {
            let truth = theory.nodes[member as usize - theory.var_count].filter(|&lit| trail.is_open(lit));
            let together = truth.map(|lit| lit.var().0).into_iter().chain([member]);
            together.clone().for_each(|member| self.pull[member as usize] += 1);
            self.groups.join_all(together);
        }
        self.shrink_ties(&store.words[piece.ties.clone()], theory, trail);
        self.pending.clear(store.nodes(piece, theory));

        // A variable that nothing holds takes both values, or else its cheaper one.
        let mut doublings = 0;
        self.members.retain(|&member| {
            let is_free = self.pull[member as usize] == 0;
            if is_free {
                match &self.prices[member as usize] {
                    [] => doublings += 1,
                    all @ [(_, dearer, _), ..] => (all.iter().filter(|price| price.1 != *dearer))
                        .for_each(|&(level, _, weight)| amount.costs[level] += weight),
                }
            }
            !is_free
        });
        amount.shift(doublings);
        self.distribute(store);
        self.gains += u64::from(doublings > 0 || self.parts.len() > 1);
        amount
    }

    /// Copies what is left of the ties in `words`, and joins the members of each.
    fn shrink_ties(&mut self, words: &[u32], theory: &Theory, trail: &Trail) {
        let Self { groups, pending, pull, ties: left, .. } = self;
        left.clear();
        for tie in ties(words) {
            let (start, mut kind, mut strength) = (left.len(), tie.kind(), 1);
            let is_live = match kind {
                Kind::Clause | Kind::Shortened => {
                    if tie.lits().any(|lit| trail.is_true(lit)) {
                        continue;
                    }
                    push_open(left, tie, trail);
                    if left.len() - start < tie.0.len() {
                        kind = Kind::Shortened;
                    }
                    true
                }
                Kind::Exclusion => {
                    push_open(left, tie, trail);
                    strength = (left.len() - start).saturating_sub(3) as u32;
                    strength > 0
                }
                Kind::Sum => {
                    let sum = &theory.sums[tie.index()];
                    left.extend_from_slice(&tie.0[..2]);
                    let lits = sum.terms.iter().map(|&(lit, _)| lit).chain(sum.result);
                    left.extend(lits.filter(|&lit| trail.is_open(lit)).map(|lit| lit.index() as u32));
                    is_undecided(sum, trail)
                }
                Kind::Support => {
                    let support = &theory.supports[tie.index()];
                    if !pending.depends_on(support, theory, trail) {
                        continue;
                    }
                    left.extend_from_slice(&tie.0[..2]);
                    let named =
                        support.heads.iter().chain(&support.body).filter_map(|&node| match pending.contains(node) {
                            true => Some(Var(theory.var_count as u32 + node.0).positive()),
                            false => theory.nodes[node.index()].filter(|&lit| trail.is_open(lit)),
                        });
                    let conditions = support.condition.iter().copied().filter(|&lit| trail.is_open(lit));
                    left.extend(named.chain(conditions).map(|lit| lit.index() as u32));
                    if !support.body.iter().any(|&node| pending.contains(node)) {
                        strength = FRONTIER_PULL;
                    }
                    true
                }
            };
            if !is_live {
                left.truncate(start);
                continue;
            }
            left[start] = kind.header(left.len() - start - 2);
            let members = left[start + 2..].iter().map(|&word| word >> 1);
            groups.join_all(members.inspect(|&m| pull[m as usize] = pull[m as usize].saturating_add(strength)));
        }
    }

    /// Sorts the members and ties into one piece for each group.
    fn distribute(&mut self, store: &mut Store) {
        let Self { groups, part_of, members, ties: left, parts, .. } = self;
        parts.clear();
        for &member in members.iter() {
            let root = groups.find(member) as usize;
            if root == member as usize {
                part_of[root] = parts.len() as u32;
                parts.push(Piece::default());
            }
            part_of[member as usize] = part_of[root];
            parts[part_of[root] as usize].members.end += 1;
        }
        let mut end = store.words.len();
        if let [only] = &mut parts[..] {
            store.words.extend_from_slice(members);
            store.words.extend_from_slice(left);
            (only.members, only.ties) = (end..end + members.len(), end + members.len()..store.words.len());
            return;
        }
        let part_of_tie = |tie: Tie<'_>| part_of[tie.0[2] as usize >> 1] as usize;
        ties(left).for_each(|tie| parts[part_of_tie(tie)].ties.end += tie.0.len());
        for range in parts.iter_mut().flat_map(|part| [&mut part.members, &mut part.ties]) {
            end += std::mem::replace(range, end..end).end;
        }
        store.words.resize(end, 0);
        for &member in members.iter() {
            let range = &mut parts[part_of[member as usize] as usize].members;
            store.words[range.end] = member;
            range.end += 1;
        }
        for tie in ties(left) {
            let range = &mut parts[part_of_tie(tie)].ties;
            store.words[range.end..][..tie.0.len()].copy_from_slice(tie.0);
            range.end += tie.0.len();
        }
    }
}

/// Appends `tie` with its open literals only. There is no branch on their values, which would be hard to predict.
#[inline]
fn push_open(words: &mut Vec<u32>, tie: Tie<'_>, trail: &Trail) {
    let mut end = words.len() + 2;
    words.extend_from_slice(tie.0);
    for lit in tie.lits() {
        words[end] = lit.index() as u32;
        end += usize::from(trail.is_open(lit));
    }
    words.truncate(end);
}

/// Whether the open variables can still break `sum`.
fn is_undecided(sum: &Sum, trail: &Trail) -> bool {
    match sum.result.map_or(1, |result| trail.sign(result)) {
        0 => true,
        1 => trail.weigh(&sum.terms) < sum.bound,
        _ => sum.terms.iter().filter(|term| !trail.is_false(term.0)).map(|term| term.1).sum::<i64>() >= sum.bound,
    }
}
