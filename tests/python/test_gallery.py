"""The examples that are no exact transcript."""

import runpy
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import count_as as package

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.usefixtures("command")


def test_the_most_critical_link_makes_the_difference_that_is_shown(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["critical_links.py", str(tmp_path / "links.png"), "80"])
    script = runpy.run_path(str(EXAMPLES / "critical_links.py"))
    assert (tmp_path / "links.png").read_bytes().startswith(b"\x89PNG")

    road = script["order"][-1]
    question = {"graph": script["roads"], "terminals": list(script["ends"].values()), "edge_probability": 0.9}
    atom = f"up({road[0]},{road[1]})"
    up, down = (package.weigh(problem="reliability", assume={atom: value}, **question) for value in (True, False))
    assert script["importance"][road] == float(up / Fraction(9, 10) - down / Fraction(1, 10)) > 0


def test_the_estimate_is_near_the_published_number_of_sudoku_grids():
    found = package.estimate(EXAMPLES / "sudoku.lp", error=0.5, seed=0)
    assert found.complete and 0.5 < found.estimate / 6670903752021072936960 < 2
