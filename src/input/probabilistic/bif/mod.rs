//! Bayesian networks in the Bayesian Interchange Format, and what is asked of them.

mod reader;

use rustc_hash::FxHashMap;

use super::draws::{Distribution, Draw, Label};
use super::{Model, Request};
use crate::core::error::{Error, Result};
use crate::core::network::{Event, Network};
use crate::core::program::{Literal, Probabilistic, Program, closest, without_not};
use crate::input::source::Source;
use crate::input::{Settings, text};

/// A network with names.
pub(crate) struct Bayesian {
    pub network: Network,
    /// In the order of the file. The other nodes stand for conjunctions.
    pub variables: Vec<Variable>,
    pub queries: Vec<(String, Event)>,
    pub evidence: Vec<Event>,
}

pub(crate) struct Variable {
    name: String,
    states: Vec<String>,
    pub node: u32,
}

impl Variable {
    pub fn atom(&self, state: u32) -> String {
        [&self.name, "=", &self.states[state as usize]].concat()
    }

    /// That it is in a state, for each of them.
    pub fn events(&self) -> impl Iterator<Item = (String, Event)> {
        (0..self.states.len() as u32).map(|state| (self.atom(state), Event { node: self.node, states: vec![state] }))
    }
}

pub(super) fn read(source: &Source, request: &Request, settings: &Settings) -> Result<Bayesian> {
    let read = text::utf8(&source.text).and_then(|text| reader::read(text, &settings.control));
    let mut own = read.map_err(|error| error.in_file(&source.name))?;
    let (Bayesian { network, variables, queries, evidence }, mut forced) = (&mut own, FxHashMap::default());
    let names = Names(variables.iter().map(|variable| (&*variable.name, variable)).collect());
    for formula in &request.interventions {
        for Event { node, states } in names.events("--do", formula, network)? {
            let message = match states[..] {
                [state] if forced.insert(node, state).is_none_or(|other| other == state) => {
                    network.force(node, state);
                    continue;
                }
                _ => format!("an intervention puts a variable in one state, and `{formula}` leaves that open"),
            };
            return Err(Error::usage(message).in_file("--do"));
        }
    }
    for formula in &settings.assumptions {
        evidence.extend(names.events("--assume", formula, network)?);
    }
    for formula in request.queries.iter().map(|formula| formula.trim()) {
        if let Some(variable) = names.0.get(formula) {
            queries.extend(variable.events());
            continue;
        }
        let events = names.events("--query", formula, network)?.into_iter();
        queries.extend(events.reduce(|first, second| network.both(first, second)).map(|all| (formula.into(), all)));
    }
    Ok(own)
}

struct Names<'a>(FxHashMap<&'a str, &'a Variable>);

impl Names<'_> {
    /// Those of a `formula` such as `a=yes, not b=low`.
    fn events(&self, option: &str, formula: &str, network: &Network) -> Result<Vec<Event>> {
        let literal = |text: &str| match (self.event(text), without_not(text).or(text.trim().strip_prefix("\\+"))) {
            (Err(_), Some(atom)) => self.event(atom).map(|event| network.complement(&event)),
            (event, _) => event,
        };
        // A name in quotes may have had commas.
        let events = literal(formula).map(|one| vec![one]).or_else(|_| formula.split(',').map(literal).collect());
        events.map_err(|message| Error::usage(message).in_file(option))
    }

    fn event(&self, atom: &str) -> std::result::Result<Event, String> {
        let sides = || atom.match_indices('=').map(|(at, _)| (atom[..at].trim(), atom[at + 1..].trim()));
        let lack = |owner: &str, what: &str, name: &str, mut others: Vec<&str>| {
            others.sort_unstable();
            let others = closest(name.as_bytes(), others.into_iter().map(str::as_bytes)).unwrap_or_default();
            format!("{owner} has no {what} `{name}`; the closest are {others}")
        };
        let Some((variable, state)) = sides().find_map(|(name, state)| Some((self.0.get(name)?, state))) else {
            return Err(match sides().next().map_or(atom.trim(), |sides| sides.0) {
                name if self.0.contains_key(name) => format!("expected a state too, as in `{}`", self.0[name].atom(0)),
                name => lack("the network", "variable", name, self.0.keys().copied().collect()),
            });
        };
        match variable.states.iter().position(|own| own == state) {
            Some(state) => Ok(Event { node: variable.node, states: vec![state as u32] }),
            None => {
                let states = variable.states.iter().map(String::as_str).collect();
                Err(lack(&format!("`{}`", variable.name), "state", state, states))
            }
        }
    }
}

