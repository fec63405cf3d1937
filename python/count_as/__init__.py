"""Counts the (optimal) answer sets of a logic program exactly, by running the command count-as.

>>> import count_as
>>> count_as.count(text="{ a(1..100) }.") == 2**100
True
"""

from ._answer_sets import AnswerSet, Listing, Samples
from ._circuit import Circuit
from ._circuit import compile as compile
from ._errors import ClusterError, Error, GrounderError, InputError, LimitError, UsageError
from ._estimate import Estimate, estimate
from ._ground import GroundProgram, observe
from ._marginals import Marginal, Marginals
from ._options import Options
from ._probabilities import Bounds, Derivative, MostProbable, Probabilities, derivatives, most_probable, query
from ._questions import analyze, costs, count, iterate, marginals, samples, weigh
from ._questions import enumerate as enumerate
from ._results import Costs, Count

# `compile` and `enumerate` are left out, so that `import *` does not hide the built-in functions.
__all__ = [
    "AnswerSet",
    "Bounds",
    "Circuit",
    "ClusterError",
    "Costs",
    "Count",
    "Derivative",
    "Error",
    "Estimate",
    "GroundProgram",
    "GrounderError",
    "InputError",
    "LimitError",
    "Listing",
    "Marginal",
    "Marginals",
    "MostProbable",
    "Options",
    "Probabilities",
    "Samples",
    "UsageError",
    "analyze",
    "costs",
    "count",
    "derivatives",
    "estimate",
    "iterate",
    "marginals",
    "most_probable",
    "observe",
    "query",
    "samples",
    "weigh",
]
