"""What people do with results: draw them, tabulate them, print them and store them."""

import copy
import dataclasses
import pickle
from fractions import Fraction

import networkx
import pytest

import count_as as package

pytestmark = pytest.mark.usefixtures("command")


@pytest.mark.parametrize("size", [0, 7, 8, 9, 70])
def test_answer_sets_are_plain_values(size):
    text = f'#show. #show a(I) : a(I). {{ a(1..{size}) }} <= 1. #show "x y" : a(1). :~ a(I). [I]'
    text = text if size else "%"
    expected = [package.AnswerSet(atoms=frozenset(), costs=(0,) if size else ())]
    for i in range(1, size + 1):
        expected.append(package.AnswerSet(atoms=frozenset([f"a({i})", *['"x y"'] * (i == 1)]), costs=(i,)))
    for use in [list, copy.deepcopy, lambda sets: pickle.loads(pickle.dumps(sets))]:
        assert use(package.enumerate(text=text, number=0)) == expected
    last = package.enumerate(text=text, number=0)[-1]
    assert dataclasses.asdict(last) == {"atoms": expected[-1].atoms, "costs": expected[-1].costs}
    with pytest.raises(AttributeError):
        last.atoms = frozenset()


def test_minimal_and_maximal_sets():
    path = {"graph": networkx.path_graph(3), "problem": "independent-set"}
    assert {each.atoms for each in package.iterate(**path, maximal=True)} == {
        frozenset(["in(1)"]),
        frozenset(["in(0)", "in(2)"]),
    }
    assert package.count(**path, minimal=True) == 1
    assert package.compile(**path, maximal=True).count(assume="in(0)") == 1


def test_marginals_by_node():
    graph = networkx.path_graph([(0, 1), "a, b", 3])
    for marginals in [
        package.marginals(graph=graph, problem="independent-set"),
        pickle.loads(pickle.dumps(package.compile(graph=graph, problem="independent-set"))).marginals(),
    ]:
        networkx.set_node_attributes(graph, marginals.by_node(), "share")
        assert dict(graph.nodes(data="share")) == {(0, 1): 0.4, "a, b": 0.2, 3: 0.4}
    own = package.marginals(graph=graph, text="{ a(V); b(V) } :- vertex(V), V != 3. c(V,red) :- a(V), b(V).")
    assert own.by_node("a") == {(0, 1): 0.5, "a, b": 0.5, 3: 0.0}
    assert own.by_node("c", "red")["a, b"] == 0.25
    for predicate in (None, "c"):
        with pytest.raises(package.UsageError, match=r"\['a', 'b'\]"):
            own.by_node(predicate)
    with pytest.raises(package.UsageError, match="no networkx graph"):
        package.marginals(text="{ a(1) }.").by_node()


def test_either_direction_names_an_edge():
    graph = networkx.Graph([(1, "b c"), ("b c", 3), (3, 4)])
    question = {"graph": graph, "problem": "matching"}
    shares = package.marginals(**question).by_edge()
    assert shares == {(1, "b c"): 0.4, ("b c", 3): 0.2, (3, 4): 0.4}
    assert shares[3, "b c"] == shares.get((3, "b c")) == 0.2 and (4, 3) in shares and (1, 4) not in shares
    circuit = package.compile(**question)
    for literal, count in [('match(3, "b c")', 1), ('match("b c",3)', 1), ("not match(4,3)", 3)]:
        assert package.count(**question, assume=literal) == circuit.count(assume=literal) == count
    assert circuit.weigh(weights={"match(4,3)": (10, 1)}) == 23
    with pytest.raises(package.UsageError, match="twice"):
        circuit.weigh(weights={"match(4,3)": 0.5, "match(3,4)": 0.1})
    with pytest.raises(package.UsageError, match="directions"):
        package.marginals(graph=graph, text="{ arc(U,V) } :- edge(U,V). arc(V,U) :- edge(U,V).").by_edge("arc")


def test_one_probability_for_all_edges():
    for triangle in [{"graph": networkx.cycle_graph(3)}, {"text": "a,b\nb,c\nc,a\n"}]:
        assert package.weigh(**triangle, problem="reliability", edge_probability=0.9) == Fraction(972, 1000)
    with pytest.raises(package.UsageError, match="from 0 to 1"):
        package.weigh(graph=networkx.cycle_graph(3), problem="reliability", edge_probability=90)


def test_tables_for_pandas():
    pytest.importorskip("pandas")
    frame = package.marginals(text="{ a; b }. :- a, b. c.").to_pandas()
    assert frame.loc["c"].to_dict() == {"share": 1.0, "count": 3, "brave": True, "cautious": True}
    assert list(package.marginals(text="{ a(1..2000) }.").to_pandas()["count"]) == [2**1999] * 2000
    frame = package.costs(text="{ a; b }. :~ a. [2@1] :~ a. [1@0]").to_pandas()
    assert frame.to_dict("list") == {"cost@1": [0, 2], "cost@0": [0, 1], "count": [2, 2], "share": [0.5, 0.5]}
    frame = package.query(text="0.25::a. { b } :- a.", atoms=["a", "b"]).to_pandas()
    assert frame.fillna(-1).to_dict("list") == {"probability": [0.25, -1], "lower": [0.25, 0], "upper": [0.25, 0.25]}


def test_a_long_fraction_prints_its_value_first():
    def chain(length):
        return package.weigh(text=f"{{ a(1..{length}) }}. :- I = 1..{length}, not a(I).", weights={"a/1": 0.9})

    assert (repr(chain(2)), str(chain(2))) == ("Fraction(81, 100)", "81/100")
    assert str(chain(20)) == f"0.121576654590569 ({9**20}/{10**20})"
    assert (
        repr(chain(8000)).startswith("8.71115") and pickle.loads(pickle.dumps(chain(8000))) == Fraction(9, 10) ** 8000
    )


def test_a_circuit_names_the_assumptions_that_contradict_each_other():
    circuit = package.compile(text="{ on(1..9) }. :- on(I), on(I+1).")
    for question in [circuit.count, circuit.count, circuit.marginals]:
        with pytest.warns(UserWarning, match=r"assumptions `on\(4\)` and `on\(5\)` contradict"):
            question(assume={"on(1)": True, "on(4)": True, "on(9)": False, "on(5)": True})
