"""Reads a JSON list of programs, and writes each one's aspif with clingo's optimum and number of optimal answer sets."""

import json
import sys
import tempfile
from pathlib import Path

import clingo


def ground(text, aspif=None):
    # Without equivalence preprocessing, clasp takes each rule as it is.
    control = clingo.Control(["0", "--opt-mode=optN", "--eq=0", "--warn=none"])
    if aspif:
        control.register_backend(clingo.BackendType.Aspif, str(aspif), replace=True)
    control.add(text)
    control.ground([("base", [])])
    return control


def answer(text, scratch):
    writer, solver = ground(text, scratch), ground(text)
    writer.solve()
    with solver.solve(yield_=True) as models:
        costs = [model.cost for model in models if model.optimality_proven or not model.cost]
    optimum = min(costs, default=None)
    return {"aspif": scratch.read_text(), "optimum": optimum or None, "count": str(len(costs))}


with tempfile.TemporaryDirectory() as folder:
    json.dump([answer(text, Path(folder, "ground.aspif")) for text in json.load(sys.stdin)], sys.stdout)
