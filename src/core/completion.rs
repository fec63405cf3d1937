//! Clark's completion for the atoms on no positive cycle, and supports for the others.
//!
//! Every auxiliary variable is defined by an equivalence, so it adds no models.

use smallvec::SmallVec;

use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::program::{Atom, Cycles, HeadKind, Literal, Program, Rule};
use crate::core::settings::Settings;
use crate::core::theory::{Level, Lit, Meaning, Node, RecursiveSum, Sum, Support, Theory, Var, sort_lits, unfold};

/// Past this length, a body or head that several atoms share gets a variable, which keeps the theory linear in size.
const SHORT: usize = 6;

type Conjunction = SmallVec<[Lit; 8]>;

/// Returns the theory whose models are the answer sets of `program`, and the meaning of each atom in it.
pub(crate) fn complete(program: &Program, settings: &Settings) -> Result<(Theory, Vec<Meaning>)> {
    program.check_has_rules()?;
    let mut builder = Builder::new(program, Cycles::positive(program));
    for rule in program.rules() {
        builder.add_rule(rule);
    }
    builder.require_reasons();
    builder.mark_guesses(program);
    for terms in program.costs.values().rev() {
        let (terms, offset) = builder.weighted(terms.iter().copied());
        builder.theory.levels.push(Level::new(terms, offset));
    }
    // The check for minimality knows no sums.
    if !builder.theory.recursive_sums.is_empty() && builder.theory.has_head_cycle() {
        unfold(&mut builder.theory, settings)?;
    }
    Ok((builder.theory, builder.atoms))
}

struct Builder {
    theory: Theory,
    atoms: Vec<Meaning>,
    cycles: Cycles,
    /// The node of each variable of an atom, if any atom is on a cycle.
    nodes: Vec<Option<Node>>,
    /// For each variable of an atom, the number of heads that hold it.
    head_counts: Vec<u32>,
    /// Variables that need no reason to be true.
    free: Vec<bool>,
    /// For the variables in several heads, literals of which one must hold if the variable does.
    reasons: Vec<(usize, Lit)>,
}

impl Builder {
    fn new(program: &Program, cycles: Cycles) -> Self {
        let mut theory = Theory::default();
        let mut atoms = Vec::from_iter(program.facts().into_iter().map(Meaning::Fixed));
        let mut occurrences = vec![0; program.atom_count()];
        for atom in program.rules().flat_map(|rule| rule.head) {
            occurrences[atom.index()] += 1;
        }
        let (mut nodes, mut head_counts) = (Vec::new(), Vec::new());
        for (index, meaning) in atoms.iter_mut().enumerate() {
            if occurrences[index] > 0 && *meaning == Meaning::Fixed(false) {
                let lit = theory.new_var().positive();
                *meaning = Meaning::Same(lit);
                head_counts.push(occurrences[index]);
                nodes.push(cycles.of(Atom(index as u32)).map(|_| {
                    theory.node_atoms.push(Atom(index as u32));
                    theory.new_node(Some(lit))
                }));
            }
        }
        let free = nodes.iter().map(Option::is_some).collect();
        Self { theory, atoms, cycles, nodes, head_counts, free, reasons: Vec::new() }
    }

    fn meaning(&self, literal: Literal) -> Meaning {
        Meaning::of_literal(literal, &self.atoms)
    }

    fn lit(&self, atom: Atom) -> Option<Lit> {
        self.atoms[atom.index()].lit()
    }

    /// The terms that are still open, and the weight of those that are true.
    fn weighted(&self, terms: impl Iterator<Item = (Literal, i64)>) -> (Vec<(Lit, i64)>, i64) {
        let (mut open, mut constant) = (Vec::new(), 0);
        for (literal, weight) in terms {
            match self.meaning(literal) {
                Meaning::Same(lit) => open.push((lit, weight)),
                meaning => constant += if meaning == Meaning::Fixed(true) { weight } else { 0 },
            }
        }
        (open, constant)
    }

    /// The body as a conjunction, or `None` if it cannot hold.
    fn body(&mut self, rule: Rule<'_>) -> Option<Conjunction> {
        if let Some(sum) = rule.sum {
            let (terms, constant) = self.weighted(rule.body.iter().copied().zip(sum.weights.iter().copied()));
            return Some(Conjunction::from_elem(self.define_sum(terms, sum.bound - constant), 1));
        }
        let mut body = Conjunction::new();
        for &literal in rule.body {
            match self.meaning(literal) {
                Meaning::Same(lit) => body.push(lit),
                Meaning::Fixed(true) => {}
                _ => return None,
            }
        }
        sort_lits(&mut body).then_some(body)
    }

