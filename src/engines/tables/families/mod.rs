//! Families of counterwitnesses.
//!
//! A counterwitness is kept as the set U that it removes from the model. The family of a row holds those U, cut down to
//! the bag's nodes, that no support below the step saves. The empty set is always among them. A non-empty U that leaves
//! the bag whole is an unfounded set, and the row dies.

mod reach;
mod truth;

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Filler, Stop};
use crate::engines::structure::FieldId;
pub(super) use reach::{DEAD, WORDS as REACH_WORDS};

/// A condition on U: one of `nodes` is inside or outside it, as given. With an `escape`, it is what sets that.
pub(super) struct Clause {
    /// `None` if the condition holds for every U.
    pub nodes: Option<SmallVec<[(FieldId, bool); 4]>>,
    pub escape: Option<FieldId>,
}

/// The operations of one step on families, each of which is a fixed number of words.
#[expect(clippy::large_enum_variant, reason = "a step has one, on the stack, and a box would cost it an allocation")]
pub(super) enum Algebra<'a> {
    /// The step has no node.
    Tight,
    Reach(reach::Step<'a>),
    Truth(truth::Step),
}

/// The families of one child, in the form that a join reads.
pub(super) struct Prepared<'a> {
    words: Cow<'a, [u64]>,
    stride: usize,
}

impl Prepared<'_> {
    pub fn len(&self) -> usize {
        self.words.len() / self.stride.max(1)
    }

    #[inline(always)]
    pub fn matrices(&self) -> &[[u64; reach::WORDS]] {
        self.words.as_chunks().0
    }

    #[inline(always)]
    pub fn get(&self, family: u32) -> &[u64] {
        &self.words[family as usize * self.stride..][..self.stride]
    }
}

impl<'a> Algebra<'a> {
    pub fn new(filler: &Filler<'a>, step: usize, children: Option<[usize; 2]>) -> Result<Self, Stop> {
        let schedule = filler.schedule;
        let fields = |step: usize| {
            schedule.scopes[step].iter().copied().filter(|&f| filler.network.field(f).kind.is_in_family())
        };
        if filler.theory.nodes.is_empty() || fields(step).next().is_none() {
            return Ok(Self::Tight);
        }
        let sides = children.map_or([[].into_iter().collect(), [].into_iter().collect()], |children| {
            children.map(|child| {
                fields(child).filter(|&field| !schedule.removes(child, field)).collect::<SmallVec<[_; 16]>>()
            })
        });
        let sides = [&sides[0][..], &sides[1][..]];
        Ok(match schedule.is_linear {
            true => Self::Reach(reach::Step::new(filler, step, fields(step), sides)),
            false => Self::Truth(truth::Step::new(filler, step, fields(step), sides)?),
        })
    }

    /// The number of words in a family that leaves the step.
    pub fn stride(&self) -> usize {
        match self {
            Self::Tight => 0,
            Self::Reach(step) => step.stride(),
            Self::Truth(step) => step.stride(),
        }
    }

    /// About how many nanoseconds a link takes.
    pub fn effort(&self) -> u64 {
        match self {
            Self::Tight => 30,
            Self::Reach(_) => 30,
            Self::Truth(step) => 60 + 3 * step.prepared_stride() as u64,
        }
    }

    /// Starts `words` with the family of all U that satisfy `clauses`. Returns false if the row dies.
    #[inline]
    pub fn leaf(&self, clauses: &[Clause], words: &mut Vec<u64>) -> bool {
        match self {
            Self::Tight => true,
            Self::Reach(step) => step.leaf(clauses, words),
            Self::Truth(step) => step.leaf(clauses, words),
        }
    }

    /// `side` is the child's place in the pair given to [`Algebra::new`].
    pub fn prepare<'w>(&self, filler: &Filler<'_>, side: usize, words: &'w [u64]) -> Result<Prepared<'w>, Stop> {
        Ok(match self {
            Self::Tight => Prepared { words: Cow::Borrowed(&[]), stride: 0 },
            Self::Reach(_) if words.is_empty() => {
                Prepared { words: Cow::Borrowed(&[0; reach::WORDS]), stride: reach::WORDS }
            }
            Self::Reach(_) => Prepared { words: Cow::Borrowed(words), stride: reach::WORDS },
            Self::Truth(step) => {
                Prepared { words: step.prepare(filler, side, words)?.into(), stride: step.prepared_stride() }
            }
        })
    }
}
