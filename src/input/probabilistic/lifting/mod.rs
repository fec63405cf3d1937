//! Finds the Bayesian network that a program without cycles is.
//!
//! The heads of a draw form a *block*, and so do atoms that follow from the same parents and exclude each other. A block
//! becomes one node, whose states are the sets of its atoms that can hold together. Its table comes from trying its
//! clauses on each state of its parents. Where the clauses read different parents, as in a noisy "or", a chain of nodes
//! gathers their heads a few at a time.

mod choices;
mod clauses;
mod table;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::core::control::Control;
use crate::core::lists::Lists;
use crate::core::memory::Memory;
use crate::core::network::{Event, Network, Node, Table};
use crate::core::program::{Atom, Literal, Program};
use crate::core::theory::Partition;
use crate::core::value::Int;
use crate::input::probabilistic::Model;
use clauses::{Clause, Outcome};

/// A table may have this many rows for each clause, and the network this many entries. Beyond that, it is mostly
/// zeros or repeats, which suit the other engines better.
const SPREAD: usize = 64;

type Short = SmallVec<[u32; 4]>;

/// What an entry of a table makes of the outcomes that lead to its state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entries {
    Sums,
    /// The probability of the likeliest. Rows then add up to less than 1.
    Maxima,
}

pub(crate) struct Lifted {
    pub network: Network,
    /// For each atom that is not gone, its node and the states in which it holds.
    places: Vec<(u32, Short)>,
}

/// A clause in terms of nodes.
struct Firing {
    head: Atom,
    outcome: Option<Outcome>,
    /// Nodes in ascending order, each with the states that it must be in, which are not all.
    condition: SmallVec<[(u32, Short); 2]>,
}

struct Block {
    atoms: Vec<Atom>,
    /// Those of a draw are next to each other, in the order of its heads.
    firings: Vec<Firing>,
}

impl Lifted {
    /// It has the atoms of `kept`. `None` if the program is no network of about its own size.
    pub fn new(model: &Model, kept: &[Literal], entries: Entries, memory: &Memory, control: &Control) -> Option<Self> {
        let (mut clauses, is_gone) = clauses::clauses(model, kept, entries)?;
        let (count, draw) = (is_gone.len(), |clause: &Clause| clause.outcome.map(|outcome| outcome.0));
        let mut partition = Partition::new(count);
        clauses.sort_by_key(|clause| clause.outcome);
        for own in clauses.chunk_by(|a, b| a.outcome.is_some() && draw(a) == draw(b)) {
            partition.join_all(own.iter().map(|clause| clause.head.0));
        }
        let block_of = Vec::from_iter((0..count as u32).map(|atom| partition.find(atom) as usize));
        let kept = (0..count as u32).map(Atom).filter(|atom| !is_gone[atom.index()]);
        let atoms = Lists::grouped(count, kept.map(|atom| (block_of[atom.index()], atom)));
        let numbered = clauses.iter().enumerate().map(|(number, own)| (block_of[own.head.index()], number));
        let clauses_of = Lists::grouped(count, numbered.clone());
        let block_of = &block_of;
        let reads = numbered.flat_map(|(block, own)| {
            clauses[own].body.iter().map(move |literal| (block, block_of[literal.atom().index()] as u32))
        });
        let (reads, mut levels, mut blocks) = (Lists::grouped(count, reads), vec![0; count], Vec::new());
        for block in reads.in_order().ok()?.into_iter().map(|block| block as usize) {
            levels[block] = reads[block].iter().map(|&other| levels[other as usize] + 1).max().unwrap_or(0);
            blocks.extend((!atoms[block].is_empty()).then_some(block));
        }
        blocks.sort_by_key(|&block| levels[block]);

        let mut lifted = Self { network: Network::default(), places: vec![Default::default(); count] };
        let mut entries_left = memory.room(SPREAD * (clauses.len() + 1024) * size_of::<Int>()) / size_of::<Int>();
        for level in blocks.chunk_by(|&a, &b| levels[a] == levels[b]) {
            let block = |&block: &usize| Block {
                atoms: atoms[block].to_vec(),
                firings: clauses_of[block].iter().filter_map(|&own| lifted.firing(&clauses[own])).collect(),
            };
            for block in lifted.merged(level.iter().map(block)) {
                lifted.add(&block, (model, entries), &mut entries_left).filter(|()| !control.is_cancelled())?;
            }
        }
        Some(lifted)
    }