    fn define_sum(&mut self, terms: Vec<(Lit, i64)>, bound: i64) -> Lit {
        let result = self.theory.new_var().positive();
        self.theory.sums.push(Sum::new(Some(result), terms, bound));
        result
    }

    /// A literal that is true exactly if all of `lits` are.
    fn define_conjunction(&mut self, lits: &[Lit]) -> Lit {
        if let [only] = lits {
            return *only;
        }
        let result = self.theory.new_var().positive();
        for &lit in lits {
            self.theory.add_clause([!result, lit]);
        }
        self.theory.add_clause(lits.iter().map(|&lit| !lit).chain([result]));
        result
    }

    fn add_rule(&mut self, rule: Rule<'_>) {
        let disjunctive = rule.kind == HeadKind::Disjunction;
        if let (true, &[head]) = (disjunctive, rule.head)
            && self.lit(head).is_none()
        {
            return; // Most rules of most programs are facts.
        }
        let mut heads: SmallVec<[(Option<u32>, Lit); 4]> =
            rule.head.iter().filter_map(|&atom| Some((self.cycles.of(atom), self.lit(atom)?))).collect();
        if disjunctive && heads.len() < rule.head.len() {
            return; // A fact is in the head.
        }
        heads.sort_unstable();
        heads.dedup();
        let Some(mut body) = self.body(rule) else { return };
        if heads.len() > 1 && body.len() > SHORT {
            body = Conjunction::from_elem(self.define_conjunction(&body), 1);
        }
        let rivals = if disjunctive { &heads[..] } else { &[] };
        let crowded =
            (rivals.len() > SHORT).then(|| self.define_sum(rivals.iter().map(|&(_, lit)| (lit, 1)).collect(), 2));
        let mut cause = body.clone();
        let sum = body.first().copied().filter(|_| rule.sum.is_some());
        let mut sum_nodes = SmallVec::<[(u32, Node); 1]>::new();
        for group in heads.chunk_by(|a, b| disjunctive && a.0.is_some() && a.0 == b.0) {
            let (component, head) = group[0];
            let mut reason = body.clone();
            match crowded.filter(|_| group.len() == 1) {
                Some(crowded) => reason.push(!crowded),
                None => reason.extend(rivals.iter().filter(|r| group.binary_search(r).is_err()).map(|r| !r.1)),
            }
            if let Some(component) = component {
                let known = sum_nodes.last().filter(|known| known.0 == component).map(|known| known.1);
                let sum_node = known.or_else(|| self.add_recursive_sum(rule, component, sum?));
                sum_nodes.extend(sum_node.map(|node| (component, node)));
                self.add_support(rule, component, group, reason, sum_node);
            } else if let Some(defined) = self.add_reason(head, &reason).filter(|_| rivals.len() == 1) {
                // With the body's variable in the rule's clause, the clauses of the head form an OR gate.
                cause = Conjunction::from_elem(defined, 1);
            }
        }
        if disjunctive {
            self.theory.add_clause(cause.iter().map(|&lit| !lit).chain(heads.iter().map(|&(_, lit)| lit)));
        }
    }

    /// Notes that `reason` may make `head` true. Returns the literal that stands for the reason, if it needs one.
    fn add_reason(&mut self, head: Lit, reason: &[Lit]) -> Option<Lit> {
        let var = head.var().index();
        if reason.is_empty() || self.head_counts[var] == 1 {
            for &lit in reason {
                self.theory.add_clause([!head, lit]);
            }
            self.free[var] = true;
        }
        if self.free[var] {
            return None;
        }
        let defined = self.define_conjunction(reason);
        self.reasons.push((var, defined));
        Some(defined)
    }

