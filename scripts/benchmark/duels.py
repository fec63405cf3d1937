"""The default of count-as against the fastest peer, instance by instance."""

from dataclasses import dataclass

from .results import Row
from .solvers import ALGORITHMS, TWO_THREADS


@dataclass(frozen=True)
class Duel:
    """A side without an answer has the limit for its seconds."""

    family: str
    ours: float
    theirs: float
    limit: float
    # Only where `ours` is the time on one thread.
    on_two_threads: float | None = None


def find(rows: list[Row]) -> list[Duel]:
    def seconds(row: Row) -> float:
        return row.seconds if row.status == "solved" else row.time_limit

    peers: dict[tuple[str, str], list[float]] = {}
    for row in rows:
        if row.solver not in ALGORITHMS:
            peers.setdefault((row.family, row.instance), []).append(seconds(row))
    on_two = {(row.family, row.instance): seconds(row) for row in rows if row.solver == TWO_THREADS}
    found = []
    for row in rows:
        if row.solver == "count-as" and (key := (row.family, row.instance)) in peers:
            second = on_two.get(key) if row.version.endswith("--threads=1") else None
            found.append(Duel(row.family, seconds(row), min(peers[key]), row.time_limit, second))
    return found