    pub fn event(&self, literal: Literal) -> Event {
        let (node, states) = &self.places[literal.atom().index()];
        let event = Event { node: *node, states: states.to_vec() };
        if literal.is_positive() { event } else { self.network.complement(&event) }
    }

    pub fn events(&self, literals: &[Literal]) -> Vec<Event> {
        literals.iter().map(|&literal| self.event(literal)).collect()
    }

    /// Whether a node with more than two states has parents, which the rules of a program spell out at a high width.
    pub fn has_wide_tables(&self) -> bool {
        self.network.nodes.iter().any(|node| node.states > 2 && !node.parents.is_empty())
    }

    /// Of all denominators.
    pub fn bits(&self) -> u64 {
        let bits = |node: &Node| if let Table::Exact(_, own) = &node.table { own.to_big().bits() - 1 } else { 0 };
        self.network.nodes.iter().map(bits).sum()
    }

    /// `None` if the clause never fires.
    fn firing(&self, &Clause { head, ref body, outcome }: &Clause) -> Option<Firing> {
        let (mut body, mut condition) = (body.clone(), SmallVec::new());
        let place = |literal: &Literal| &self.places[literal.atom().index()];
        body.sort_unstable_by_key(|literal| (place(literal).0, !literal.is_positive()));
        for literals in body.chunk_by(|a, b| place(a).0 == place(b).0) {
            let (node, first) = place(&literals[0]);
            let all = self.network.node(*node).states;
            let mut states = if literals[0].is_positive() { first.clone() } else { (0..all as u32).collect() };
            states.retain(|state| {
                literals.iter().all(|own| place(own).1.binary_search(state).is_ok() == own.is_positive())
            });
            match states.len() {
                0 => return None,
                some if some < all => condition.push((*node, states)),
                _ => {}
            }
        }
        Some(Firing { head, outcome, condition })
    }

    fn rows(&self, parents: &[u32]) -> usize {
        parents.iter().fold(1, |rows, &parent| self.network.node(parent).states.saturating_mul(rows))
    }

    /// Joins the blocks that have the same parents and never fire together, such as the values of a function.
    fn merged(&self, blocks: impl Iterator<Item = Block>) -> Vec<Block> {
        let (mut merged, mut last_with) = (Vec::<Block>::new(), FxHashMap::<Short, (usize, Vec<bool>)>::default());
        for mut block in blocks {
            let parents = parents(&block.firings);
            let is_small = !parents.is_empty() && self.rows(&parents) <= SPREAD * SPREAD * block.firings.len();
            let Some(pairs) = is_small.then(|| self.matches(&parents, &block.firings)).flatten() else {
                merged.push(block);
                continue;
            };
            let rows = self.rows(&parents);
            let (first, is_hit) = last_with.entry(parents).or_insert_with(|| (merged.len(), vec![false; rows]));
            if pairs.iter().any(|pair| is_hit[pair.0]) {
                (*first, *is_hit) = (merged.len(), vec![false; rows]);
            }
            for (row, _) in pairs {
                is_hit[row] = true;
            }
            match merged.get_mut(*first) {
                Some(first) => {
                    first.atoms.append(&mut block.atoms);
                    first.firings.append(&mut block.firings);
                }
                None => merged.push(block),
            }
        }
        merged
    }

