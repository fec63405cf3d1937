"""The processes that stay between calls: each call is as if it had one of its own."""

import gc
import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import count_as as package
from count_as._server import COMMON

ROOT = Path(__file__).parents[2]
ENDLESS = "n(0). n(X+1) :- n(X)."
TANGLED = "{ a(1..300) }. :- a(X), a(Y), X < Y, (X*X*Y + Y*Y) \\ 97 < 4."

pytestmark = pytest.mark.usefixtures("command")


def processes():
    server = psutil.Process(COMMON.idle[-1].process.pid)
    return [server, *server.children()]


def have_ended(started):
    _, left = psutil.wait_procs(started, timeout=20)
    return all(process.status() == psutil.STATUS_ZOMBIE for process in left)


def test_one_process_and_one_grounder_serve_calls_that_share_nothing(monkeypatch):
    monkeypatch.setattr("count_as._server.LONG_SECONDS", 600)
    assert package.count(text="#const n = 3. { a(1..n) }. #show a/1.", constants={"n": 2}, assume="a(1)") == 2
    server, _grounder = processes()
    assert package.marginals(text="#const n = 3. { a(1..n); b }.").keys() == {"a(1)", "a(2)", "a(3)", "b"}
    for failing in [{"text": "a :- ,."}, {"text": "a.", "algorithm": "magic"}, {"text": "a.", "assume": "b"}]:
        with pytest.raises(package.Error):
            package.count(**failing)
        assert package.count(text="{ a }.") == 2
    assert processes()[0] == server


def test_messages_and_results_are_those_of_the_command(count_as, tmp_path):
    (file := tmp_path / "own.lp").write_text("\n\n{ p(1..30) }. q :- r.\n")
    text = "\ns :- t. :- p(I), p(I+1). { u(1..20) }."
    command = [count_as, "sample", "-q", "--seed=5", f"--grounder={sys.executable}", file, "-"]
    printed = subprocess.run(command, input=text, text=True, capture_output=True, check=True)
    for _ in range(2):
        with pytest.warns(UserWarning) as caught:
            (drawn,) = package.samples(file, text=text, seed=5)
        assert drawn.atoms == set(printed.stdout.split())
        # clingo sorts its messages by what it calls their files.
        messages = sorted(printed.stderr.strip().split("\n\n"))
        assert [(sorted(str(own.message).split("\n\n")), own.filename) for own in caught] == [(messages, __file__)]


def test_files_are_read_anew_from_the_current_folder(tmp_path, monkeypatch):
    for size in (1, 2):
        (tmp_path / str(size)).mkdir()
        monkeypatch.chdir(tmp_path / str(size))
        for more in (0, 2):
            Path("a.lp").write_text(f"{{ a(1..{size + more}) }}.")
            assert package.count("a.lp") == package.count(text='#include "a.lp".') == 2 ** (size + more)
    Path("<stdin>").write_text("{ b }.")
    assert package.count("<stdin>", text="{ c }.") == 4
    monkeypatch.setenv("COUNT_AS_GROUNDER", "/no/such/grounder")
    with pytest.raises(package.GrounderError):
        package.count("a.lp")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"text": ENDLESS, "time_limit": 0.3}, "time limit"),
        ({"text": TANGLED, "time_limit": 0.3, "algorithm": "cdnl"}, "time limit"),
        ({"text": ENDLESS, "memory_limit": "60M"}, "memory"),
    ],
)
def test_a_limit_stops_only_its_own_call(options, message):
    assert package.count(text="{ a }.", time_limit=600) == 2
    with pytest.raises(package.LimitError, match=message):
        package.count(**options)
    assert package.count(text="{ a; b }.") == 4


def counts_rightly(size):
    return all(package.count(text=f"{{ a(1..{size + more}) }}.") == 2 ** (size + more) for more in range(20))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_forks_and_lost_processes():
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(counts_rightly, range(6)))
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(not counts_rightly(50)))
    child.start()
    assert counts_rightly(70)
    child.join()
    assert child.exitcode == 0
    for place in (-1, 0):
        (lost := processes()[place]).kill()
        while lost.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.01)
        assert counts_rightly(1)
    processes()[0].send_signal(signal.SIGINT)
    time.sleep(0.2)
    assert counts_rightly(2)


IN_A_THREAD = f"""
import count_as, signal
from concurrent.futures import ThreadPoolExecutor
signal.signal(signal.SIGINT, lambda *_: None)
print(type(ThreadPoolExecutor().submit(count_as.count, text="{ENDLESS}", time_limit=120).exception()).__name__)
"""


@pytest.mark.parametrize("is_killed", [False, True])
def test_ctrl_c_reaches_a_thread_and_nothing_outlives_python(monkeypatch, is_killed):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    with subprocess.Popen([sys.executable, "-c", IN_A_THREAD], stdout=subprocess.PIPE, process_group=0) as python:
        while len(started := psutil.Process(python.pid).children(recursive=True)) < 2:
            assert python.poll() is None
            time.sleep(0.01)
        python.kill() if is_killed else os.killpg(python.pid, signal.SIGINT)
        assert python.communicate(timeout=60)[0] == (b"" if is_killed else b"LimitError\n")
    assert have_ended(started)


def test_an_endless_listing_is_read_lazily():
    package.count(text="a.")
    started = processes()
    listing = package.iterate(text="{ a(1..100) }. :~ a(1). [2]")
    first = list(itertools.islice(listing, 20_000))
    assert len(set(first)) == 20_000 and {each.costs for each in first} == {(0,)}
    assert package.count(text="{ a }.") == 2
    with warnings.catch_warnings(action="error"):
        del listing
        gc.collect()
    assert have_ended(started)
    assert list(package.iterate(text="{ a; b }. :~ a. [1]")) == package.enumerate(text="{ a; b }. :~ a. [1]")
    with pytest.raises(package.InputError):
        next(package.iterate(text="a :- ,."))
