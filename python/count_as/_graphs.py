"""A networkx graph as facts. networkx itself is not imported."""

import difflib
from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any, Protocol

from ._errors import InputError

CLINGO_NUMBERS = range(-(2**31), 2**31)


class Graph(Protocol):
    """What is needed of a networkx graph."""

    @property
    def nodes(self) -> Any: ...
    @property
    def edges(self) -> Any: ...
    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


def facts(graph: Graph, edge_weight: str | None) -> str:
    if graph.is_multigraph():
        raise InputError("edge/2 cannot tell parallel edges apart; pass networkx.Graph(graph) to merge them")
    terms = {node: term(node) for node in graph.nodes}
    if len(set(terms.values())) < len(terms):
        raise InputError("two nodes of the graph are spelt alike; relabel them with numbers or strings")
    lines = ["#defined vertex/1. #defined edge/2.", *(f"vertex({name})." for name in terms.values())]
    for u, v, attributes in graph.edges(data=True):
        lines.append(f"edge({terms[u]},{terms[v]}).")
        if edge_weight is not None:
            weight = attributes.get(edge_weight)
            if not is_number(weight):
                raise InputError(f"the {edge_weight!r} of edge {(u, v)} is {weight!r}, not an integer of 32 bits")
            lines.append(f"weight({terms[u]},{terms[v]},{int(weight)}).")
    return "\n".join(lines)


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
