"""Hands the open parts to Dask, which places them and reruns those of a lost worker, and saves what comes back."""

from __future__ import annotations

import gzip
import json
import logging
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import Error
from .._options import FilePath
from .._results import Count, parse_count
from ._folder import Folder

if TYPE_CHECKING:
    from distributed import Client

SPLIT_AFTER = 600.0
# For a count that is killed while its worker lives on.
RETRIES = 2

log = logging.getLogger("count_as.cluster")


def count_parts(
    folder: FilePath,
    client: Client,
    *,
    split_after: float = SPLIT_AFTER,
    threads: int = 1,
    memory_limit: str | None = None,
) -> Count:
    """Counts the parts in `folder` that have no result there yet, and merges all results.

    A part that takes more than `split_after` seconds is split again, and its parts get twice the time. 0 is never.
    `threads` and `memory_limit` hold for each part.
    """
    parts = Folder(Path(folder))
    finish(parts, client, split_after, threads, memory_limit)
    return parse_count(json.loads(parts.merge("--json")))


def finish(folder: Folder, client: Client, split_after: float, threads: int, memory_limit: str | None) -> None:
    """After a failure the other parts still run, so that their results are there for the next run."""
    # Imported here, so that the command can say which extra is missing.
    from distributed import KilledWorker, as_completed

    from ._task import attempt

    running, names, failures = as_completed(loop=client.loop), {}, []

    def submit(name: str) -> None:
        packed = gzip.compress(folder.part(name).read_bytes(), compresslevel=1)
        key, seconds = f"count-{uuid.uuid4().hex}", split_after * 2 ** name.count(".")
        names[key] = name
        running.add(client.submit(attempt, packed, seconds, threads, memory_limit, key=key, retries=RETRIES))

    for name in folder.leaves():
        if not folder.is_counted(name):
            submit(name)
    for future in running:
        name = names.pop(future.key)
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
    if failures:
        raise failures[0]
