"""One command under a limit on wall time and on the memory of all its processes. Nothing of it outlives the call."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

MIB = 2**20
POLL_SECONDS = 0.05
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Limits:
    seconds: float
    mib: float


@dataclass(frozen=True)
class Finished:
    code: int
    out: str
    err: str
    seconds: float
    peak_mib: float


def environment() -> dict[str, str]:
    # PYTHONUNBUFFERED makes clingo write ten times slower.
    return {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}


def resident_mib(pid: int) -> float:
    total = 0
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            total += process.memory_info().rss
    return total / MIB


def kill_group(pid: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def execute(command: list[str], limits: Limits, folder: Path) -> Finished:
    """Runs in `folder`, which also takes the temporary files that a killed solver would leave behind."""
    ended = threading.Event()
    peak = 0.0

    def watch() -> None:
        nonlocal peak
        while not ended.wait(POLL_SECONDS):
            peak = max(peak, resident_mib(child.pid))
            if peak > limits.mib or time.perf_counter() - start > limits.seconds:
                kill_group(child.pid)

    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        env = environment() | {"TMPDIR": str(folder)}
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, cwd=folder, env=env, start_new_session=True
        )
        watcher = threading.Thread(target=watch, daemon=True)
        try:
            watcher.start()
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        finally:
            ended.set()
            kill_group(child.pid)
        watcher.join()
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        printed, complained = (stream.read().decode(errors="replace") for stream in (out, err))
    return Finished(child.returncode, printed, complained, seconds, max(peak, usage.ru_maxrss * MAXRSS_BYTES / MIB))
