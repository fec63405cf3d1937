"""The ground program of a clingo.Control counts as clingo solves it, and atoms come as its symbols."""

import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import clingo
import pytest
from clingo import Function, Number
from test_translate import random_program

import count_as as package

pytestmark = pytest.mark.usefixtures("command")


def observed(text, context=None):
    control = clingo.Control(["0", "--opt-mode=enum", "--warn=none"])
    program = package.observe(control)
    control.add("base", [], text)
    control.ground([("base", [])], context)
    return control, program


def assert_agree(control, program):
    """clingo comes second, so that the program is asked between its steps as well as within them."""
    found = [sorted(each.atoms) for each in package.enumerate(program, number=0, symbols=True)]
    with control.solve(yield_=True) as models:
        expected = sorted(sorted(set(model.symbols(shown=True))) for model in models)
    assert sorted(found) == expected
    assert package.count(program, opt_mode="ignore") == len(expected)


def test_random_programs():
    """Against the text: on seed 42, with a choice head in its own weight body, clasp finds 5 of 7 answer sets."""
    for seed in range(60):
        text, _ = random_program(random.Random(seed))
        assert package.count(observed(text)[1]) == package.count(text=text), seed


STEPS = """
#external open. #external late.
{ at(0) }. #show at/1. #show late/0. #show "open" : open.
#program step(t).
#external last(t).
{ at(t) } :- not at(t-1).
at(t) :- open, at(t-1).
:- last(t), not at(t).
#program end.
{ late } :- at(1).
"""


@pytest.mark.filterwarnings("ignore:.*rules override")
def test_several_steps_with_externals():
    control, program = observed(STEPS)
    assert_agree(control, program)
    for t, is_open in enumerate([True, None, False, None], 1):
        control.ground([("step", [Number(t)])])
        control.assign_external(Function("open"), is_open)
        control.assign_external(Function("last", [Number(t)]), True)
        assert_agree(control, program)
        control.release_external(Function("last", [Number(t)]))
        assert_agree(control, program)
    control.solve(assumptions=[(Function("at", [Number(0)]), True)])
    control.assign_external(Function("late"), True)
    assert_agree(control, program)
    control.ground([("end", [])])
    assert_agree(control, program)
    control.assign_external(Function("late"), True)
    assert_agree(control, program)


def test_a_context_the_backend_and_costs():
    class Context:
        def double(self, number):
            return Number(2 * number.number)

    control, program = observed("{ a(1..@double(2)) }. :~ a(X). [-1@2,X]", Context())
    atoms = [atom.literal for atom in control.symbolic_atoms]
    with control.backend() as backend:
        backend.add_weight_rule([], 3, [(atom, 1) for atom in atoms])
    count = package.count(program)
    assert (count, count.optimum, count.priorities) == (6, (-2,), (2,))
    assert_agree(control, program)


def test_hidden_atoms_can_be_assumed_weighed_and_kept():
    _, program = observed("{ a; h(1..2); -n }. h(3). #show a/0.")
    assert package.count(program, assume={Function("h", [Number(1)]): False, "h(3)": True, "-n": True}) == 4
    assert package.weigh(program, weights={"h/1": 0.5}) == 2
    assert package.marginals(program, assume="h(1)").keys() == {"a"}
    assert package.count(program, project=True, assume="h(1)") == 2
    circuit = package.compile(program, keep=["h/1"])
    assert circuit.weigh(weights={Function("h", [Number(2)]): Fraction(1, 3)}, assume="h(2)") == Fraction(8, 3)


def step(control, part, text):
    control.add(part, [], text)
    control.ground([(part, [])])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(25))
