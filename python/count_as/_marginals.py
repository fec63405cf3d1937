"""Marginals: by atom, by the nodes and edges of a graph, and for pandas."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import itemgetter
from typing import Any

from ._errors import UsageError
from ._graphs import Graph, term
from ._numbers import parse_number
from ._records import Record
from ._results import Atom, exact_column, pandas

FACTS = {"vertex", "edge", "terminal"}


@dataclass(frozen=True, kw_only=True)
class Marginal(Record):
    """The (optimal) answer sets that hold an atom."""

    __slots__ = ("_digits", "brave", "cautious", "count", "share")
    _LAZY = "count"

    count: int | Fraction
    """Their number or, with weights, their weight."""
    share: float | None
    """That over the total, unless the total is zero."""
    brave: bool
    cautious: bool

    def _decode(self: Any) -> int | Fraction:
        return parse_number(self._digits)


class Undirected(dict[tuple[Any, Any], float | None]):
    """It has each edge once, and either direction finds it."""

    def __missing__(self, edge: tuple[Any, Any]) -> float | None:
        if edge not in self:
            raise KeyError(edge)
        return self[edge[::-1]]

    def __contains__(self, edge: object) -> bool:
        return super().__contains__(edge) or (isinstance(edge, tuple) and super().__contains__(edge[::-1]))

    def get(self, edge: Any, default: Any = None) -> Any:
        return self[edge] if edge in self else default  # noqa: SIM401


class Marginals(dict[Atom, Marginal]):
    """For every shown atom, the (optimal) answer sets that hold it."""

    graph: Graph | None = None
    """The graph that the question was about. Set it if the atoms came from a file."""

    def by_node(self, predicate: str | None = None, *arguments: object) -> dict[Any, float | None]:
        """For each node, the share of `predicate(node, *arguments)`. The predicate may be left out if only one fits."""
        graph = self._graph()
        return self._shares({node: [term(node)] for node in graph.nodes}, predicate, arguments)

    def by_edge(self, predicate: str | None = None, *arguments: object) -> dict[tuple[Any, Any], float | None]:
        """The same for each edge and `predicate(u, v, *arguments)`, in either direction if the graph is undirected."""
        graph = self._graph()
        ways = 1 if graph.is_directed() else 2
        ends = {(u, v): [f"{term(u)},{term(v)}", f"{term(v)},{term(u)}"][:ways] for u, v in graph.edges}
        shares = self._shares(ends, predicate, arguments)
        return shares if graph.is_directed() else Undirected(shares)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each atom, and the columns share, count, brave and cautious."""
        rows = self.values()
        columns = {
            "share": pandas().array([row.share for row in rows], dtype=float),
            "count": exact_column([row.count for row in rows]),
            "brave": [row.brave for row in rows],
            "cautious": [row.cautious for row in rows],
        }
        return pandas().DataFrame(columns).set_axis(pandas().Index(list(self), name="atom"))

    def _graph(self) -> Graph:
        if self.graph is None:
            raise UsageError("these marginals are of no networkx graph; pass graph=, or set their attribute `graph`")
        return self.graph

    def _shares(
        self, spellings: Mapping[Any, list[str]], predicate: str | None, arguments: Sequence[object]
    ) -> dict[Any, float | None]:
        rest = "".join(f",{argument}" for argument in arguments) + ")"
        owners = {spelling + rest: key for key, own in spellings.items() for spelling in own}
        found: dict[str, dict[Hashable, set[float | None]]] = {}
        for atom, marginal in self.items():
            name, _, tail = str(atom).partition("(")
            if tail in owners:
                found.setdefault(name, {}).setdefault(owners[tail], set()).add(marginal.share)
        names = [predicate] if predicate in found else sorted(found.keys() - FACTS)
        if spellings and (len(names) != 1 or predicate not in (None, names[0])):
            fitting = f"name one of {names}" if names else "no shown atom has just those arguments"
            raise UsageError(
                f"{'which predicate is meant' if predicate is None else f'{predicate} does not fit'}: {fitting}"
            )
        shares = found[names[0]] if spellings else {}
        if twice := [key for key, own in shares.items() if len(own) > 1]:
            raise UsageError(f"{names[0]} differs between the directions of {twice[0]}; set `graph` to a directed one")
        # An atom that the grounder has left out is in no answer set.
        absent = None if any(None in own for own in shares.values()) else 0.0
        return {key: shares[key].pop() if key in shares else absent for key in spellings}


def parse_marginals(result: Any, atom: Callable[[str], object], graph: Graph | None = None) -> Marginals[Any]:
    rows = result["marginals"]
    columns = {name: map(itemgetter(name), rows) for name in ("share", "brave", "cautious")}
    records = Marginal._many(len(rows), _digits=map(itemgetter("count"), rows), **columns)
    marginals: Marginals[Any] = Marginals(zip(map(atom, map(itemgetter("atom"), rows)), records, strict=True))
    marginals.graph = graph
    return marginals
