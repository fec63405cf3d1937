"""Finds and runs the command."""

import ctypes
import functools
import itertools
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from importlib import metadata, util

from ._errors import BY_EXIT_CODE, Error, LimitError
from ._numbers import parse_integer

PR_SET_PDEATHSIG = 1
WATCH_SECONDS = 0.2


def run(arguments: Sequence[str], stdin: bytes = b"", is_unwanted: Callable[[], bool] | None = None) -> str:
    """The output of a process of its own. Its warnings become Python's, and its failures exceptions."""
    command = [executable(), *arguments]
    try:
        finished = wait_for(command, stdin, is_unwanted)
    except OSError as error:
        raise Error(f"cannot run {command[0]}: {error}") from error
    output, messages = (stream.decode(errors="replace") for stream in (finished.stdout, finished.stderr))
    if finished.returncode != 0:
        raise failure(finished.returncode, output, messages.strip().removeprefix("error: "))
    if messages.strip():
        warn(messages.strip().removeprefix("warning: "))
    return output


def warn(message: str) -> None:
    """In the name of the nearest caller outside this package."""
    frames = traceback.walk_stack(sys._getframe())
    own = itertools.takewhile(lambda entry: entry[0].f_globals.get("__package__") == __package__, frames)
    warnings.warn(message, stacklevel=1 + len(list(own)))


def wait_for(
    command: list[str], stdin: bytes, is_unwanted: Callable[[], bool] | None
) -> subprocess.CompletedProcess[bytes]:
    """The command ends as soon as its result `is_unwanted`, or this thread is interrupted."""
    pipe, ended = subprocess.PIPE, threading.Event()
    # The hook is one system call, which takes no lock that another thread could hold.
    hook, env = dying_with_parent(), environment()
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=env, preexec_fn=hook)  # noqa: PLW1509
    with process:

        def watch(is_unwanted: Callable[[], bool]) -> None:
            while not ended.wait(WATCH_SECONDS):
                if is_unwanted():
                    process.kill()

        try:
            if is_unwanted is not None:
                threading.Thread(target=watch, args=[is_unwanted], daemon=True).start()
            output, messages = process.communicate(stdin)
        finally:
            ended.set()
            process.kill()
    return subprocess.CompletedProcess(command, process.returncode, output, messages)


def failure(exit_code: int, output: str, message: str) -> Error:
    if exit_code < 0:
        return LimitError(f"count-as was killed by signal {-exit_code}")
    error = BY_EXIT_CODE.get(exit_code, Error)(message)
    if isinstance(error, LimitError):
        try:
            stopped = json.loads(output)
        except ValueError:
            return error
        bound, costs = stopped.get("lower_bound"), stopped.get("best_costs")
        error.lower_bound = None if bound is None else parse_integer(bound)
        if stopped.get("certain_upper") is not None:
            error.certain_lower = Decimal(stopped["certain_lower"])
            error.certain_upper = Decimal(stopped["certain_upper"])
        error.bounds = {
            own["of"]: (Decimal(own["certain_lower"]), Decimal(own["certain_upper"])) for own in stopped.get("bounds", ())
        }
        error._report = stopped
        error.best_costs = None if costs is None else tuple(costs)
    return error


def executable() -> str:
    found = os.environ.get("COUNT_AS") or installed_executable() or shutil.which("count-as")
    if not found:
        raise Error("the command count-as is not installed; install the wheel, or name it in the variable COUNT_AS")
    return found


@functools.cache
def installed_executable() -> str | None:
    """The one from this package's wheel, whose folder need not be on the PATH."""
    try:
        files = metadata.files("count-as") or []
    except metadata.PackageNotFoundError:
        return None
    return next((str(file.locate()) for file in files if file.name in ("count-as", "count-as.exe")), None)


def environment() -> dict[str, str]:
    """Grounds with the clingo that this Python would import, unless the user names a grounder."""
    variables = dict(os.environ)
    if not variables.get("COUNT_AS_GROUNDER") and sys.executable and util.find_spec("clingo"):
        variables["COUNT_AS_GROUNDER"] = shlex.join([sys.executable, "-m", "clingo"])
    return variables


@functools.cache
def dying_with_parent() -> Callable[[], object] | None:
    """Without this, a count would hold on to its cores after its notebook or its worker was killed."""
    if sys.platform != "linux":
        return None
    return functools.partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, int(signal.SIGKILL))
