"""What the questions return, from the command's JSON."""

import functools
import importlib
import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from ._errors import UsageError
from ._numbers import parse_fraction, parse_integer
from ._shapes import SWITCH, check

if TYPE_CHECKING:
    import typing_extensions

    Atom = typing_extensions.TypeVar("Atom", default=str)
    Atom_co = typing_extensions.TypeVar("Atom_co", covariant=True, default=str)
else:
    Atom = TypeVar("Atom")
    Atom_co = TypeVar("Atom_co", covariant=True)


class Count(int):
    """The number of (optimal) answer sets. Unlike a plain int, it can be printed at any length."""

    optimum: tuple[float, ...] | None
    """The least costs, from the highest priority down, each an int if it is whole. None if there are no costs or no answer set."""
    priorities: tuple[int, ...]
    _digits: str

    def __repr__(self) -> str:
        return getattr(self, "_digits", None) or super().__repr__()

    def __format__(self, spec: str) -> str:
        return super().__format__(spec) if spec else repr(self)


class Costs(dict[tuple[float, ...], int | Fraction]):
    """For each tuple of costs, the number or weight of the answer sets."""

    priorities: tuple[int, ...]

    def to_pandas(self) -> Any:
        """A DataFrame with a column of costs for each priority, the count, and its share of all that are listed."""
        names = ["cost"] if len(self.priorities) == 1 else [f"cost@{priority}" for priority in self.priorities]
        columns = {name: [costs[level] for costs in self] for level, name in enumerate(names)}
        total = sum(self.values())
        shares = [float(count / total) if total else math.nan for count in self.values()]
        return pandas().DataFrame({**columns, "count": exact_column(list(self.values())), "share": shares})


def pandas() -> Any:
    """It is no dependency, and slow to import."""
    return importlib.import_module("pandas")


def exact_column(numbers: list[int | Fraction]) -> Any:
    are_short = all(isinstance(number, int) and abs(number) < 2**63 for number in numbers)
    return pandas().Series(numbers, dtype="int64" if are_short else object)


def atom_parser(symbols: bool) -> Callable[[str], object]:
    check("symbols", symbols, SWITCH)
    if not symbols:
        return str
    from clingo import parse_term

    @functools.cache
    def symbol(text: str) -> object:
        try:
            term = parse_term(text, lambda *_: None)
        except (RuntimeError, UnicodeError):
            term = None
        # clingo would take the fraction in `risk(1/3)` for 0.
        if term is None or ("/" in text and str(term).count("/") != text.count("/")):
            raise UsageError(f"the name {text!r} is no term of clingo's, so it has no Symbol")
        return term

    return symbol


def parse_weight(result: dict[str, Any]) -> Fraction:
    return parse_fraction(result["count"])


def parse_unweighted(result: dict[str, Any]) -> Count:
    if result["weighted"]:
        raise UsageError("the input has weights, so its count need not be an integer; use count_as.weigh")
    return parse_count(result)


def parse_count(result: dict[str, Any]) -> Count:
    count = Count(parse_integer(result["count"]))
    count.optimum = None if result["optimum"] is None else tuple(result["optimum"])
    count.priorities = tuple(result["priorities"])
    count._digits = result["count"]
    return count
