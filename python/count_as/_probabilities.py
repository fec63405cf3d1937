"""The questions about probabilistic programs, and their answers."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, Literal, Unpack, overload

from ._ask import ask
from ._numbers import parse_fraction
from ._options import Options, Source, literals
from ._results import Atom, Atom_co, atom_parser, pandas
from ._shapes import ATOMS, SHAPES, SWITCH, check, is_literal, listed

if TYPE_CHECKING:
    from clingo import Symbol
else:
    Symbol = Any

Atoms = Iterable[str | Symbol] | str | Symbol
Literals = Atoms | Mapping[str, bool] | Mapping[Symbol, bool]


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """The lower and the upper probability, which differ because some worlds have several answer sets."""

    lower: Fraction
    upper: Fraction


class Probabilities(dict[Atom, Fraction | Bounds]):
    """For each query, its probability given the evidence."""

    evidence: Fraction | Bounds | None
    """The probability of the evidence, if there is any."""
    inconsistent: Fraction
    """The probability of the worlds that have no answer set."""

    def to_pandas(self) -> Any:
        """A DataFrame of floats with a row for each query: its probability or NaN, and its lower and upper one."""
        rows = [(math.nan, own.lower, own.upper) if isinstance(own, Bounds) else (own,) * 3 for own in self.values()]
        index = pandas().Index(list(self), name="atom")
        return pandas().DataFrame(rows, index=index, columns=["probability", "lower", "upper"], dtype=float)


@dataclass(frozen=True, kw_only=True)
class MostProbable(Generic[Atom_co]):
    """The answer set of the most probable explanation, or of the greatest weight."""

    atoms: frozenset[Atom_co]
    weight: Fraction
    """In a probabilistic program, its probability before any evidence."""
    probability: Fraction | None
    """Its share of the total weight. None if a world may have several answer sets or none."""


@dataclass(frozen=True, kw_only=True)
class Derivative:
    """How fast a result changes with the weight of an atom, or with the probability of a head."""

    atom: str
    place: str | None
    """The file and the line of the head's rule."""
    instance: str | None
    """The values of that rule's variables, if several of its instances have this head."""
    weight: Fraction
    value: Fraction


@overload
def query(
    *files: Source,
    atoms: Atoms = (),
    do: Literals = (),
    problog: bool = False,
    symbols: Literal[False] = False,
    **options: Unpack[Options],
) -> Probabilities[str]: ...
@overload
def query(
    *files: Source,
    atoms: Atoms = (),
    do: Literals = (),
    problog: bool = False,
    symbols: Literal[True],
    **options: Unpack[Options],
) -> Probabilities[Symbol]: ...
def query(
    *files: Source,
    atoms: Atoms = (),
    do: Literals = (),
    problog: bool = False,
    symbols: bool = False,
    **options: Unpack[Options],
) -> Probabilities[Any]:
    """The probabilities of the program's queries and of `atoms`. They are exact unless `floating_point` is set.

    `do` makes literals hold whatever the rules for their atoms say, whereas `assume` observes them.
    """
    atom = atom_parser(symbols)
    result = ask(command(atoms, problog, do), files, options)
    answers: Probabilities[Any] = Probabilities((atom(row["atom"]), bounded(row)) for row in result["queries"])
    answers.evidence = result["evidence"] and bounded(result["evidence"])
    answers.inconsistent = number(result["inconsistent"], "probability") if result["inconsistent"] else Fraction(0)
    if answers.inconsistent:
        mass = result["inconsistent"]["probability"]
        warnings.warn(f"worlds of probability {mass} have no answer set, and count for no query", stacklevel=2)
    return answers


@overload
def most_probable(
    *files: Source,
    atoms: Atoms = (),
    do: Literals = (),
    problog: bool = False,
    symbols: Literal[False] = False,
    **options: Unpack[Options],
) -> MostProbable[str]: ...
@overload
def most_probable(
    *files: Source,
    atoms: Atoms = (),
    do: Literals = (),
    problog: bool = False,
    symbols: Literal[True],
    **options: Unpack[Options],
) -> MostProbable[Symbol]: ...
def most_probable(
    *files: Source,
    atoms: Atoms = (),
    do: Literals = (),
    problog: bool = False,
    symbols: bool = False,
    **options: Unpack[Options],
) -> MostProbable[Any]:
    """The answer set of the most probable explanation of the evidence. With weights, the heaviest (optimal) one.

    With `project`, the likeliest values of the atoms of #project, or else of the queries and `atoms`, or the shown ones.
    """
    atom = atom_parser(symbols)
    result = ask([*command(atoms, problog, do), "--most-probable"], files, options)
    return MostProbable(
        atoms=frozenset(map(atom, result["atoms"])),
        weight=number(result, "weight"),
        probability=number(result, "probability") if result["probability"] else None,
    )


def derivatives(
    *files: Source, atoms: Atoms = (), do: Literals = (), problog: bool = False, **options: Unpack[Options]
) -> dict[str | None, list[Derivative]]:
    """For each query, its derivatives by the probabilities, the largest first. Under None, those of a total weight."""
    result = ask([*command(atoms, problog, do), "--derivatives"], files, options)
    return {own["atom"]: list(map(derivative, own["derivatives"])) for own in result["queries"]}


def derivative(row: dict[str, Any]) -> Derivative:
    weight, value = number(row, "weight"), number(row, "derivative")
    return Derivative(atom=row["atom"], place=row["place"], instance=row["instance"], weight=weight, value=value)


def command(atoms: Atoms, problog: bool, do: Literals) -> list[str]:
    check("atoms", asked := [atoms] if is_literal(atoms) else listed(atoms), ATOMS)
    check("problog", problog, SWITCH)
    check("do", forced := listed(do), SHAPES["assume"])
    words = [*(f"--query={own}" for own in asked), *(f"--do={literal}" for literal in literals(forced))]
    return ["query", *["--problog"] * bool(problog), *words]


def bounded(row: dict[str, Any]) -> Fraction | Bounds:
    if row["probability"]:
        return number(row, "probability")
    return Bounds(lower=number(row, "lower"), upper=number(row, "upper"))


def number(row: dict[str, Any], field: str) -> Fraction:
    return parse_fraction(row[f"exact_{field}"] or row[field])
