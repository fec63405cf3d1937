"""The instances of the headline figures: series of growing size, made from no outside data."""

import itertools
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .instances import Instance

PROGRAMS = Path(__file__).absolute().with_name("programs")
ROOT = PROGRAMS.parents[2]
SOLVERS = ["count-as", "count-as-2", "clingo-bb", "clingo-usc", "ganak", "d4", "tididi", "approxmc", "pyagrum"]

Generator = Callable[[int, random.Random], Iterator[str]]


def roads(side: int, rng: random.Random, terminals: int = 0) -> Iterator[str]:
    """A random spanning tree of a square grid and a third of its other edges, with up to two stops on each."""
    streets = [(v, v + 1) for v in range(side**2) if (v + 1) % side] + [(v, v + side) for v in range(side**2 - side)]
    district = list(range(side**2))
    vertices = side**2
    for u, v in rng.sample(streets, len(streets)):
        if district[u] != district[v] or rng.random() < 1 / 3:
            district = [district[u] if own == district[v] else own for own in district]
            stops = range(vertices, vertices := vertices + rng.randint(0, 2))
            yield from (f"edge({a},{b})." for a, b in itertools.pairwise([u, *stops, v]))
    yield f"vertex(0..{vertices - 1})."
    yield from (f"terminal({vertex})." for vertex in rng.sample(range(side**2), terminals))


def random_clauses(size: int, rng: random.Random, density: float) -> Iterator[str]:
    yield f"p cnf {size} {round(density * size)}"
    for _ in range(round(density * size)):
        yield " ".join(str(rng.choice((-1, 1)) * variable) for variable in rng.sample(range(1, size + 1), 3)) + " 0"


def circuit(width: int, rng: random.Random, weighted: bool = False, projected: bool = False) -> Iterator[str]:
    """Six layers of gates that read nearby wires. The question is which outputs occur, or which inputs give one."""
    value = {wire: rng.random() < 0.5 for wire in range(1, width + 1)}
    clauses: list[list[int]] = []
    for layer, place in itertools.product(range(6), range(width)):
        near = range(layer * width + max(0, place - 3) + 1, layer * width + min(width, place + 4) + 1)
        gate, (a, b) = len(value) + 1, (rng.choice((-1, 1)) * wire for wire in rng.sample(near, 2))
        first, second = (value[abs(literal)] == (literal > 0) for literal in (a, b))
        if rng.random() < 0.4:
            value[gate] = first != second
            clauses += [[-gate, a, b], [-gate, -a, -b], [gate, -a, b], [gate, a, -b]]
        else:
            value[gate] = first and second
            clauses += [[-gate, a], [-gate, b], [gate, -a, -b]]
    outputs = list(value)[-width:]
    clauses += [] if projected else [[wire if value[wire] else -wire] for wire in outputs[::2]]
    yield f"p cnf {len(value)} {len(clauses)}"
    if projected:
        yield f"c p show {' '.join(map(str, outputs))} 0"
    if weighted:
        yield from (f"c p weight {wire} 0.{rng.randint(1, 9)} 0" for wire in range(1, width + 1))
    yield from (f"{' '.join(map(str, clause))} 0" for clause in clauses)


def network(parents: list[list[int]], states: list[int], rng: random.Random) -> Iterator[str]:
    """BIF with random tables. Their entries are 64ths, which every reader takes exactly."""
    yield "network generated { }"
    names = [[f"s{state}" for state in range(number)] for number in states]
    for node, own in enumerate(names):
        yield f"variable v{node} {{ type discrete [ {len(own)} ] {{ {', '.join(own)} }}; }}"
    for node, above in enumerate(parents):
        yield f"probability ( v{node}{' | ' * bool(above)}{', '.join(f'v{parent}' for parent in above)} ) {{"
        for row in itertools.product(*(names[parent] for parent in above)):
            cuts = [0, *sorted(rng.sample(range(1, 64), states[node] - 1)), 64]
            shares = ", ".join(str((high - low) / 64) for low, high in itertools.pairwise(cuts))
            yield f"  ({', '.join(row)}) {shares};" if above else f"  table {shares};"
        yield "}"


def long_network(size: int, rng: random.Random) -> Iterator[str]:
    parents = [rng.sample(range(max(0, node - 12), node), min(node, rng.randint(1, 3))) for node in range(size)]
    return network(parents, [rng.randint(2, 4) for _ in parents], rng)