def test_random_calls_of_a_control(seed):
    rng, atoms, project = random.Random(seed), [], seed % 2 == 0
    control = clingo.Control(["0", "--opt-mode=optN", "--warn=none", *["--project"] * project])
    program = package.observe(control)
    for t in range(3):
        a, b, c, e = (Function(name, [Number(t)]) for name in "abce")
        atoms += [a, b, c]
        x, y, z = (rng.choice(atoms) for _ in range(3))
        rules = f"#external {e}. {{ {a}; {b} }}. {c} :- {e}, not {b}. :- {x}, {y}. :~ {z}. [1,{t}] #project {x}."
        step(control, f"s{t}", rules)
        for _ in range(2):
            name, *arguments = rng.choice(
                [
                    ("remove_minimize",),
                    ("remove_project",),
                    ("replace_project", rng.sample(atoms, 2)),
                    ("add_project", [rng.choice(atoms), Function("unknown")]),
                    ("assign_external", rng.choice([e, e, Function("unknown")]), rng.choice([True, None])),
                    ("release_external", e),
                    ("cleanup",),
                ]
            )
            getattr(control, name)(*arguments)
            found = package.count(program, project=project)
            with control.solve(yield_=True) as models:
                assert found == sum(model.optimality_proven or not model.cost for model in models), name


def test_hidden_atoms_outlast_the_clean_up_and_may_be_in_a_file(tmp_path):
    control, program = observed("{ up(1..2) }. :- up(1). ok :- up(2). #show ok/0.")
    control.solve()
    step(control, "later", "{ more }.")
    (file := tmp_path / "up.csv").write_text("up/1,0.9\n")
    assert package.weigh(program, weights={"up/1": 0.9}) == package.weigh(program, weights=file) == Fraction(1, 5)
    assert package.count(program, assume="not up(1)") == 4


def test_an_external_stays_if_its_rule_never_fires():
    control, program = observed("#external e. [true] { x }. :- x. e :- x. { y } :- e.")
    assert_agree(control, program)


def test_assigning_an_atom_that_is_not_external_is_refused():
    # clasp drops the rule for b, and then takes the assignment as a declaration.
    control, program = observed("{ a }. b :- a, not a.")
    control.assign_external(Function("b"), None)
    with pytest.raises(package.InputError, match="not external"):
        package.count(program)


def test_propagators_and_earlier_rules_are_refused():
    class Chooser(clingo.Propagator):
        def decide(self, thread_id, assignment, fallback):
            return fallback

    class Pruner:
        def init(self, init):
            init.add_clause([])

    control, program = observed("{ a }.")
    control.register_propagator(Chooser())
    assert package.count(program) == 2
    control.register_propagator(propagator=Pruner())
    with pytest.raises(package.InputError, match="propagator"):
        package.count(program)
    control = clingo.Control(logger=print)
    control.register_observer(clingo.Observer())
    control.register_propagator(Chooser())
    assert package.count(package.observe(control)) == 1
    control = clingo.Control()
    control.register_propagator(Pruner())
    with pytest.raises(package.InputError, match="propagator"):
        package.count(package.observe(control))
    control = clingo.Control()
    with control.backend() as backend:
        backend.add_rule([backend.add_atom()], choice=True)
    program = package.observe(control)
    with pytest.raises(package.UsageError, match="observe it first"):
        package.count(program)


def test_symbols_on_request():
    program = 'p("a b", (1,), -2). -q. #show 3. #show p/3. #show -q/0.'
    atoms = {clingo.parse_term('p("a b",(1,),-2)'), Function("q", [], False), Number(3)}
    assert package.marginals(text=program, symbols=True).keys() == atoms
    assert package.samples(text=program, symbols=True)[0].atoms == atoms
    assert package.compile(text=program).enumerate(symbols=True)[0].atoms == atoms


def test_what_cannot_be_observed_is_refused():
    control, program = observed("{ a }.")
    with pytest.raises(package.UsageError, match="observe it first"):
        package.observe(control)
    with pytest.raises(TypeError, match="observe"):
        package.count(control)
    with pytest.raises(package.UsageError, match="cannot be combined"):
        package.count(program, text="b.")
    with pytest.raises(package.InputError, match="theory atoms"):
        package.count(observed("#theory t { x { }; &a/0 : x, head }. &a { 1 }.")[1])


def test_the_package_does_not_import_clingo(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2] / "python"))
    subprocess.run([sys.executable, "-c", "import count_as, sys; assert 'clingo' not in sys.modules"], check=True)
