"""Calls a peer that is a Python module: `peer.py NAME FILE SECONDS [ARGUMENT...]`.

The last line has the result, and the seconds that the peer took. Python's start and the reading of DIMACS in Python
are no part of those.
"""

import importlib
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

MODULES = {"ganak": "pyganak", "d4": "py_d4", "tididi": "tididi_cnf", "approxmc": "pyapproxmc", "pyagrum": "pyagrum"}
LIMIT_REACHED = 75


@dataclass
class Formula:
    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)
    shown: list[int] = field(default_factory=list)
    weights: dict[int, Fraction] = field(default_factory=dict)


def read(path: str) -> Formula:
    formula = Formula()
    clause: list[int] = []
    with open(path, encoding="utf-8", errors="replace") as lines:
        for words in map(str.split, lines):
            if words[:1] == ["%"]:
                break
            if words[:1] == ["p"]:
                formula.variables = int(words[2])
            elif words[:3] == ["c", "p", "show"] or words[:2] == ["c", "ind"]:
                formula.shown += [int(word) for word in words if word.isdecimal() and word != "0"]
            elif words[:3] == ["c", "p", "weight"]:
                formula.weights[int(words[3])] = Fraction(words[4])
            elif words and not words[0].startswith("c"):
                for literal in map(int, words):
                    if literal:
                        clause.append(literal)
                    else:
                        formula.clauses.append(clause)
                        clause = []
    formula.clauses += [clause] if clause else []
    formula.weights = {-literal: 1 - weight for literal, weight in formula.weights.items()} | formula.weights
    return formula


def ganak(module: Any, formula: Formula) -> object:
    counter = module.WeightedCounter() if formula.weights else module.Counter()
    counter.new_vars(formula.variables)
    counter.add_clauses(formula.clauses)
    for literal, weight in formula.weights.items():
        counter.set_lit_weight(literal, float(weight))
    if formula.shown:
        counter.set_sampling_set(formula.shown)
    count = counter.count()
    if formula.weights and not sys.float_info.min < abs(count) < math.inf:
        sys.exit("the weight may be out of the range of a double")
    return count


def tididi(module: Any, formula: Formula, seconds: float) -> object:
    mode = "p" * bool(formula.shown) + "w" * bool(formula.weights) + "mc"
    given = {"num_vars": formula.variables, "show": formula.shown or None, "weights": formula.weights or None}
    try:
        # It plans its time by the limit.
        return module.count(formula.clauses, mode=mode, time_limit_ms=int(1000 * seconds), **given).count
    except module.IncompleteError:
        sys.exit(LIMIT_REACHED)


def approxmc(module: Any, formula: Formula, error: float, confidence: float) -> str:
    counter = module.Counter(epsilon=error, delta=1 - confidence)
    # pyapproxmc 4.4.2 leaves out the factor of variables that nothing constrains, so an instance must have none.
    counter.add_clauses(formula.clauses)
    cells, hashes = counter.count(formula.shown or list(range(1, formula.variables + 1)))
    count, factor = cells * 2**hashes, 1 + Fraction(error)
    return f"{math.floor(count / factor)}..{math.ceil(count * factor)}"


def pyagrum(module: Any, path: str, evidence: list[str]) -> float:
    module.setNumberOfThreads(1)
    network = module.loadBN(path)
    engine = module.LazyPropagation(network)
    for name, _, state in (literal.partition("=") for literal in evidence):
        engine.addEvidence(name, network.variable(name).labels().index(state))
    engine.makeInference()
    return math.fsum(share**2 for node in network.nodes() for share in engine.posterior(node).tolist())


def main(name: str, path: str, seconds: str, *arguments: str) -> None:
    module = importlib.import_module(MODULES[name])
    formula = Formula() if name == "pyagrum" else read(path)
    start = time.perf_counter()
    calls: dict[str, Callable[[], object]] = {
        "ganak": lambda: ganak(module, formula),
        "d4": lambda: module.Solver(formula.clauses, formula.variables).count().getResult(),
        "tididi": lambda: tididi(module, formula, float(seconds)),
        "approxmc": lambda: approxmc(module, formula, *map(float, arguments)),
        "pyagrum": lambda: pyagrum(module, path, list(arguments)),
    }
    result = calls[name]()
    print(f"\nresult {result} in {time.perf_counter() - start}", flush=True)


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    main(*sys.argv[1:])