impl Bayesian {
    /// The network as a weighted program, which has the evidence as constraints too.
    pub fn weighted(&self) -> Model {
        let mut program = Program::default();
        let states = self.network.encode(&mut program);
        let mut model = self.asked_of(program, &states, Vec::new());
        let (queries, has_evidence) = (model.queries.clone(), !model.evidence.is_empty());
        model.program.probabilistic = Some(Probabilistic { queries, has_evidence, is_rounded: true });
        model.program.require(&model.evidence);
        model
    }

    /// The network as a program with an annotated disjunction for each row, whose probabilities can change apart.
    pub fn labelled(&self) -> Model {
        let (mut program, mut draws, nodes) = (Program::default(), Vec::new(), &self.network.nodes);
        let fresh =
            |count: usize, program: &mut Program| Vec::from_iter((0..count).map(|_| program.new_atom().positive()));
        let states = Vec::from_iter(nodes.iter().map(|node| fresh(node.states, &mut program)));
        let variables = FxHashMap::from_iter(self.variables.iter().map(|own| (own.node, own)));
        for (node, number) in nodes.iter().zip(0..) {
            for row in 0..node.parents.iter().map(|&parent| self.network.node(parent).states).product() {
                let (mut body, mut given, mut rest) = (Vec::new(), Vec::new(), row);
                for parent in node.parents.iter().rev() {
                    let own = &states[*parent as usize];
                    body.push(own[rest % own.len()]);
                    given.splice(..0, variables.get(parent).map(|parent| parent.atom((rest % own.len()) as u32)));
                    rest /= own.len();
                }
                let outcomes = fresh(node.states, &mut program);
                for (head, &outcome) in states[number as usize].iter().zip(&outcomes) {
                    program.choose(&[outcome.atom()]);
                    program.derive(&[head.atom()], &[&body[..], &[outcome]].concat());
                }
                let label = variables.get(&number).filter(|_| node.states > 1).map(|own| {
                    let given = if given.is_empty() { String::new() } else { format!(" | {}", given.join(", ")) };
                    Label { heads: own.events().map(|event| event.0 + &given).collect(), ..Label::default() }.into()
                });
                let values = (0..node.states).map(|state| node.table.numerator(row * node.states + state));
                draws.push(Draw { outcomes, distribution: Distribution::whole(values.collect()), label });
            }
        }
        self.asked_of(program, &states, draws)
    }

    /// `program` has the literals of the `states` of each node.
    fn asked_of(&self, mut program: Program, states: &[Vec<Literal>], draws: Vec<Draw>) -> Model {
        for (name, event) in self.variables.iter().flat_map(Variable::events) {
            program.add_name(name.as_bytes(), &[states[event.node as usize][event.states[0] as usize]]);
        }
        let mut literal = |event: &Event| {
            let each = Vec::from_iter(event.states.iter().map(|&state| states[event.node as usize][state as usize]));
            if let [only] = each[..] { only } else { program.define(each.chunks(1)) }
        };
        let queries = self.queries.iter().map(|(name, event)| (name.clone(), literal(event))).collect();
        let evidence = self.evidence.iter().map(literal).collect();
        Model { program, draws, queries, evidence }
    }
}
