"""An exception for each exit code of the command."""

from collections.abc import Mapping
from decimal import Decimal
from types import MappingProxyType
from typing import Any


class Error(Exception):
    """There is no result. The message is the command's own."""

    exit_code = 1


class UsageError(Error):
    """The request contradicts itself, or names something that does not exist."""

    exit_code = 2


class InputError(Error):
    """The input is unreadable or malformed, or grounding failed."""

    exit_code = 65


class GrounderError(Error):
    """The input needs grounding, and no grounder was found."""

    exit_code = 69


class ClusterError(Error):
    """The Dask scheduler cannot be reached, or the cluster lacks this package."""

    exit_code = 69


class LimitError(Error):
    """A limit on time, memory or size was reached, or the run was interrupted."""

    exit_code = 75
    lower_bound: int | None = None
    """The count is at least this."""
    certain_lower: Decimal | None = None
    certain_upper: Decimal | None = None
    """The count, or the weight, is between these two."""
    bounds: Mapping[str, tuple[Decimal, Decimal]] = MappingProxyType({})
    """The same for the probability of each query, and of the evidence."""
    _report: Any = None
    best_costs: tuple[float, ...] | None = None
    """Some answer set has these costs. They need not be optimal."""


BY_EXIT_CODE = {kind.exit_code: kind for kind in (UsageError, InputError, GrounderError, LimitError)}
