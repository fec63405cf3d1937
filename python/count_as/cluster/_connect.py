"""The cluster that the command runs on."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster
from distributed.system import MEMORY_LIMIT

from .._errors import ClusterError

LOOPBACK = "127.0.0.1"


@contextmanager
def connect(scheduler: str | None, workers: int | None, threads: int) -> Iterator[Client]:
    """A client of `scheduler`, which is an address or a scheduler file, or else of new workers on this machine."""
    if scheduler is not None:
        # Dask logs each failed attempt to reconnect with its traceback.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).handlers = [logging.NullHandler()]
        try:
            client = Client(scheduler_file=scheduler) if os.path.isfile(scheduler) else Client(scheduler)
        except (OSError, ValueError, KeyError) as error:
            raise ClusterError(f"cannot reach the scheduler {scheduler}: {error}") from None
        with client:
            yield client
    else:
        with local_cluster(workers or max(1, CPU_COUNT // threads)) as cluster, Client(cluster) as client:
            yield client


def local_cluster(workers: int) -> LocalCluster:
    """Workers of one thread each, which listen on loopback alone and have no dashboard."""
    # By default a worker is handed a second part while it counts the first, and the last parts wait behind slow ones.
    with dask.config.set({"distributed.scheduler.worker-saturation": 1.0}):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=MEMORY_LIMIT // workers,
            host=LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            silence_logs=logging.ERROR,
        )
