"""What a worker does with a part. Parts and results travel as values, so no file system is shared."""

import gzip
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from distributed import get_worker

from .._command import run
from .._errors import LimitError

PARTS_OF_A_SLOW_PART = 4
# The rest is for the worker itself.
MEMORY_SHARE = 0.8


def attempt(
    question: str, packed: bytes, seconds: float, threads: int, memory_limit: str | None
) -> str | dict[str, bytes]:
    """The JSON result of a gzipped part or, if that takes more than `seconds`, its own parts by name."""
    part, memory_limit = gzip.decompress(packed), memory_limit or own_memory()
    options = [f"--threads={threads}", *([f"--memory-limit={memory_limit}"] if memory_limit else [])]
    start, is_unwanted = time.monotonic(), cancellation()
    try:
        return run([question, "--json", f"--time-limit={seconds}", *options], part, is_unwanted)
    except LimitError:
        if not 0 < seconds <= time.monotonic() - start:
            raise
    with TemporaryDirectory() as scratch:
        run(["split", f"--parts={PARTS_OF_A_SLOW_PART}", f"--output={scratch}", *options], part, is_unwanted)
        return {path.stem: path.read_bytes() for path in Path(scratch).glob("*.part")}


def cancellation() -> Callable[[], bool]:
    """Dask cannot stop a task that runs. It only marks it, as when its client has left."""
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state == "cancelled" or worker.status.name in ("closing", "closed")


def own_memory() -> str | None:
    """Dask does not see the memory of a subprocess, and count-as would take most of the machine's."""
    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    return f"{int(MEMORY_SHARE * limit / worker.state.nthreads)}B" if limit else None
