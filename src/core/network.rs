//! Bayesian networks: variables with any number of states, and for each a table of its probabilities given its parents.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::core::program::{Atom, Literal, Program, VariableWeights};
use crate::core::value::{Float, Int};

/// Parents come before their children, and each row of a table adds up to 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub states: usize,
    /// No node is among them twice.
    pub parents: Vec<u32>,
    /// A row for each state of the parents, of which the last changes fastest.
    pub table: Table,
}

#[derive(Clone, Debug)]
pub(crate) enum Table {
    Rounded(Vec<f64>),
    /// Numerators, and their denominator.
    Exact(Vec<Int>, Int),
}

/// That a node is in one of some states.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub node: u32,
    /// In ascending order.
    pub states: Vec<u32>,
}

impl Table {
    #[inline]
    pub fn is_zero(&self, entry: usize) -> bool {
        match self {
            Self::Rounded(entries) => entries[entry] == 0.0,
            Self::Exact(entries, _) => entries[entry] == Int::ZERO,
        }
    }

    /// An entry, without the denominator that the table may have.
    pub fn numerator(&self, entry: usize) -> BigRational {
        match self {
            Self::Rounded(entries) => decimal(entries[entry]),
            Self::Exact(entries, _) => entries[entry].to_big().into(),
        }
    }

    pub fn rounded(&self, entry: usize) -> Float {
        match self {
            Self::Rounded(entries) => Float::from_f64(entries[entry]),
            Self::Exact(entries, denominator) => Float::from_int(&entries[entry]).over(Float::from_int(denominator)),
        }
    }
}

/// The shortest decimal that is rounded to `value`, which is most likely how that was written.
pub(crate) fn decimal(value: f64) -> BigRational {
    let text = value.to_string();
    let digits = text.replace('.', "").parse().expect("an entry is finite");
    BigRational::new(digits, BigInt::from(10).pow(text.split_once('.').map_or(0, |(_, rest)| rest.len() as u32)))
}

impl Network {
    pub fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    pub fn add(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    pub fn complement(&self, Event { node, states }: &Event) -> Event {
        let all = 0..self.node(*node).states as u32;
        Event { node: *node, states: all.filter(|state| states.binary_search(state).is_err()).collect() }
    }

    /// That both happen, for which a node may be added.
    pub fn both(&mut self, mut first: Event, second: Event) -> Event {
        if first.node == second.node {
            first.states.retain(|state| second.states.contains(state));
            return first;
        }
        let [rows, columns] = [&first, &second].map(|event| self.node(event.node).states as u32);
        let mut table = Vec::new();
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let holds = first.states.binary_search(&row).is_ok() && second.states.binary_search(&column).is_ok();
            table.extend(if holds { [0.0, 1.0] } else { [1.0, 0.0] });
        }
        let node = self.add(Node { states: 2, parents: vec![first.node, second.node], table: Table::Rounded(table) });
        Event { node, states: vec![1] }
    }

    /// Adds the network to `program`, with a choice of a state for each node and a weighted atom for each entry, which
    /// keeps its width (Darwiche, 2002). Returns the literals of the states of each node.
    pub fn encode(&self, program: &mut Program) -> Vec<Vec<Literal>> {
        let (mut all, truth) = (Vec::<Vec<Literal>>::new(), program.conjunction(&[]));
        for Node { states, parents, table } in &self.nodes {
            let atoms: Vec<Atom> =
                (0..if *states > 2 { *states } else { states - 1 }).map(|_| program.new_atom()).collect();
            for &atom in &atoms {
                program.choose(&[atom]);
            }
            all.push(match atoms[..] {
                [] => vec![truth],
                [only] => vec![only.negative(), only.positive()],
                _ => program.exactly_one(&atoms),
            });
            let family = Vec::from_iter(parents.iter().map(|&parent| &all[parent as usize]).chain(all.last()));
            for entry in 0..family.iter().map(|states| states.len()).product() {
                let (mut body, mut rest) = (Vec::new(), entry);
                for states in family.iter().rev() {
                    body.push(states[rest % states.len()]);
                    rest /= states.len();
                }
                match table.numerator(entry) {
                    weight if weight.is_zero() => program.forbid(&body),
                    weight if weight.is_one() => {}
                    if_true => {
                        let atom = program.conjunction(&body).atom();
                        program.literal_weights.push(VariableWeights { atom, if_true, if_false: One::one() });
                    }
                }
            }
            if let Table::Exact(_, denominator) = table
                && *denominator != Int::ONE
            {
                let share = BigRational::new(One::one(), denominator.to_big());
                program.literal_weights.push(VariableWeights::of_literal(truth, [share.clone(), share]));
            }
        }
        all
    }

    /// Cuts `node` off from its parents and puts it in `state`: Pearl's *do*.
    pub fn force(&mut self, node: u32, state: u32) {
        let node = &mut self.nodes[node as usize];
        node.parents.clear();
        node.table = Table::Rounded((0..node.states as u32).map(|own| f64::from(own == state)).collect());
    }
}
