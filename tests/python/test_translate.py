"""Ganak and Z3 count the translations of random programs as count-as counts the programs."""

import random
import subprocess

import pyganak
import pytest
import z3
from benchmark import peer

PROGRAMS = 500


def random_program(rng):
    """Returns aspif, and whether it is tight. Disjunctions are on atoms that no positive cycle passes through."""
    atoms = range(1, rng.randint(4, 9))
    split = [atoms[-1] + 1, atoms[-1] + 2]
    rules = [(1, rng.sample(atoms, rng.randint(1, 3)), [])]
    if rng.random() < 0.3:
        rules.append((0, split, [-rng.choice(atoms)]))
    for _ in range(rng.randint(2, 12)):
        body = [rng.choice([*atoms, *split]) * rng.choice((1, 1, 1, -1)) for _ in range(rng.choice((1, 1, 2, 3, 4)))]
        kind, size = rng.choice([(0, 1)] * 7 + [(1, 1), (1, 2), (0, 0)])
        rules.append((kind, rng.sample(atoms, size), body))

    lines = ["asp 1 0 0"]
    for kind, head, body in rules:
        fields = [0, len(body), *body]
        if len(body) > 1 and rng.random() < 0.4:
            terms = [(literal, rng.randint(1, 4)) for literal in body]
            fields = [1, rng.randint(1, sum(w for _, w in terms)), len(body), *(x for term in terms for x in term)]
        lines.append(" ".join(map(str, [1, kind, len(head), *head, *fields])))

    # Loops of one atom need no levels, so they do not count here.
    reach = {(h, b) for _, head, body in rules for h in head for b in body if b > 0}
    for middle in atoms:
        reach |= {(a, c) for a, b in reach if b == middle for d, c in reach if d == middle}
    return "\n".join([*lines, "0\n"]), not any(a != b and (b, a) in reach for a, b in reach)


def output(command, text):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def ganak(formula, folder):
    (folder / "formula.cnf").write_text(formula)
    return int(peer.ganak(pyganak, peer.read(folder / "formula.cnf")))


def z3_models(script):
    solver = z3.SimpleSolver()
    solver.from_string(script)
    booleans = [z3.Bool(line.split()[1]) for line in script.splitlines() if line.endswith(" Bool)")]
    models = 0
    while solver.check() == z3.sat:
        model = solver.model()
        solver.add(z3.Or([boolean != model.eval(boolean, model_completion=True) for boolean in booleans]))
        models += 1
    return models


@pytest.fixture(scope="module")
def counted(count_as):
    programs = [random_program(random.Random(seed)) for seed in range(PROGRAMS)]
    cases = [(text, tight, int(output([count_as, "-q"], text))) for text, tight in programs]
    assert sum(not tight and answer_sets > 0 for _, tight, answer_sets in cases) >= PROGRAMS / 3
    assert sum(tight for _, tight, _ in cases) >= PROGRAMS / 10
    return [(text, answer_sets) for text, _, answer_sets in cases]


def test_ganak_agrees(count_as, counted, tmp_path):
    for text, answer_sets in counted:
        assert ganak(output([count_as, "translate", "--to=cnf"], text), tmp_path) == answer_sets, text


def test_z3_agrees(count_as, counted):
    for text, answer_sets in counted:
        assert z3_models(output([count_as, "translate", "--to=smt2"], text)) == answer_sets, text


def test_a_long_cycle_gets_binary_levels_and_no_extra_models(count_as, tmp_path):
    ring = [f"1 0 1 {atom % 60 + 1} 0 1 {atom}" for atom in range(1, 61)]
    text = "\n".join(
        ["asp 1 0 0", "1 1 3 61 62 63 0 0", *(f"1 0 1 {20 * i} 0 1 {60 + i}" for i in (1, 2, 3)), *ring, "0"]
    )
    assert ganak(output([count_as, "translate"], text), tmp_path) == 8


@pytest.mark.parametrize(
    ("rules", "reason"),
    [("1 0 2 1 2 0 0\n1 0 1 1 0 1 2\n1 0 1 2 0 1 1", "head cycle"), ("1 1 1 1 0 0\n2 0 1 1 1", "--opt-mode ignore")],
)
def test_refusals_give_a_reason_and_no_formula(count_as, rules, reason):
    with pytest.raises(subprocess.CalledProcessError) as failure:
        output([count_as, "translate"], f"asp 1 0 0\n{rules}\n0\n")
    assert (failure.value.returncode, failure.value.stdout) == (65, "")
    assert reason in failure.value.stderr