    /// If the body is a sum with a positive term in `component`, returns a node for it, whose truth is `result`.
    fn add_recursive_sum(&mut self, rule: Rule<'_>, component: u32, result: Lit) -> Option<Node> {
        let sum = rule.sum?;
        let node = |literal: Literal| {
            let is_inner = literal.is_positive() && self.cycles.of(literal.atom()) == Some(component);
            self.nodes[self.lit(literal.atom()).filter(|_| is_inner)?.var().index()]
        };
        let terms = rule.body.iter().copied().zip(sum.weights.iter().copied());
        let nodes: Vec<_> = terms.clone().filter_map(|(literal, weight)| Some((node(literal)?, weight))).collect();
        let (lits, constant) = self.weighted(terms.filter(|term| node(term.0).is_none()));
        let head = (!nodes.is_empty()).then(|| self.theory.new_node(Some(result)))?;
        self.theory.recursive_sums.push(RecursiveSum::new(head, nodes, lits, sum.bound - constant));
        Some(head)
    }

    fn add_support(
        &mut self,
        rule: Rule<'_>,
        component: u32,
        heads: &[(Option<u32>, Lit)],
        reason: Conjunction,
        sum_node: Option<Node>,
    ) {
        let node = |lit: Lit| self.nodes[lit.var().index()];
        let positive = rule.body.iter().filter(|literal| literal.is_positive()).map(|literal| literal.atom());
        let inner = positive.filter(|&atom| rule.sum.is_none() && self.cycles.of(atom) == Some(component));
        let body: SmallVec<[Node; 2]> = inner.filter_map(|atom| node(self.lit(atom)?)).chain(sum_node).collect();
        let mut truths: Conjunction = body.iter().filter_map(|node| self.theory.nodes[node.index()]).collect();
        truths.sort_unstable();
        let support = Support {
            heads: heads.iter().filter_map(|&(_, lit)| node(lit)).collect(),
            body,
            condition: reason.into_iter().filter(|lit| truths.binary_search(lit).is_err()).collect(),
        };
        self.theory.supports.extend(support.normalised());
    }

    /// The guesses are the atoms that are chosen, or lie on a cycle through negation or on a positive one.
    fn mark_guesses(&mut self, program: &Program) {
        let mut unseen_heads = self.head_counts.clone();
        let (mut guesses, mut may_be_unstratified) = (vec![false; self.theory.var_count], false);
        for rule in program.rules().filter(|rule| !rule.head.is_empty()) {
            let var = |atom: Atom| self.lit(atom).map(|lit| lit.var().index());
            let is_early = |literal: &Literal| var(literal.atom()).is_some_and(|var| unseen_heads[var] > 0);
            may_be_unstratified |= rule.body.iter().any(|literal| !literal.is_positive() && is_early(literal));
            for head in rule.head.iter().filter_map(|&atom| var(atom)) {
                unseen_heads[head] -= 1;
                guesses[head] |= rule.kind == HeadKind::Choice || rule.head.len() > 1 || self.nodes[head].is_some();
            }
        }
        if may_be_unstratified {
            let cycles = Cycles::along(program, |_| true);
            let cyclic = (0..program.atom_count() as u32).map(Atom).filter(|&atom| cycles.of(atom).is_some());
            for lit in cyclic.filter_map(|atom| self.lit(atom)) {
                guesses[lit.var().index()] = true;
            }
        }
        self.theory.guesses = guesses;
    }

    fn require_reasons(&mut self) {
        let reasons = Lists::grouped(self.free.len(), self.reasons.iter().copied());
        for var in (0..self.free.len()).filter(|&var| !self.free[var]) {
            self.theory.add_clause(reasons[var].iter().copied().chain([Var(var as u32).with(false)]));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::core::{settings::Settings, theory::Meaning};
    use crate::testing::{answer_sets, for_random_programs, models, tally};

    #[test]
    fn models_match_answer_sets() {
        for_random_programs(4000, |program, rng| {
            let (mut theory, atoms) = super::complete(program, &Settings::default()).unwrap();
            if rng.bool() {
                super::unfold(&mut theory, &Settings::default()).unwrap();
            }
            let read = |model: &[bool], meaning| match meaning {
                Meaning::Same(lit) => model[lit.var().index()] == lit.is_positive(),
                other => other == Meaning::Fixed(true),
            };
            let mut found: Vec<_> = models(&theory)
                .into_iter()
                .map(|(model, costs)| (atoms.iter().map(|&atom| read(&model, atom)).collect::<Vec<_>>(), costs))
                .collect();
            found.sort();
            let expected = answer_sets(program);
            assert_eq!(tally(&found), tally(&expected));
            assert_eq!(found, expected);
        });
    }
}
