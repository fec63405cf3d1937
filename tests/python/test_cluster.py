"""The Dask runner, on worker processes that listen on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import psutil
import pytest
from distributed import Client

from count_as import InputError, UsageError
from count_as.cluster import count_parts, marginals_of_parts, weigh_parts
from count_as.cluster._connect import local_cluster

ROOT = Path(__file__).parents[2]

# The real command, but the next count after a test has made the folder `stall` waits for input that never comes.
WRAPPER = """#!/bin/sh
here=$(dirname "$0")
if [ "$1" = count ]; then
    echo >> "$here/counts"
    if rmdir "$here/stall" 2>/dev/null; then
        echo $PPID $$ > "$here/pids" && mv "$here/pids" "$here/stalled"
        exec "$here/real" "$@" 0<> "$here/fifo"
    fi
fi
exec "$here/real" "$@"
"""


@pytest.fixture(scope="module")
def switches(count_as, tmp_path_factory):
    folder = tmp_path_factory.mktemp("switches")
    (folder / "real").symlink_to(Path(count_as).resolve())
    (folder / "count-as").write_text(WRAPPER)
    (folder / "count-as").chmod(0o755)
    os.mkfifo(folder / "fifo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COUNT_AS", str(folder / "count-as"))
        patch.setenv("PYTHONPATH", str(ROOT / "python"))
        yield folder


@pytest.fixture(scope="module")
def client(switches):
    with local_cluster(2) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def parts(count_as, switches, tmp_path):
    (switches / "counts").write_text("")
    (switches / "stalled").unlink(missing_ok=True)
    question = ["--problem=vertex-cover", ROOT / "examples/us-states.csv"]
    subprocess.run([count_as, "split", "--parts=6", "-o", tmp_path, *question], check=True, capture_output=True)
    return tmp_path


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def command(*arguments):
    words = [sys.executable, "-m", "count_as.cluster", *arguments]
    return subprocess.run(words, capture_output=True, text=True, timeout=240, check=False)


def test_a_local_cluster_listens_on_loopback_alone(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert len(processes) == 3 and {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}


def test_a_run_resumes_from_the_finished_parts(client, parts, switches):
    count = count_parts(parts, client)
    assert (count, count.optimum) == (18, (30,))
    (parts / "2.json").unlink()
    (parts / "3.json").write_text("")
    (parts / "4.json").write_text('{"format_version":1,"status":"stopped"}')
    assert count_parts(parts, client) == 18
    assert len((switches / "counts").read_text()) == 6 + 3


def test_weights_projections_and_marginals(count_as, client, tmp_path):
    formula = b"p cnf 3 2\nc p show 1 2 0\nc p weight 1 0.25 0\n1 2 0\n-1 3 0\n"
    subprocess.run([count_as, "split", "--parts=2", "-o", tmp_path], input=formula, check=True, capture_output=True)
    assert weigh_parts(tmp_path, client) == Fraction(5, 4)
    with pytest.raises(UsageError, match="use weigh_parts"):
        count_parts(tmp_path, client)
    found = marginals_of_parts(tmp_path, client)
    assert {atom: marginal.count for atom, marginal in found.items()} == {"1": Fraction(1, 2), "2": 1}
    assert command(tmp_path, "--csv").stdout.splitlines()[1] == "1,1/2,0.4,true,false"


def test_a_slow_part_is_split_again(client, parts, switches):
    (switches / "stall").mkdir()
    assert count_parts(parts, client, split_after=1) == 18
    assert len(list(parts.glob("?.?.json"))) >= 4
    counts = (switches / "counts").read_text()
    assert count_parts(parts, client) == 18
    assert (switches / "counts").read_text() == counts


def test_a_killed_worker_costs_only_its_part(client, parts, switches):
    workers = client.run(os.getpid).values()
    (switches / "stall").mkdir()
    with ThreadPoolExecutor() as pool:
        count = pool.submit(count_parts, parts, client, split_after=200)
        wait_for((switches / "stalled").exists)
        worker, stalled = map(int, (switches / "stalled").read_text().split())
        assert worker in workers
        os.kill(worker, signal.SIGKILL)
        assert count.result(timeout=120) == 18
    assert len(list(parts.glob("*.part"))) == 6
    if sys.platform == "linux":
        wait_for(lambda: has_ended(stalled))


def test_a_damaged_part_or_a_foreign_result_gives_no_count(client, parts):
    (parts / "5.part").write_bytes((parts / "5.part").read_bytes()[:-20])
    with pytest.raises(InputError, match=r"5\.part:2: the part is damaged"):
        count_parts(parts, client)
    assert len(list(parts.glob("*.json"))) == 5
    (parts / "5.json").write_bytes((parts / "1.json").read_bytes())
    with pytest.raises(InputError, match=r"5\.json: this is not the result of"):
        count_parts(parts, client)


def test_the_command_runs_on_a_given_scheduler(client, parts):
    finished = command(parts, "--scheduler", client.scheduler.address, "--json")
    assert json.loads(finished.stdout)["count"] == "18", finished.stderr


def test_the_command_starts_its_own_workers(parts):
    finished = command(parts, "--workers=1")
    assert finished.stdout == "Optimum: 30 at priority 0\nOptimal answer sets: 18\n", finished.stderr
    (parts / "6.part").unlink()
    finished = command(parts)
    assert (finished.returncode, finished.stdout) == (65, "") and "part 6 is missing" in finished.stderr


def start_stalled(parts, switches, address):
    (switches / "stall").mkdir()
    words = [sys.executable, "-m", "count_as.cluster", parts, "--scheduler", address, "--quiet"]
    variables = {**os.environ, "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}
    process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=variables)
    wait_for((switches / "stalled").exists)
    return process, int((switches / "stalled").read_text().split()[1])


def test_an_interrupted_run_stops_its_parts(client, parts, switches):
    process, stalled = start_stalled(parts, switches, client.scheduler.address)
    process.terminate()
    _, messages = process.communicate(timeout=120)
    assert process.returncode == 75 and messages.startswith("error: interrupted")
    wait_for(lambda: has_ended(stalled))
    assert count_parts(parts, client) == 18


def test_a_lost_scheduler_gives_a_message(parts, switches):
    with local_cluster(1) as cluster:
        process, _ = start_stalled(parts, switches, cluster.scheduler_address)
        cluster.sync(cluster.scheduler.close)
        output, messages = process.communicate(timeout=120)
    assert (process.returncode, output) == (69, "")
    assert messages == "error: the scheduler is lost; the same command goes on from the finished parts\n"
