"""The package count_as, on the real command."""

import doctest
import json
import pickle
import random
import subprocess
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx
import pytest

import count_as as package

ROOT = Path(__file__).parents[2]
STATES = ROOT / "examples/us-states.csv"

pytestmark = pytest.mark.usefixtures("command")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_is_true(monkeypatch, page):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(page, module_relative=False)
    assert failed == 0 < attempted


def test_files_text_and_costs():
    assert package.count(STATES, problem="independent-set") == 211954906
    covers = package.count(str(STATES), problem="vertex-cover", threads=1, memory_limit="1G", time_limit=600)
    assert (covers, covers.optimum, covers.priorities) == (18, (30,), (0,))
    assert package.count(STATES, problem="vertex-cover", opt_mode="ignore") == 211954906
    assert package.count(text="{ a(1..n) }.", constants={"n": 5}, assume=["a(1)", "not a(2)"]) == 8
    assert package.count(text="{ a; b }. #show a/0.", project=True) == 2


def test_counts_are_ints_of_any_length():
    count = package.count(text="p cnf 30000 0\n")
    assert isinstance(count, int) and count == 2**30000
    assert len(str(count)) == len(f"{count}") == 9031
    assert str(pickle.loads(pickle.dumps(count))) == str(count)


def test_marginals_weights_and_samples(tmp_path):
    program = "{ a; b }. :- a, b. c."
    assert package.marginals(text=program) == {
        "a": package.Marginal(count=1, share=pytest.approx(1 / 3), brave=True, cautious=False),
        "b": package.Marginal(count=1, share=pytest.approx(1 / 3), brave=True, cautious=False),
        "c": package.Marginal(count=3, share=1.0, brave=True, cautious=True),
    }
    (tmp_path / "weights.csv").write_text("a,0.5\nb,0.25\n")
    assert package.weigh(text=program, weights=tmp_path / "weights.csv") == Fraction(7, 8)
    with pytest.raises(package.UsageError, match="weigh"):
        package.count(text=program, weights=tmp_path / "weights.csv")
    drawn = package.samples(text=program, number=100, seed=1)
    assert len(drawn) == 100 and {"".join(sorted(answer_set.atoms)) for answer_set in drawn} == {"c", "ac", "bc"}
    assert package.samples(text="a :- not a.") == []


def test_graphs_keep_their_nodes_apart():
    assert package.count(graph=networkx.grid_2d_graph(4, 4), problem="independent-set") == 1234
    graph = networkx.path_graph([1, "1", 'x"). a. %', "back\\", "two\nlines", "Zürich", -7, 2**40, (3,)])
    graph.add_node("alone")
    assert package.count(graph=graph, problem="independent-set") == 2 * 89
    shown = package.marginals(graph=networkx.Graph([(1, "b")]), problem="independent-set")
    assert shown.keys() == {"in(1)", 'in("b")'}


def test_edge_weights_reach_an_encoding():
    graph = networkx.DiGraph([(1, 2, {"km": 5}), (2, 1, {"km": 3})])
    encoding = "1 { use(U,V) : edge(U,V) } 1. #minimize { W,U,V : use(U,V), weight(U,V,W) }."
    assert package.count(text=encoding, graph=graph, edge_weight="km").optimum == (3,)


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"text": "a.\nb :- ,."}, package.InputError, "<stdin>:2"),
        ({"text": "a.", "problem": "sudoku"}, package.UsageError, "sudoku"),
        ({"problem": "matching"}, package.UsageError, "no input"),
        ({"text": "a.", "grounder": "/no/such/grounder"}, package.GrounderError, "cannot run the grounder"),
        ({"text": "n(0). n(X+1) :- n(X).", "time_limit": 0.2}, package.LimitError, "time limit"),
        ({"graph": networkx.DiGraph([(1, 2)]), "problem": "matching"}, package.UsageError, "undirected"),
        ({"graph": networkx.MultiGraph([(1, 2)]), "problem": "matching"}, package.InputError, "parallel"),
        ({"graph": networkx.Graph([(0.5, "0.5")]), "problem": "matching"}, package.InputError, "spelt alike"),
        ({"graph": networkx.Graph([(1, 2, {"km": 0.5})]), "edge_weight": "km"}, package.InputError, "0.5"),
        ({"text": "a.", "treads": 2}, TypeError, "treads"),
    ],
)
def test_errors_are_exceptions_with_the_message(options, kind, message):
    with pytest.raises(kind, match=message):
        package.count(**options)


