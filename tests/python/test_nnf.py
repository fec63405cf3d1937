"""Two reasoners that others wrote, ddnnife and python-nnf, read the d-DNNFs that the command exports."""

import json
import random
import subprocess
from pathlib import Path

import ddnnife
import pytest
from nnf import dsharp
from test_translate import random_program

STATES = str(Path(__file__).parents[2] / "examples/us-states.csv")
QUEENS = "{q(R,1..7)} = 1 :- R = 1..7. :- q(R,C), q(S,D), R < S, |C-D| = (0; S-R)."


def ask(count_as, arguments, text):
    finished = subprocess.run([count_as, *arguments, "--json"], input=text, capture_output=True, text=True, check=True)
    return json.loads(finished.stdout)


@pytest.mark.parametrize(
    ("arguments", "text", "expected"),
    [
        (["--problem=independent-set", STATES], "", 211954906),
        (["--problem=dominating-set", STATES], "", 192),
        (["--algorithm=cdnl"], QUEENS, 40),
        (["--project"], "{a; b; c}. d :- a. e. #show d/0. #show b/0. #show e/0.", 4),
        ([], "p cnf 70 1\n1 2 0\n", 3 * 2**68),
    ],
)
def test_ddnnife_finds_the_count_and_the_marginals(count_as, tmp_path, arguments, text, expected):
    path = str(tmp_path / "export.nnf")
    atoms = ask(count_as, ["compile", "--to=nnf", "-o", path, *arguments], text)["atoms"]
    marginals = {row["atom"]: int(row["count"]) for row in ask(count_as, ["marginals", *arguments], text)["marginals"]}
    reasoner = ddnnife.Ddnnf.from_file(path, None)
    assert reasoner.rc() == expected
    assert {atom: reasoner.as_mut().count([variable]) for variable, atom in enumerate(atoms, 1)} == marginals


def test_python_nnf_counts_random_programs(count_as, tmp_path):
    path = tmp_path / "export.nnf"
    for seed in range(100):
        program, _ = random_program(random.Random(seed))
        ask(count_as, ["compile", "--to=nnf", "-o", str(path), f"--algorithm={['auto', 'cdnl'][seed % 2]}"], program)
        sentence = dsharp.loads(path.read_text())
        assert sentence.decomposable() and sentence.smooth() and sentence.deterministic()
        assert sentence.model_count() == int(ask(count_as, [], program)["count"]), seed
