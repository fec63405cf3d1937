"""What the questions return, from the command's JSON."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ._errors import UsageError
from ._shapes import SWITCH, check

if TYPE_CHECKING:
    import typing_extensions

    Atom_co = typing_extensions.TypeVar("Atom_co", covariant=True, default=str)
else:
    Atom_co = TypeVar("Atom_co", covariant=True)

# No setting of Python's limit on digits refuses a number this short.
SHORT = 640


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


@dataclass(frozen=True, kw_only=True)
class Marginal:
    """The (optimal) answer sets that hold an atom."""

    count: int | Fraction
    """Their number or, with weights, their weight."""
    share: float | None
    """That over the total, unless the total is zero."""
    brave: bool
    cautious: bool


@dataclass(frozen=True, kw_only=True)
class AnswerSet(Generic[Atom_co]):
    """The shown atoms of an answer set, and its costs from the highest priority down."""

    atoms: frozenset[Atom_co]
    costs: tuple[float, ...]


class Samples(list[AnswerSet[Atom_co]]):
    """Independent draws."""

    seed: int
    """Passing this as `seed` draws the same ones again."""


class Listing(list[AnswerSet[Atom_co]]):
    """Distinct answer sets, the cheapest first."""

    complete: bool
    """False if the list reached the number that was asked for, so that there may be more."""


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
    return Fraction(parse_number(result["count"]))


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


def parse_marginals(result: dict[str, Any], atom: Callable[[str], Any]) -> dict[Any, Marginal]:
    return {
        atom(row["atom"]): Marginal(
            count=parse_number(row["count"]), share=row["share"], brave=row["brave"], cautious=row["cautious"]
        )
        for row in result["marginals"]
    }


def parse_number(text: str) -> int | Fraction:
    if "e" in text:
        # It was rounded, but may be beyond the range of a float.
        return Fraction(text)
    numerator, _, denominator = text.partition("/")
    return Fraction(parse_integer(numerator), parse_integer(denominator)) if denominator else parse_integer(numerator)


def parse_integer(digits: str) -> int:
    """Like int, which refuses long numbers and takes quadratic time on them."""
    if len(digits) <= SHORT:
        return int(digits)
    if digits.startswith("-"):
        return -parse_integer(digits[1:])
    half = len(digits) // 2
    scale: int = 10**half
    return parse_integer(digits[:-half]) * scale + parse_integer(digits[-half:])
