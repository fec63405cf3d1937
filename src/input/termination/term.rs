//! Terms, and how far they lift or lower the height of their variables.
//!
//! The papers know function symbols only. Here a step of arithmetic counts as one too, in either direction: the integers
//! of height `h` are an interval that holds whatever one operation makes of, or solves from, those of height `h - 1`.

/// A variable of one rule.
pub(super) type Variable = usize;

#[derive(Clone, Debug)]
pub(super) enum Term {
    Variable(Variable),
    Number(i64),
    /// A name without arguments, which `#const` may define.
    Constant(String),
    /// A string, `#inf`, `#sup`, or a `_` that is projected away.
    Opaque,
    /// A function or a tuple.
    Function(Vec<Term>),
    /// `-t`, which has the height of `t`.
    Negation(Box<Term>),
    Operation(Operator, Vec<Term>),
    Pool(Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Modulo,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    Down,
    Up,
}

impl Direction {
    pub fn reversed(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }
}

/// Tells whether a comparison stops a variable in a direction.
pub(super) type IsBounded<'a> = &'a dyn Fn(Variable, Direction) -> bool;

impl Term {
    fn children(&self) -> &[Term] {
        match self {
            Self::Function(terms) | Self::Operation(_, terms) | Self::Pool(terms) => terms,
            Self::Negation(term) => std::slice::from_ref(term),
            _ => &[],
        }
    }

    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Variable(variable) => vec![*variable],
            _ => self.children().iter().flat_map(Self::variables).collect(),
        }
    }

    pub fn is_ground(&self) -> bool {
        !matches!(self, Self::Variable(_)) && self.children().iter().all(Self::is_ground)
    }

    /// The nesting of function symbols.
    pub fn height(&self) -> i64 {
        let below = self.children().iter().map(Self::height).max();
        below.map_or(0, |below| below + i64::from(matches!(self, Self::Function(_))))
    }

    /// For `X + 3` or `X - 3`: the variable, and the way in which the term moves it.
    pub fn step(&self) -> Option<(Variable, Direction)> {
        match (self, self.children()) {
            (
                Self::Operation(Operator::Add, _),
                [Self::Variable(x), Self::Number(_)] | [Self::Number(_), Self::Variable(x)],
            ) => Some((*x, Direction::Up)),
            (Self::Operation(Operator::Subtract, _), [Self::Variable(x), Self::Number(_)]) => {
                Some((*x, Direction::Down))
            }
            _ => None,
        }
    }

    /// When the term is built: by how much its height may exceed that of each variable.
    pub fn lifts(&self, is_bounded: IsBounded<'_>) -> Vec<(Variable, i64)> {
        let lift = match (self, self.step()) {
            (Self::Variable(variable), _) => return vec![(*variable, 0)],
            (_, Some((variable, direction))) if is_bounded(variable, direction) => return vec![(variable, 0)],
            (Self::Operation(Operator::Modulo, terms), _) => {
                return terms.last().map_or(Vec::new(), |m| m.lifts(is_bounded));
            }
            (Self::Function(_) | Self::Operation(..), _) => 1,
            _ => 0,
        };
        shifted(self.children().iter().flat_map(|child| child.lifts(is_bounded)), lift)
    }

    /// When the term is matched with a value: the variables that this binds, and by how much each may exceed the value's
    /// height.
    pub fn matches(&self, is_bounded: IsBounded<'_>) -> Vec<(Variable, i64)> {
        let below = || self.children().iter().map(|child| child.matches(is_bounded));
        match self {
            Self::Variable(variable) => vec![(*variable, 0)],
            Self::Function(_) => shifted(below().flatten(), -1),
            Self::Negation(term) => term.matches(is_bounded),
            Self::Operation(..) if self.is_linear() => {
                let stopped =
                    self.step().is_some_and(|(variable, direction)| is_bounded(variable, direction.reversed()));
                self.variables().into_iter().map(|variable| (variable, i64::from(!stopped))).collect()
            }
            Self::Pool(_) => {
                let in_both = |earlier: Vec<(Variable, i64)>, later: Vec<(Variable, i64)>| {
                    let lift = |variable| later.iter().find(|other| other.0 == variable).map(|other| other.1);
                    earlier
                        .into_iter()
                        .filter_map(|(variable, own)| Some((variable, own.max(lift(variable)?))))
                        .collect()
                };
                below().reduce(in_both).unwrap_or_default()
            }
            _ => Vec::new(),
        }
    }

    /// The variables that must be bound before the term can be matched.
    pub fn needs(&self) -> Vec<Variable> {
        match self {
            Self::Operation(..) if !self.is_linear() => self.variables(),
            _ => self.children().iter().flat_map(Self::needs).collect(),
        }
    }

    /// Whether the term is `m * X + n`, which gringo solves for `X`.
    fn is_linear(&self) -> bool {
        match self {
            Self::Variable(_) => true,
            Self::Negation(term) => term.is_linear(),
            Self::Operation(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply), terms) => {
                let mut open = terms.iter().filter(|term| !term.is_ground());
                let vanishes =
                    *operator == Operator::Multiply && terms.iter().any(|term| matches!(term, Self::Number(0)));
                open.next().is_some_and(Self::is_linear) && open.next().is_none() && !vanishes
            }
            _ => false,
        }
    }
}

pub(super) fn shifted(lifts: impl IntoIterator<Item = (Variable, i64)>, by: i64) -> Vec<(Variable, i64)> {
    lifts.into_iter().map(|(variable, lift)| (variable, lift + by)).collect()
}
