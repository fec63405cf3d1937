"""The package count_as, on the real command."""

import doctest
import pickle
from fractions import Fraction
from pathlib import Path

import networkx
import pytest

import count_as as package

ROOT = Path(__file__).parents[2]
STATES = ROOT / "examples/us-states.csv"


@pytest.fixture(autouse=True)
def command(count_as, monkeypatch):
    monkeypatch.setenv("COUNT_AS", count_as)
    monkeypatch.delenv("COUNT_AS_GROUNDER", raising=False)


def test_the_manual_is_true(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile("docs/python.md", module_relative=False)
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
