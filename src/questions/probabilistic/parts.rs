//! The independent parts of a probabilistic program, and the smaller programs that single queries depend on.
//!
//! Where each world has one answer set, an atom depends only on its *cone*: the atoms that it reads, directly or not,
//! and the evidence whose cone meets those. All other draws add up to 1, or cancel.

use crate::core::lists::Lists;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule};
use crate::core::theory::Partition;
use crate::input::probabilistic::Model;
use crate::input::probabilistic::draws::Draw;

pub(super) struct Parts<'a> {
    model: &'a Model,
    /// For each atom. A rule with several heads belongs to the first, and so does a draw.
    rules_of: Lists<u32>,
    draw_of: Vec<Option<u32>>,
    reads: Lists<Atom>,
    is_fact: Vec<bool>,
    /// Facts and atoms without rules tie nothing together.
    is_constant: Vec<bool>,
    /// The evidence falls into groups whose cones do not meet. For each atom in one of those cones, its group.
    group_of: Vec<Option<u32>>,
    groups: Lists<Literal>,
    /// For each atom, the last walk that has seen it, and the last that has seen the group which it stands for.
    seen: Vec<[u32; 2]>,
    walks: u32,
    /// For each atom, what it is in the program that was last extracted.
    renamed: Vec<Atom>,
}

