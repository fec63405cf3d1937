"""Counts the (optimal) answer sets of a logic program exactly, by running the command count-as.

>>> import count_as
>>> count_as.count(text="{ a(1..100) }.") == 2**100
True
"""

from ._errors import ClusterError, Error, GrounderError, InputError, LimitError, UsageError
from ._options import Options
from ._questions import count, marginals, samples, weigh
from ._results import AnswerSet, Count, Marginal

__all__ = [
    "AnswerSet",
    "ClusterError",
    "Count",
    "Error",
    "GrounderError",
    "InputError",
    "LimitError",
    "Marginal",
    "Options",
    "UsageError",
    "count",
    "marginals",
    "samples",
    "weigh",
]
