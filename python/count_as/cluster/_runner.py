"""Hands the open parts to Dask, which places them and reruns those of a lost worker, and saves what comes back."""

from __future__ import annotations

import gzip
import json
import logging
import uuid
from concurrent.futures import CancelledError
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from .._errors import ClusterError, Error, UsageError
from .._marginals import Marginals, parse_marginals
from .._options import FilePath
from .._results import Count, parse_count, parse_weight
from .._shapes import AMOUNT, INTEGER, PATH, check, is_amount, is_text
from ._folder import Folder, Question

if TYPE_CHECKING:
    from distributed import Client, Future

SPLIT_AFTER = 600.0
# For a count that is killed while its worker lives on.
RETRIES = 2

log = logging.getLogger("count_as.cluster")


class Limits(TypedDict, total=False):
    split_after: float
    """A part that takes more seconds is split again, and its parts get twice the time. 0 is never."""
    threads: int
    """For each part."""
    memory_limit: str | None
    """For each part."""


def count_parts(folder: FilePath, client: Client, **limits: Unpack[Limits]) -> Count:
    """Counts the parts in `folder` that have no result there yet, and merges all results."""
    result = ask("count", folder, client, **limits)
    if result["weighted"]:
        raise UsageError("the parts have weights, so their sum need not be an integer; use weigh_parts")
    return parse_count(result)


def weigh_parts(folder: FilePath, client: Client, **limits: Unpack[Limits]) -> Fraction:
    """Like `count_parts`, for the total weight."""
    return parse_weight(ask("count", folder, client, **limits))


def marginals_of_parts(folder: FilePath, client: Client, **limits: Unpack[Limits]) -> Marginals[str]:
    """Like `count_parts`, for the (optimal) answer sets that hold each shown atom."""
    return parse_marginals(ask("marginals", folder, client, **limits), str)


def ask(
    question: Question,
    folder: FilePath,
    client: Client,
    *,
    split_after: float = SPLIT_AFTER,
    threads: int = 1,
    memory_limit: str | None = None,
) -> dict[str, Any]:
    check("folder", folder, PATH)
    check("client", client, ("a Dask client", lambda value: hasattr(value, "submit") and hasattr(value, "loop")))
    check("split_after", split_after, ("a number of seconds", lambda value: is_amount(value) and not is_text(value)))
    check("threads", threads, INTEGER)
    if memory_limit is not None:
        check("memory_limit", memory_limit, AMOUNT)
    parts = Folder(Path(folder), question)
    finish(parts, client, split_after, threads, memory_limit)
    result: dict[str, Any] = json.loads(parts.merge("--json"))
    return result


def finish(folder: Folder, client: Client, split_after: float, threads: int, memory_limit: str | None) -> None:
    """After a failure the other parts still run, so that their results are there for the next run."""
    # Imported here, so that the command can say which extra is missing.
    from distributed import KilledWorker, as_completed
    from distributed.comm.core import CommClosedError

    from ._task import attempt

    running, failures = as_completed(loop=client.loop), []
    names: dict[Future[str | dict[str, bytes]], str] = {}

    def submit(name: str) -> None:
        packed = gzip.compress(folder.part(name).read_bytes(), compresslevel=1)
        key, seconds = f"count-{uuid.uuid4().hex}", split_after * 2 ** name.count(".")
        future = client.submit(
            attempt, folder.question, packed, seconds, threads, memory_limit, key=key, retries=RETRIES
        )
        names[future] = name
        running.add(future)

    def receive(future: Future[str | dict[str, bytes]], name: str) -> None:
        try:
            outcome = future.result()
        except Error as error:
            message = str(error).removeprefix("<stdin>") if str(error).startswith("<stdin>") else f": {error}"
            failures.append(type(error)(f"{folder.part(name)}{message}"))
        except KilledWorker:
            failures.append(Error(f"{folder.part(name)}: every worker that took this part was lost"))
        else:
            if isinstance(outcome, str):
                folder.save_result(name, outcome)
                log.info("part %s is counted; %d to go", name, len(names))
            else:
                folder.save_split(name, outcome)
                log.info("part %s ran too long, and is split into %d", name, len(outcome))
                for child in sorted(outcome):
                    submit(child)
        future.release()

    try:
        check_installed(client)
        for name in folder.leaves():
            if not folder.is_counted(name):
                submit(name)
        for future in running:
            receive(future, names.pop(future))
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise ClusterError("the scheduler is lost; the same command goes on from the finished parts") from None
    finally:
        # The parts of a run that is interrupted would keep their workers busy.
        for future in names:
            future.release()
    if failures:
        raise failures[0]


def check_installed(client: Client) -> None:
    """The scheduler unpacks each task, so it needs the package as the workers do."""

    # Dask sends a local function by value, so this one runs where the package is missing.
    def is_installed() -> bool:
        return find_spec("count_as") is not None

    places = {"the scheduler": client.run_on_scheduler(is_installed), **client.run(is_installed)}
    if missing := [place for place, found in places.items() if not found]:
        raise ClusterError(f"{missing[0]} cannot import count_as; install count-as there, with its extra `dask`")