def test_a_file_name_is_never_an_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["--help", "-"]:
        Path(name).write_text("p cnf 3 0\n")
        assert package.count(name) == 8


def test_warnings_are_passed_on():
    with pytest.warns(UserWarning, match="does not occur in any rule head"):
        assert package.count(text="a :- b.") == 1


THREE_ATOMS = ROOT / "tests/inputs/three-atoms.lp"


def test_assumptions_of_every_shape():
    shapes = [{"a": False}, {"not a": True}, {"a": 0}, "not a", ("not a",), iter(["not a"]), {"a": False, "b": True}]
    assert [package.count(THREE_ATOMS, assume=assumed) for assumed in shapes] == [2] * len(shapes)
    assert package.count(THREE_ATOMS, assume={"not a": False}) == 4
    assert package.count(text="p cnf 2 1\n1 2 0\n", assume={-1: False}) == 2
    assert package.count(text="p cnf 2 1\n1 2 0\n", assume=[-1]) == 1


@pytest.mark.parametrize(
    "options",
    [
        {"project": ["a"]},
        {"project": []},
        {"project": "no"},
        {"assume": [("a", False)]},
        {"assume": {"a": "false"}},
        {"assume": True},
        {"constants": ["n=3"]},
        {"constants": {"n": 2**40}},
        {"constants": {"n": None}},
        {"weights": [("a", 0.5)]},
        {"weights": {"a": "likely"}},
        {"weights": {"a": float("nan")}},
        {"weights": {"a": True}},
        {"weights": {"a": (1, 2, 3)}},
        {"terminals": "ab"},
        {"ends": "a,b"},
        {"graph": [(1, 2)]},
        {"text": ["a."]},
        {"threads": True},
        {"time_limit": [1]},
        {"grounder": ["clingo"]},
        {"enable_python": "False"},
    ],
)
def test_an_argument_of_the_wrong_shape_is_refused(options):
    with pytest.raises(TypeError, match=f"{min(options)} must be"):
        package.count(THREE_ATOMS, **options)


def test_every_argument_has_a_shape():
    assert package._shapes.SHAPES.keys() == package.Options.__optional_keys__
    with pytest.raises(TypeError, match="each file must be a path"):
        package.count([THREE_ATOMS])
    with pytest.raises(TypeError, match="number must be an integer"):
        package.samples(THREE_ATOMS, number=1.5)
    with pytest.raises(package.UsageError, match="a graph alone"):
        package.count(graph=networkx.cycle_graph(5))


def test_questions_about_a_graph():
    graph = networkx.Graph([(1, "b", {"km": 1, "p": 0.9}), ("b", 3, {"km": 1, "p": 0.9}), (1, 3, {"km": 9, "p": 0.5})])
    trees = package.count(graph=graph, problem="steiner-tree", edge_weight="km", terminals=[1, 3])
    assert (trees, trees.optimum) == (1, (2,))
    assert package.weigh(graph=graph, problem="reliability", edge_probability="p") == Fraction(9, 10)
    assert package.weigh(graph=graph, problem="reliability") == Fraction(9, 10)
    assert package.count(graph=graph, problem="steiner-tree", edge_weight="none") == 3
    for options in [{"problem": "steiner-tree"}, {"problem": "matching", "edge_weight": "km"}]:
        with pytest.raises(package.UsageError, match="edge_weight"):
            package.count(graph=graph, **options)
    with pytest.raises(package.UsageError, match="'3' is no node of the graph; the nearest is 3"):
        package.count(graph=graph, problem="reliability", terminals=["3"])
    listed = "x,y,p\na,b,0.5\nb,c,0.5\n"
    question = {"problem": "reliability", "ends": ("y", "x"), "edge_probability": "p", "terminals": ["a", "b"]}
    assert package.weigh(text=listed, **question) == Fraction(1, 2)


def test_weights_as_a_mapping():
    program = '{ a; b("x,y"); c(1..2) }.'
    weights = {"a": (2, 3), 'b("x,y")': 0.1, "c/1": Fraction(1, 3), "c(2)": ["1e1", Decimal("0.5")]}
    assert package.weigh(text=program, weights=weights) == 5 * Fraction(21, 2)
    assert package.weigh(text=program, weights=weights, assume=['b("x,y")', "c(1)"]) == Fraction(5 * 21, 60)
    assert package.weigh(text="p cnf 2 1\n1 2 0\n", weights={1: 0.5, 2: 0.5}) == Fraction(3, 4)
    assert package.count(text=program, weights={}) == 16
    with pytest.raises(package.InputError, match="<weights>:2.*`d`"):
        package.weigh(text=program, weights={"a": 1, "d": 1})


