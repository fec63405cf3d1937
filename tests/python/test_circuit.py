"""Circuits in Python: they answer as their programs do, through threads, forks and interrupts."""

import gc
import multiprocessing
import pickle
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import psutil
import pytest

import count_as as package

ROOT = Path(__file__).parents[2]
PRICED = "{a; b}. {c} :- a. :- not a, not b. :~ a. [1,a] :~ b. [1,b] :~ c. [1,c]"
FREE = "p cnf 40 0\n"

pytestmark = pytest.mark.usefixtures("command")


def test_a_circuit_answers_as_its_program_does():
    circuit, rng = package.compile(text=PRICED, opt_mode="ignore"), random.Random(1)
    for weights in [None, {"a": 0.25, "c": (2, 5)}]:
        for mode in ["optimal", "ignore"]:
            for _ in range(4):
                assume = {atom: rng.random() < 0.6 for atom in rng.sample("abc", rng.randrange(3))}
                question = {"assume": assume, "weights": weights, "opt_mode": mode}
                assert circuit.weigh(**question) == package.weigh(text=PRICED, **question), question
    dear = circuit.count(assume="c")
    assert (dear, dear.optimum, dear.priorities) == (1, (2,), (0,))
    assert circuit.count(time_limit=600) == 2
    assert circuit.weigh(weights={"a": 0.25}, floating_point=True) == 1
    assert circuit.marginals() == package.marginals(text=PRICED)
    assert circuit.costs() == package.costs(circuit) == {(1,): 2, (2,): 2, (3,): 1}
    assert set(circuit.enumerate(number=0)) == set(package.enumerate(text=PRICED, number=0))
    assert circuit.samples(assume="c") == [package.AnswerSet(atoms=frozenset("ac"), costs=(2,))]


def test_a_refusal_leaves_the_circuit_usable():
    circuit = package.compile(text=PRICED)
    refused = [
        ({"assume": "c"}, "only the optimal"),
        ({"opt_mode": "ignore"}, "only the optimal"),
        ({"assume": "d"}, "`d`"),
    ]
    for question, message in refused * 2:
        with pytest.raises(package.UsageError, match=message):
            circuit.count(**question)
        assert circuit.count(assume="a") == 1
    with pytest.raises(package.InputError, match="<weights>:1"):
        circuit.weigh(weights={"d": 0.5})
    with pytest.raises(package.UsageError, match="weigh"):
        circuit.count(weights={"a": 0.5})
    assert circuit.count() == 2


def test_hidden_atoms_are_kept_on_request():
    circuit = package.compile(text="{a; h(1..3)}. #show a/0.", keep="h/1")
    assert circuit.weigh(assume="h(1)", weights={"h/1": 0.1}) == Fraction(1, 5)
    assert circuit.marginals().keys() == {"a"}


def test_saving_loading_and_pickling(tmp_path):
    path = tmp_path / "saved.circuit"
    with package.compile(text="{a; b}. :- a, b.") as circuit:
        circuit.save(path)
        copy = pickle.loads(pickle.dumps(circuit))
        assert sorted(circuit.save_nnf(tmp_path / "saved.nnf")) == ["a", "b"]
    assert {file.name for file in tmp_path.iterdir()} == {"saved.circuit", "saved.nnf"}
    with pytest.raises(package.UsageError, match="closed"):
        circuit.count()
    loaded = package.Circuit(path)
    assert package.count(path, grounder="/no/such/grounder") == 3
    path.write_text(path.read_text().replace('"a"', '"c"'))
    assert loaded.count() == copy.count() == len(loaded.enumerate()) == 3
    with pytest.raises(package.InputError, match="saved.circuit.*checksum"):
        package.Circuit(path)
    with pytest.raises(package.InputError, match="cannot be read"):
        package.Circuit(tmp_path / "none")
    path.write_text(FREE)
    with pytest.raises(package.UsageError, match="saved.circuit is no saved circuit"):
        package.Circuit(path)


def test_a_circuit_leaves_nothing_behind():
    circuit = package.compile(text=FREE)
    file, server = Path(circuit), psutil.Process(circuit._pool.idle[0].process.pid)
    del circuit
    gc.collect()
    assert not file.parent.exists() and not server.is_running()


def counts_rightly(circuit):
    return all(circuit.count(assume=range(1, n + 1)) == 2 ** (40 - n) for n in range(41))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks_get_their_own_answers():
    circuit = package.compile(text=FREE)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(counts_rightly, [circuit] * 8))
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(not counts_rightly(circuit)))
    child.start()
    assert counts_rightly(circuit)
    child.join()
    assert child.exitcode == 0 and len(circuit.marginals()) == 40


def test_an_interrupted_answer_is_not_taken_for_the_next(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    circuit = package.compile(text=FREE)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(circuit._pool.idle[0], "receive", interrupt)
        circuit.count()
    assert circuit.count(assume=1) == 2**39


INTERRUPTED = """
import count_as, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    count_as.compile(text="n(0). n(X+1) :- n(X).", time_limit=120)
except KeyboardInterrupt:
    print(count_as.count(text="{ a }."))
"""


def test_ctrl_c_ends_the_command_and_its_grounder(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED], stdout=subprocess.PIPE) as python:
        while len(started := psutil.Process(python.pid).children(recursive=True)) < 2:
            assert python.poll() is None
            time.sleep(0.01)
        python.send_signal(signal.SIGINT)
        assert python.stdout.read() == b"2\n"
    _, left = psutil.wait_procs(started, timeout=2)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)