def grid_network(side: int, rng: random.Random) -> Iterator[str]:
    parents = [[node - 1] * (node % side > 0) + [node - side] * (node >= side) for node in range(side**2)]
    return network(parents, [2] * side**2, rng)


@dataclass(frozen=True)
class Series:
    name: str
    sizes: tuple[int, ...]
    program: Path | None = None
    constants: Callable[[int], str] = lambda size: f"n={size}"
    generator: Generator | None = None
    suffix: str = ".lp"


def on_roads(name: str, sizes: tuple[int, ...], encoding: str, terminals: int = 0) -> Series:
    return Series(name, sizes, ROOT / "encodings" / encoding, generator=partial(roads, terminals=terminals))


def program(name: str, sizes: tuple[int, ...], constants: Callable[[int], str] = Series.constants) -> Series:
    return Series(name, sizes, PROGRAMS / f"{name}.lp", constants)


def formula(name: str, sizes: tuple[int, ...], generator: Generator) -> Series:
    return Series(name, sizes, generator=generator, suffix=".cnf")


FAMILIES = {
    "optima": [
        on_roads("vertex-cover", (8, 15, 30), "vertex-cover.lp"),
        on_roads("dominating-set", (8, 15, 30), "dominating-set.lp"),
        on_roads("steiner-tree", (8, 15, 30), "steiner-tree.lp", terminals=8),
    ],
    "reliability": [
        on_roads("all-terminal", (4, 12, 20), "reliability.lp"),
        on_roads("two-terminal", (3, 12, 20), "reliability.lp", terminals=2),
    ],
    "everyday": [
        Series("rota", (4, 28, 91), ROOT / "examples/rota.lp", lambda days: f"days={days}"),
        program("knapsack", (20, 50, 80)),
        program("hanoi", (3, 5, 6), lambda disks: f"n={disks} h={2**disks + 2 * disks}"),
        program("dice-total", (7, 30, 60), lambda dice: f"n={dice} goal={4 * dice}"),
    ],
    "search": [
        program("queens", (10, 11, 12)),
        program("golomb", (7, 8), lambda marks: f"m={marks} n={2 * marks**2 // 3}"),
        program("ranking", (14, 18, 20)),
        formula("threshold-3cnf", (150, 200, 230), partial(random_clauses, density=4.25)),
    ],
    "symmetric": [
        program("derange", (8, 20, 40)),
        program("regular", (8, 14, 20), lambda nodes: f"n={nodes} k=3"),
        program("bins", (9, 15, 24), lambda parcels: f"n={parcels} b={parcels // 3 + 2} c=10"),
    ],
    "cnf": [
        formula("random-3cnf", (40, 55, 70), partial(random_clauses, density=2.5)),
        formula("circuit", (30, 100, 300), circuit),
        formula("weighted-circuit", (30, 100, 300), partial(circuit, weighted=True)),
        formula("projected-circuit", (15, 25, 35), partial(circuit, projected=True)),
    ],
    "bayes": [
        Series("long", (50, 300, 1500), generator=long_network, suffix=".bif"),
        Series("grid", (8, 12, 15), generator=grid_network, suffix=".bif"),
    ],
    "estimates": [
        formula("random-3cnf", (60, 100, 160), partial(random_clauses, density=3.0)),
        program("latin-square", (6, 7, 8)),
    ],
}


def instance(family: str, series: Series, size: int, folder: Path) -> Instance:
    name = f"{series.name}-{size}"
    files = [series.program] if series.program else []
    lines = list(series.generator(size, random.Random(name))) if series.generator else []
    if lines:
        files.append(folder.absolute() / family / f"{name}{series.suffix}")
        files[-1].parent.mkdir(parents=True, exist_ok=True)
        files[-1].write_text("".join(f"{line}\n" for line in lines))
    constants = () if lines else tuple(series.constants(size).split())
    variables = [line.split()[1] for line in lines if line.startswith("variable")]
    evidence = tuple(f"{variable}=s0" for variable in variables[::-10])
    return Instance(family, name, tuple(files), constants, series.name, evidence, estimate=family == "estimates")


def write(folder: Path, families: list[str], sizes: int) -> list[Instance]:
    chosen = [(family, series) for family in dict.fromkeys(families) for series in FAMILIES[family]]
    return [instance(family, series, size, folder) for family, series in chosen for size in series.sizes[:sizes]]