def test_enumerate_and_costs():
    program = "{ a; b }. :~ a. [2@1] :~ b. [1@0]"
    found = [(sorted(each.atoms), each.costs) for each in package.enumerate(text=program, number=0)]
    assert found == [([], (0, 0)), (["b"], (0, 1)), (["a"], (2, 0)), (["a", "b"], (2, 1))]
    assert len(package.enumerate(text=program, number=3)) == 3
    assert package.costs(text=program, bound=(2, 0)) == {(0, 0): 1, (0, 1): 1, (2, 0): 1}
    assert package.costs(text=program, bound=1, weights={"b": 0.25}) == {(0, 0): 0.75, (0, 1): 0.25}
    assert package.costs(text="{ a }. :~ a. [-3]", bound=-1) == {(-3,): 1}


def test_analyze(count_as, tmp_path):
    printed = subprocess.run(
        [count_as, "analyze", "--json", "-"], input=b"p cnf 3 1\n1 2 3 0\n", capture_output=True, check=True
    )
    assert package.analyze(text="p cnf 3 1\n1 2 3 0\n").keys() == json.loads(printed.stdout).keys()
    package.analyze(STATES, problem="matching", html=tmp_path / "report.html", patience=60)
    assert "<html" in (tmp_path / "report.html").read_text()


def test_samples_are_independent_and_repeat_under_their_seed():
    coins = "{ p(1..80) }."
    first, second = package.samples(text=coins), package.samples(text=coins)
    assert first != second
    assert package.samples(text=coins, seed=first.seed) == first
    assert [package.enumerate(text="{ a; b }.", number=number).complete for number in (3, 5)] == [False, True]


def test_a_legacy_encoding(tmp_path):
    (towns := tmp_path / "towns.csv").write_bytes("from,to\nKöln,Bonn\n".encode("cp1252"))
    assert package.count(towns, problem="independent-set", encoding="cp1252", assume='in("Köln")') == 1


def test_a_circuit_replaces_no_program(tmp_path):
    (program := tmp_path / "program.lp").write_text("{ a }.")
    with pytest.raises(package.UsageError, match="holds something else"):
        package.compile(program).save(program)
    assert program.read_text() == "{ a }."


def test_costs_keep_their_decimals():
    graph = networkx.Graph([(1, 2, {"weight": 0.1}), (2, 3, {"weight": 0.2}), (1, 3, {"weight": 2})])
    for given in [{"graph": graph}, {"text": "1,2,0.1\n2,3,0.2\n1,3,2\n"}]:
        assert package.count(problem="steiner-tree", **given).optimum == (0.3,)
        assert package.costs(problem="steiner-tree", bound=2.1, **given) == {(0.3,): 1, (2.1,): 1}
        assert package.compile(problem="steiner-tree", **given).count().optimum == (0.3,)


def test_a_reading_of_a_graph_file():
    assert package.count(text="a,b\na,b\n", problem="matching", read_graph="merge-edges") == 2


def test_an_estimate_is_exact_or_the_interval_so_far():
    exact = package.estimate(text="{ a(1..100) }.")
    assert (exact.lower, exact.upper, exact.guarantee, exact.complete) == (2**100, 2**100, "exact", True)
    graph = networkx.random_regular_graph(5, 400, seed=1)
    stopped = package.estimate(graph=graph, problem="independent-set", error=1e-6, time_limit=5)
    assert not stopped.complete
    assert stopped.certain_lower <= stopped.lower <= stopped.estimate <= stopped.upper <= stopped.certain_upper < 2**400
    with pytest.raises(package.UsageError, match="between 0 and 1"):
        package.estimate(text="a.", confidence=99)


def test_a_stopped_query_has_bounds():
    rng = random.Random(3)
    facts = "".join(f"0.1::a{fact}.\n" for fact in range(600))
    rules = "".join("q :- a{}, a{}, a{}.\n".format(*rng.sample(range(600), 3)) for _ in range(1500))
    with pytest.raises(package.LimitError) as stop:
        package.query(text=facts + rules + "0.5::b.", atoms=["q", "b"], problog=True, time_limit=5)
    assert list(stop.value.bounds) == ["q", "b"]
    assert stop.value.bounds["q"] == (stop.value.certain_lower, stop.value.certain_upper)
    lower, upper = stop.value.bounds["b"]
    assert 0.49 < lower <= 0.5 <= upper < 0.51