    /// The rows of a table for `parents` in which each of the `firings` fires, with its number. `None` if they are many.
    fn matches<'a>(
        &self,
        parents: &[u32],
        firings: impl IntoIterator<Item = &'a Firing>,
    ) -> Option<Vec<(usize, usize)>> {
        let (mut pairs, all) = (Vec::new(), self.rows(parents));
        for (number, firing) in firings.into_iter().enumerate() {
            let (mut rows, mut conditions) =
                (SmallVec::<[usize; 4]>::from_elem(0, 1), firing.condition.iter().peekable());
            for &parent in parents {
                let count = self.network.node(parent).states;
                let states = conditions
                    .next_if(|own| own.0 == parent)
                    .map_or_else(|| (0..count as u32).collect(), |own| own.1.clone());
                rows =
                    rows.iter().flat_map(|row| states.iter().map(move |&state| row * count + state as usize)).collect();
            }
            pairs.extend(rows.into_iter().map(|row| (row, number)));
            (pairs.len() <= SPREAD * (all + number)).then_some(())?;
        }
        Some(pairs)
    }

    fn add(&mut self, block: &Block, (model, entries): (&Model, Entries), entries_left: &mut usize) -> Option<()> {
        let mut last = None;
        for link in self.links(block) {
            let parents = parents(link.iter().copied());
            (self.rows(&parents) <= SPREAD * (4 + link.len())).then_some(())?;
            let active = Lists::grouped(self.rows(&parents), self.matches(&parents, link.iter().copied())?.into_iter());
            let rows = active.iter().map(|own| table::row(own.iter().map(|&firing| link[firing]), model, entries));
            let (node, states) =
                table::node(parents.to_vec(), rows.collect::<Option<_>>()?, last, entries, entries_left)?;
            last = Some((self.network.add(node), states));
        }
        let (node, states) = last?;
        for atom in &block.atoms {
            self.places[atom.index()].0 = node;
        }
        for (atoms, state) in states.iter().zip(0..) {
            for atom in atoms {
                self.places[atom.index()].1.push(state);
            }
        }
        Some(())
    }

    /// The firings of each node of the block's chain. A chain would forget that the atoms of a block exclude each other.
    fn links<'a>(&self, Block { atoms, firings }: &'a Block) -> Vec<Vec<&'a Firing>> {
        if firings.len() <= 1 || (atoms.len() > 1 && self.rows(&parents(firings)) <= SPREAD * firings.len()) {
            return vec![firings.iter().collect()];
        }
        let items = firings.chunk_by(|a, b| a.outcome.zip(b.outcome).is_some_and(|(a, b)| a.0 == b.0));
        let mut items = Vec::from_iter(items.map(|item| (parents(item), item)));
        items.sort_by(|a, b| a.0.cmp(&b.0));
        let mut links: Vec<(Short, Vec<&Firing>)> = Vec::new();
        for (own, item) in items {
            match links.last_mut().map(|link| (sorted(link.0.iter().chain(&own).copied()), link)) {
                Some((both, link)) if self.rows(&both) <= self.rows(&link.0).max(self.rows(&own)).max(4) => {
                    link.0 = both;
                    link.1.extend(item);
                }
                _ => links.push((own, item.iter().collect())),
            }
        }
        links.into_iter().map(|link| link.1).collect()
    }
}

impl Model {
    /// The program with weights in place of its draws and with the evidence, encoded as the network that it is, if it
    /// has [wide tables](Lifted::has_wide_tables). Atoms without a name, a weight or a constraint are gone.
    pub fn tabulated(&self, memory: &Memory, control: &Control) -> Option<Program> {
        let program = &self.program;
        self.draws.iter().any(|draw| draw.outcomes.len() > 1).then_some(())?;
        let constraints = program.rules().filter(|rule| rule.head.is_empty()).flat_map(|rule| rule.body);
        let named =
            program.names().flat_map(|name| name.1).chain(constraints).chain(self.queries.iter().map(|own| &own.1));
        let others =
            program.literal_weights.iter().map(|own| own.atom).chain(program.projection.iter().flatten().copied());
        let all = named.chain(&self.evidence).copied().chain(program.hidden_names().map(|name| name.1));
        let kept: SmallVec<[Literal; 0]> = sorted(all.map(Literal::atom).chain(others).map(Atom::positive));
        let lifted = Lifted::new(self, &kept, Entries::Sums, memory, control).filter(Lifted::has_wide_tables)?;
        let mut program = program.clone();
        program.retain_rules(|_, rule| rule.head.is_empty());
        let states = lifted.network.encode(&mut program);
        for literal in kept {
            let (node, own) = &lifted.places[literal.atom().index()];
            for &state in own {
                program.derive(&[literal.atom()], &[states[*node as usize][state as usize]]);
            }
        }
        program.require(&self.evidence);
        Some(program)
    }
}

fn parents<'a>(firings: impl IntoIterator<Item = &'a Firing>) -> Short {
    sorted(firings.into_iter().flat_map(|firing| &firing.condition).map(|own| own.0))
}

fn sorted<A: smallvec::Array<Item: Ord>>(items: impl Iterator<Item = A::Item>) -> SmallVec<A> {
    let mut items: SmallVec<A> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
