//! What has become of each variable, through any number of rewrites.
//!
//! Rewrites number their variables afresh. The trace names each by its *origin*: its number in the first theory, or a
//! later number if a rewrite made it up.

use super::{Definitions, Lit, Meaning, Sum, Var};

#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    /// For each variable of the current theory.
    origins: Vec<Var>,
    /// For each origin: itself while it stays, a value, an equivalent literal, or gone.
    fates: Vec<Meaning>,
    /// How the origins that are gone follow from the others, if anyone wants to know.
    pub definitions: Option<Definitions>,
}

impl Trace {
    pub fn new(var_count: usize, has_definitions: bool) -> Self {
        let mut trace = Self { definitions: has_definitions.then(Definitions::default), ..Self::default() };
        trace.catch_up(var_count);
        trace
    }

    pub fn origins(&self) -> &[Var] {
        &self.origins
    }

    pub fn origin_count(&self) -> usize {
        self.fates.len()
    }

    /// An origin that no variable has.
    pub fn new_origin(&mut self, is_gone: bool) -> Var {
        let origin = Var(self.fates.len() as u32);
        self.fates.push(if is_gone { Meaning::Gone } else { Meaning::Same(origin.positive()) });
        origin
    }

    /// Gives origins to the variables that a rewrite has added, so that there are `var_count`.
    pub fn catch_up(&mut self, var_count: usize) {
        while self.origins.len() < var_count {
            let origin = self.new_origin(false);
            self.origins.push(origin);
        }
    }

    fn origin(&self, lit: Lit) -> Lit {
        self.origins[lit.var().index()].with(lit.is_positive())
    }

    /// Notes that each variable is replaced as given, and that those that mean themselves keep their order.
    pub fn replace(&mut self, replacements: &[Meaning]) {
        self.catch_up(replacements.len());
        for (var, &meaning) in replacements.iter().enumerate() {
            self.fates[self.origins[var].index()] =
                meaning.lit().map_or(meaning, |lit| Meaning::Same(self.origin(lit)));
        }
        self.origins.retain(|origin| self.fates[origin.index()] == Meaning::Same(origin.positive()));
    }

    /// Notes that variable `v` is now `numbers[v]`.
    pub fn permute(&mut self, numbers: &[Var]) {
        self.catch_up(numbers.len());
        for (origin, var) in self.origins.clone().into_iter().zip(numbers) {
            self.origins[var.index()] = origin;
        }
    }

    /// Notes that `var` is true just where one of `clauses` needs it to be.
    pub fn define_by_clauses<'a>(&mut self, var: Var, clauses: impl Iterator<Item = &'a [Lit]>) {
        let Some(mut definitions) = self.definitions.take() else { return };
        let mut clauses = clauses.peekable();
        if clauses.peek().is_none() {
            // With no rule at all, the variable would pass for an input.
            definitions.push_sum(self.origins[var.index()], [], 1);
        }
        for clause in clauses {
            let others = clause.iter().filter(|lit| lit.var() != var);
            definitions.push(self.origins[var.index()], others.map(|&lit| self.origin(!lit)));
        }
        self.definitions = Some(definitions);
    }

    /// Notes that the result of `sum` follows from its terms.
    pub fn define_by_sum(&mut self, sum: &Sum) {
        let (Some(result), Some(mut definitions)) = (sum.result, self.definitions.take()) else { return };
        let is_positive = result.is_positive();
        let terms = sum
            .terms
            .iter()
            .map(|&(lit, coefficient)| (self.origin(if is_positive { lit } else { !lit }), coefficient));
        let bound = if is_positive { sum.bound } else { sum.total() - sum.bound + 1 };
        definitions.push_sum(self.origins[result.var().index()], terms, bound);
        self.definitions = Some(definitions);
    }

    /// Notes that an odd or an even number of `var` and `others` are true.
    pub fn define_by_parity(&mut self, var: Var, others: &[Var], is_odd: bool) {
        let Some(mut definitions) = self.definitions.take() else { return };
        // Each head is the parity of one more variable and the next head.
        let mut head = self.origins[var.index()];
        for other in others {
            let (other, next) = (self.origins[other.index()], self.new_origin(true));
            for value in [false, true] {
                definitions.push(head, [other.with(value), next.with(!value)].into_iter());
            }
            head = next;
        }
        definitions.push_sum(head, [], i64::from(!is_odd));
        self.definitions = Some(definitions);
    }

    /// The value of the origin `lit`, or the equivalent literal of an origin that has stayed or is gone.
    pub fn resolve(&self, mut lit: Lit) -> Meaning {
        loop {
            match Meaning::of(lit, &self.fates) {
                Meaning::Same(next) if next != lit => lit = next,
                fixed @ Meaning::Fixed(_) => return fixed,
                _ => return Meaning::Same(lit),
            }
        }
    }

    pub fn is_gone(&self, origin: Var) -> bool {
        self.fates[origin.index()] == Meaning::Gone
    }

    /// For each origin, what it is in the current theory.
    pub fn meanings(&self) -> Vec<Meaning> {
        let mut current = vec![Meaning::Gone; self.fates.len()];
        for (origin, var) in self.origins.iter().zip(0..) {
            current[origin.index()] = Meaning::Same(Var(var).positive());
        }
        (0..self.fates.len() as u32).map(|origin| self.resolve(Var(origin).positive()).then(&current)).collect()
    }

    /// Takes over the trace of a part, whose first origins are `places` here. Returns the places of all its origins.
    pub fn absorb(&mut self, part: &Self, places: &[Var]) -> Vec<Var> {
        let mut places = places.to_vec();
        places.resize_with(part.fates.len(), || self.new_origin(false));
        let placed = |lit: Lit| Meaning::Same(places[lit.var().index()].with(lit.is_positive()));
        for (place, &fate) in places.iter().zip(&part.fates) {
            self.fates[place.index()] = fate.lit().map_or(fate, placed);
        }
        if let (Some(all), Some(own)) = (&mut self.definitions, &part.definitions) {
            all.append(own, placed);
        }
        places
    }

    /// Goes on by a trace that starts at the current theory.
    pub fn follow(&mut self, next: &Self) {
        let origins = std::mem::take(&mut self.origins);
        let places = self.absorb(next, &origins);
        self.origins = next.origins.iter().map(|origin| places[origin.index()]).collect();
    }
}
