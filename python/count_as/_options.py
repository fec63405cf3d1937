"""Keyword arguments as options of the command."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from ._graphs import Graph
from ._ground import GroundProgram

if TYPE_CHECKING:
    from clingo import Symbol
else:
    # clingo takes longer to import than this package, and annotations may be looked at.
    Symbol = Any

FilePath = str | os.PathLike[str]
Source = FilePath | GroundProgram
Weight = float | Fraction | Decimal | str


class Options(TypedDict, total=False):
    """The keyword arguments of every question. Those after `terminals` are the command's options of like name."""

    text: str | None
    """Input in any of the formats, as if it were one more file."""
    graph: Graph | None
    """A networkx graph, which becomes vertex/1 and edge/2."""
    edge_weight: str | None
    """The attribute or column that becomes weight/3, and the cost of an edge in the Steiner problems. Or "none"."""
    edge_probability: str | float | None
    """The attribute or column with the probability that an edge works, for the problem reliability. Or that
    probability for all edges, or "none"."""
    terminals: Iterable[Hashable] | None
    """The vertices that become terminal/1."""
    ends: Sequence[str | int] | None
    read_graph: Iterable[str] | str | None
    problem: str | None
    constants: Mapping[str, int | str] | None
    assume: Iterable[str | int | Symbol] | Mapping[Any, bool] | Symbol | None
    project: bool
    minimal: bool
    maximal: bool
    names: bool
    enable_python: bool
    encoding: str | None
    default_weight: float | str | None
    weights: FilePath | Mapping[Any, Weight | tuple[Weight, Weight]] | None
    """A CSV file, or for atoms and predicates their probability, or their weights if true and if false."""
    floating_point: bool
    """The command's --float."""
    opt_mode: Literal["optimal", "ignore"]
    algorithm: Literal["auto", "prim", "inc", "cdnl"]
    threads: int | None
    seed: int | None
    time_limit: float | str | None
    memory_limit: int | str | None
    grounder: FilePath | None


def flags(options: Mapping[str, Any]) -> list[str]:
    """Of checked options. Each value is joined to its option, so none can pass for another option."""
    words = []
    for name, value in options.items():
        option = "--" + name.replace("_", "-")
        match name:
            case "constants":
                words += [f"--const={constant}={term}" for constant, term in value.items()]
            case "terminals":
                words += [f"--terminal={vertex}" for vertex in value]
            case "read_graph":
                words += [f"{option}={reading}" for reading in literals(value)]
            case "ends":
                words.append(f"{option}={value[0]},{value[1]}")
            case "floating_point":
                words += ["--float"] if value else []
            case "project" | "minimal" | "maximal" | "names" | "enable_python":
                words += [option] if value else []
            case _:
                words.append(f"{option}={spell(value)}")
    return words


def literals(assumed: object) -> list[object]:
    if isinstance(assumed, Mapping):
        return [atom if truth else negated(str(atom)) for atom, truth in assumed.items()]
    return assumed if isinstance(assumed, list) else [assumed]


def negated(literal: str) -> str:
    word, _, atom = literal.strip().partition(" ")
    if word == "not" and atom:
        return atom
    return str(-int(word)) if word.removeprefix("-").isdecimal() and not atom else f"not {literal}"


def spell(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike | bytes) else str(value)
