"""A networkx graph as facts. networkx itself is not imported."""

import difflib
import functools
import math
import re
from collections.abc import Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, Protocol

from ._errors import InputError, UsageError

CLINGO_NUMBERS = range(-(2**31), 2**31)
MAX_DECIMALS = 9
USUAL_ATTRIBUTES = {"edge_weight": {"weight"}, "edge_probability": {"probability", "p"}}
EDGE_PREDICATES = {"match", "up", "use"}
BLANKS = re.compile(r'("(?:\\.|[^"\\])*")|\s')
"""A string, whose blanks stay, or a blank."""


class Graph(Protocol):
    """What is needed of a networkx graph."""

    @property
    def nodes(self) -> Any: ...
    @property
    def edges(self) -> Any: ...
    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


class Edges:
    """The edges of a graph in a built-in problem, whose atoms have each in just one direction."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    @functools.cached_property
    def turned(self) -> dict[str, str]:
        return {f"{term(v)},{term(u)})": f"{term(u)},{term(v)})" for u, v in self.graph.edges}

    def oriented(self, literal: object) -> str:
        start, _, ends = str(literal).strip().partition("(")
        if start.removeprefix("not ").strip() not in EDGE_PREDICATES:
            return str(literal)
        return f"{start}({self.turned.get(BLANKS.sub(lambda own: own[1] or '', ends), ends)}"


def facts(graph: Graph, edge_weight: str | None) -> str:
    if graph.is_multigraph():
        raise InputError("edge/2 cannot tell parallel edges apart; pass networkx.Graph(graph) to merge them")
    terms = {node: term(node) for node in graph.nodes}
    if len(set(terms.values())) < len(terms):
        raise InputError("two nodes of the graph are spelt alike; relabel them with numbers or strings")
    lines = ["vertex(1..0). #defined edge/2.", *(f"vertex({name})." for name in terms.values())]
    for u, v, attributes in graph.edges(data=True):
        lines.append(f"edge({terms[u]},{terms[v]}).")
        if edge_weight is not None:
            weight = attributes.get(edge_weight)
            if not is_number(weight):
                raise InputError(f"the {edge_weight!r} of edge {(u, v)} is {weight!r}, not an integer of 32 bits")
            lines.append(f"weight({terms[u]},{terms[v]},{int(weight)}).")
    return "\n".join(lines)


def plain_attribute(graph: Graph, option: str) -> str | None:
    """The attribute that `option` means if it is not given. Another one that it could mean is an error."""
    values = [(name, value) for _, _, own in graph.edges(data=True) for name, value in own.items()]
    possible = {name for name, value in values if is_real(value) or name in USUAL_ATTRIBUTES[option]}
    if len(usual := possible & USUAL_ATTRIBUTES[option]) == 1:
        return str(usual.pop())
    if option == "edge_probability":
        possible -= {name for name, value in values if is_real(value) and not 0 <= value <= 1} - usual
    else:
        possible -= USUAL_ATTRIBUTES["edge_probability"]
    if possible:
        raise UsageError(f'the edges have {sorted(map(str, possible))}; choose with {option}=, or pass {option}="none"')
    return None


def costs(graph: Graph, attribute: str) -> tuple[str, int]:
    """The facts of edge_cost/3, and the power of ten that has made them whole."""
    exact = {}
    for u, v, attributes in graph.edges(data=True):
        if not is_real(value := attributes.get(attribute)) or not math.isfinite(value):
            raise InputError(f"the {attribute!r} of edge {(u, v)} is {value!r}, not a number")
        exact[u, v] = Fraction(str(value))
    denominator = math.lcm(*(cost.denominator for cost in exact.values()))
    decimals = next((own for own in range(MAX_DECIMALS) if 10**own % denominator == 0), MAX_DECIMALS)
    lines = []
    for (u, v), cost in exact.items():
        if (scaled := cost * 10**decimals).denominator != 1 or int(scaled) not in CLINGO_NUMBERS:
            raise InputError(f"costs have 32 bits, too few for {float(cost)} with {decimals} decimals; round them")
        lines.append(f"edge_cost({term(u)},{term(v)},{scaled}).")
    return "\n".join(lines), decimals


def is_real(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def probabilities(graph: Graph, attribute: str) -> str:
    """The weights of up/2. A float stands for the decimal that Python prints."""
    rows = []
    for u, v, attributes in graph.edges(data=True):
        value = attributes.get(attribute)
        if not isinstance(value, Real) or isinstance(value, bool) or not 0 <= float(value) <= 1:
            raise InputError(f"the {attribute!r} of edge {(u, v)} is {value!r}, not a probability from 0 to 1")
        rows.append(f"up({term(u)},{term(v)}),{value}\n")
    return "".join(rows)


def nearest(vertex: object, nodes: Iterable[object]) -> str:
    by_text = {str(node): node for node in nodes}
    names = difflib.get_close_matches(str(vertex), by_text, n=1, cutoff=0)
    return "".join(f"; the nearest is {by_text[name]!r}" for name in names)


def is_number(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) in CLINGO_NUMBERS


def term(node: Hashable) -> str:
    """Numbers and tuples stay what they are, and all else becomes a string."""
    if is_number(node):
        return str(node)
    if isinstance(node, tuple):
        return f"({','.join(map(term, node))}{',' if len(node) == 1 else ''})"
    text = str(node)
    if "\r" in text or "\0" in text:
        raise InputError(f"clingo's strings cannot hold the name of node {node!r}")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