/// It shares only constants with the others.
#[derive(Default)]
pub(super) struct Part {
    /// Their numbers in the model.
    pub queries: Vec<usize>,
    pub evidence: Vec<Literal>,
    pub atoms: Vec<Atom>,
    pub constraints: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Cone {
    pub atoms: Vec<Atom>,
    pub evidence: Vec<Literal>,
    /// Of the denominators of its draws.
    pub bits: u64,
}

impl<'a> Parts<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (program, count, is_fact) = (&model.program, model.program.atom_count(), model.program.facts());
        let (mut rules, mut reads, mut is_constant) = (Vec::new(), Vec::new(), vec![true; count]);
        let tie = |first: Atom, others: &mut dyn Iterator<Item = Atom>, reads: &mut Vec<_>| {
            reads.extend(
                others.filter(|&own| own != first).flat_map(|own| [(first.index(), own), (own.index(), first)]),
            );
        };
        for (rule, number) in program.rules().zip(0..) {
            let open = || rule.head.iter().copied().filter(|head| !is_fact[head.index()]);
            for head in open() {
                is_constant[head.index()] = false;
            }
            if is_free_choice(rule) {
                rules.extend(open().map(|head| (head.index(), number)));
            } else if let Some(first) = open().next() {
                rules.push((first.index(), number));
                tie(first, &mut open(), &mut reads);
                let others = rule.head.iter().copied().filter(|head| is_fact[head.index()]);
                reads.extend(rule.body.iter().map(|own| own.atom()).chain(others).map(|own| (first.index(), own)));
            }
        }
        let mut draw_of = vec![None; count];
        for (Draw { outcomes, .. }, number) in model.draws.iter().zip(0..) {
            draw_of[outcomes[0].atom().index()] = Some(number);
            tie(outcomes[0].atom(), &mut outcomes.iter().map(|own| own.atom()), &mut reads);
        }
        let mut parts = Self {
            model,
            rules_of: Lists::grouped(count, rules.iter().copied()),
            draw_of,
            reads: Lists::grouped(count, reads.iter().copied()),
            is_fact,
            is_constant,
            group_of: vec![None; count],
            groups: Lists::default(),
            seen: vec![[0; 2]; count],
            walks: 0,
            renamed: vec![Atom(0); count],
        };
        let above = parts.cone(model.evidence.iter().map(|own| own.atom())).atoms;
        let mut partition = parts.partition(&above);
        for atom in above.into_iter().filter(|atom| !parts.is_constant[atom.index()]) {
            parts.group_of[atom.index()] = Some(partition.find(atom.0));
        }
        let grouped =
            model.evidence.iter().filter_map(|&own| Some((parts.group_of[own.atom().index()]? as usize, own)));
        parts.groups = Lists::grouped(count, grouped);
        parts
    }

    fn variables(&self, atoms: impl Iterator<Item = Atom>) -> impl Iterator<Item = u32> {
        atoms.filter(|atom| !self.is_constant[atom.index()]).map(|atom| atom.0)
    }

    fn partition(&self, atoms: &[Atom]) -> Partition {
        let mut partition = Partition::new(self.reads.len());
        for &atom in atoms {
            partition.join_all(self.variables(self.reads[atom.index()].iter().copied().chain([atom])));
        }
        partition
    }

    /// The parts of what the queries and the evidence depend on. Needs a program without constraints.
    pub fn relevant(&mut self) -> Vec<Part> {
        let Model { queries, evidence, .. } = self.model;
        let atoms = self.cone(queries.iter().map(|query| &query.1).chain(evidence).map(|own| own.atom())).atoms;
        self.parts(&atoms)
    }

    pub fn all(&self) -> Vec<Part> {
        self.parts(&Vec::from_iter((0..self.reads.len() as u32).map(Atom)))
    }

    fn parts(&self, atoms: &[Atom]) -> Vec<Part> {
        let (mut partition, Model { program, queries, evidence, .. }) = (self.partition(atoms), self.model);
        let constraints = || program.rules().zip(0..).filter(|own| own.0.head.is_empty());
        for (rule, _) in constraints() {
            partition.join_all(self.variables(rule.body.iter().map(|own| own.atom())));
        }
        // The first part has what speaks of constants alone.
        let (mut parts, mut numbers) = (vec![Part::default()], vec![0; self.reads.len()]);
        for atom in self.variables(atoms.iter().copied()) {
            let root = partition.find(atom) as usize;
            if numbers[root] == 0 {
                numbers[root] = parts.len();
                parts.push(Part::default());
            }
            numbers[atom as usize] = numbers[root];
            parts[numbers[root]].atoms.push(Atom(atom));
        }
        for (number, (_, literal)) in queries.iter().enumerate() {
            parts[numbers[literal.atom().index()]].queries.push(number);
        }
        for &literal in evidence {
            parts[numbers[literal.atom().index()]].evidence.push(literal);
        }
        for (rule, number) in constraints() {
            let part = rule.body.iter().map(|own| numbers[own.atom().index()]).max();
            parts[part.unwrap_or(0)].constraints.push(number);
        }
        parts
    }

    pub fn cone(&mut self, roots: impl Iterator<Item = Atom>) -> Cone {
        self.cone_within(roots, (u64::MAX, usize::MAX)).expect("there is no limit")
    }

    /// `None` if it has more bits than the first limit, or takes more steps than the second.
    pub fn cone_within(&mut self, roots: impl Iterator<Item = Atom>, limits: (u64, usize)) -> Option<Cone> {
        let (mut cone, mut pending, mut steps) = (Cone::default(), Vec::from_iter(roots), 0);
        self.walks += 1;
        while let Some(atom) = pending.pop() {
            if std::mem::replace(&mut self.seen[atom.index()][0], self.walks) == self.walks {
                continue;
            }
            let is_new = |&group: &u32| std::mem::replace(&mut self.seen[group as usize][1], self.walks) != self.walks;
            let evidence = self.group_of[atom.index()].filter(is_new).map_or(&[][..], |own| &self.groups[own as usize]);
            let draw = self.draw_of[atom.index()].map(|draw| &self.model.draws[draw as usize]);
            cone.bits += draw.map_or(0, |draw| draw.distribution.denominator.bits() - 1);
            steps += 1 + self.reads[atom.index()].len() + evidence.len();
            if cone.bits > limits.0 || steps > limits.1 {
                return None;
            }
            cone.atoms.push(atom);
            cone.evidence.extend(evidence);
            pending.extend(self.reads[atom.index()].iter().copied().chain(evidence.iter().map(|own| own.atom())));
        }
        cone.atoms.sort_unstable();
        Some(cone)
    }

    /// The cone of some `queries` of `part`, with all evidence and constraints that it has.
    pub fn extract_part(&mut self, part: &Part, queries: &[usize], atoms: &[Atom]) -> (Model, u64) {
        let model = self.model;
        let asked = queries.iter().map(|&query| &model.queries[query].1).chain(&part.evidence);
        let constrained = part.constraints.iter().flat_map(|&rule| model.program.rule(rule as usize).body);
        let cone = self.cone(asked.chain(constrained).map(|own| own.atom()).chain(atoms.iter().copied()));
        let cone = Cone { evidence: part.evidence.clone(), ..cone };
        (self.extract(&cone, queries, &part.constraints), cone.bits)
    }

    /// `cone` as a program of its own, without names. It has all atoms of the `queries` and the `constraints`.
    pub fn extract(&mut self, cone: &Cone, queries: &[usize], constraints: &[u32]) -> Model {
        let (mut program, mut draws, all) = (Program::default(), Vec::new(), self.model);
        for atom in &cone.atoms {
            self.renamed[atom.index()] = program.new_atom();
        }
        let atom = |old: &Atom| self.renamed[old.index()];
        let literal =
            |old: &Literal| if old.is_positive() { atom(&old.atom()).positive() } else { atom(&old.atom()).negative() };
        let (mut head, mut body) = (Vec::new(), Vec::new());
        let mut copy = |rule: Rule<'_>, program: &mut Program| {
            head.splice(.., rule.head.iter().map(atom));
            body.splice(.., rule.body.iter().map(literal));
            program.add_rule(Rule { head: &head, body: &body, ..rule });
        };
        for old in &cone.atoms {
            if self.is_fact[old.index()] {
                program.derive(&[atom(old)], &[]);
            }
            for rule in self.rules_of[old.index()].iter().map(|&rule| all.program.rule(rule as usize)) {
                copy(
                    if is_free_choice(rule) { Rule { head: std::slice::from_ref(old), ..rule } } else { rule },
                    &mut program,
                );
            }
            if let Some(Draw { outcomes, distribution, label }) =
                self.draw_of[old.index()].map(|own| &all.draws[own as usize])
            {
                let outcomes = outcomes.iter().map(literal).collect();
                draws.push(Draw { outcomes, distribution: distribution.clone(), label: label.clone() });
            }
        }
        for &rule in constraints {
            copy(all.program.rule(rule as usize), &mut program);
        }
        let queries = queries.iter().map(|&query| (String::new(), literal(&all.queries[query].1))).collect();
        Model { program, draws, queries, evidence: cone.evidence.iter().map(literal).collect() }
    }
}

/// Its heads have nothing to do with each other.
fn is_free_choice(rule: Rule<'_>) -> bool {
    rule.kind == HeadKind::Choice && rule.body.is_empty() && rule.sum.is_none()
}
