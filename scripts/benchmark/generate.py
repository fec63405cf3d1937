"""Random instances on a triangulated grid, after the TGrid families of Fichte, Hecher, Morak and Woltran (2017).

Every clause or rule lies within one triangle, so the treewidth of the primal graph is at most the number of rows; one
more for 2QBF. Clauses and constraints spare a hidden solution, because a long random instance would have none.
"""

import random
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from . import HarnessError


def triangles(rows: int, columns: int, rng: random.Random, share: float) -> Iterator[list[int]]:
    """A random share of the triangles, each with its corners in random order. Vertices count from 1, by columns."""
    for column in range(columns - 1):
        for corner in range(column * rows + 1, (column + 1) * rows):
            for third in (corner + 1, corner + rows):
                if rng.random() < share:
                    yield rng.sample([corner, third, corner + rows + 1], 3)


def literal(atom: int, positive: bool) -> str:
    return f"a({atom})" if positive else f"not a({atom})"


def clauses(rows: int, columns: int, rng: random.Random) -> Iterator[str]:
    hidden = {vertex: rng.choice((-1, 1)) * vertex for vertex in range(1, rows * columns + 1)}
    chosen = list(triangles(rows, columns, rng, 0.85))
    yield f"p cnf {rows * columns} {len(chosen)}"
    for first, second, third in chosen:
        yield f"{hidden[first]} {rng.choice((-1, 1)) * second} {rng.choice((-1, 1)) * third} 0"


def rules(rows: int, columns: int, rng: random.Random, disjunctive: float) -> Iterator[str]:
    """Rules negate only chosen atoms, so within any model there is an answer set with the same choices."""
    chosen = {atom: rng.random() < 0.5 for atom in range(1, rows * columns + 1) if rng.random() < 0.4}
    yield from (f"{{ a({atom}) }}." for atom in chosen)

    derivations = []
    for corners in [*triangles(rows, columns, rng, 0.85), *triangles(rows, columns, rng, 0.85)]:
        heads = [atom for atom in corners if atom not in chosen][: 2 if rng.random() < disjunctive else 1]
        others = [atom for atom in corners if atom not in heads][: rng.randint(1, 2)]
        body = {atom: atom not in chosen or rng.random() < 0.5 for atom in others}
        if heads:
            derivations.append((heads, body))
            yield f"{' | '.join(f'a({head})' for head in heads)} :- {', '.join(map(literal, body, body.values()))}."

    model = {atom for atom, value in chosen.items() if value}
    while fired := {
        heads[0]
        for heads, body in derivations
        if model.isdisjoint(heads) and all((atom in model) == positive for atom, positive in body.items())
    }:
        model |= fired
    for first, *rest in triangles(rows, columns, rng, 0.5):
        if first not in model:
            yield f":- a({first}), {', '.join(literal(atom, rng.random() < 0.5) for atom in rest)}."


def quantified(rows: int, columns: int, rng: random.Random) -> Iterator[str]:
    """Eiter and Gottlob's saturation: one answer set for each choice under which a DNF holds for all other values."""
    universal = {atom for atom in range(1, rows * columns + 1) if rng.random() < 0.3}
    for atom in range(1, rows * columns + 1):
        both = f"a({atom}) | b({atom}). a({atom}) :- valid. b({atom}) :- valid."
        yield both if atom in universal else f"{{ a({atom}) }}."
    for corners in triangles(rows, columns, rng, 0.85):
        signs = [(atom, rng.random() < 0.5) for atom in corners]
        term = (f"b({atom})" if atom in universal and not sign else literal(atom, sign) for atom, sign in signs)
        yield f"valid :- {', '.join(term)}."
    yield ":- not valid."


FAMILIES: dict[str, Callable[[int, int, random.Random], Iterator[str]]] = {
    "sat-tgrid": clauses,
    "asp-tgrid": partial(rules, disjunctive=0.0),
    "disjunctive-tgrid": partial(rules, disjunctive=0.4),
    "qbf-tgrid": quantified,
}


def write_all(folder: Path, families: list[str], heights: list[int], lengths: list[int], seed: int) -> None:
    if min(heights + lengths) < 2:
        raise HarnessError("a grid needs two or more rows and columns")
    for family in families:
        (folder / family).mkdir(parents=True, exist_ok=True)
        for rows in heights:
            for columns in lengths:
                name = f"grid-{rows}x{columns}-seed{seed}.{'cnf' if family == 'sat-tgrid' else 'lp'}"
                lines = FAMILIES[family](rows, columns, random.Random(f"{family}/{name}"))
                (folder / family / name).write_text("".join(f"{line}\n" for line in lines))
