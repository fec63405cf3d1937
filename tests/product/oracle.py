"""Reads a JSON list of programs, and writes each one's aspif with clingo's optimum and number of optimal answer sets."""

import json
import sys
import tempfile
from pathlib import Path

import clingo


def ground(text, aspif=None):
    # Without equivalence preprocessing, clasp takes each rule as it is.
    control = clingo.Control(["0", "--opt-mode=enum", "--eq=0", "--warn=none"])
    if aspif:
        control.register_backend(clingo.BackendType.Aspif, str(aspif), replace=True)
    control.add(text)
    control.ground([("base", [])])
    return control


def answer(text, scratch):
    ground(text, scratch).solve()
    with ground(text).solve(yield_=True) as handle:
        costs = list({frozenset(model.symbols(atoms=True)): model.cost for model in handle}.values())
    optimum = min(costs, default=None)
    return {"aspif": scratch.read_text(), "optimum": optimum or None, "count": str(costs.count(optimum))}


with tempfile.TemporaryDirectory() as folder:
    json.dump([answer(text, Path(folder, "ground.aspif")) for text in json.load(sys.stdin)], sys.stdout)
