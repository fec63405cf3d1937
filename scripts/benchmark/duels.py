"""The default of count-as against the fastest peer, instance by instance."""

from dataclasses import dataclass

from .results import Row
from .solvers import ALGORITHMS


@dataclass(frozen=True)
class Duel:
    """A side without an answer has the limit for its seconds."""

    family: str
    ours: float
    theirs: float
    limit: float


def find(rows: list[Row]) -> list[Duel]:
    def seconds(row: Row) -> float:
        return row.seconds if row.status == "solved" else row.time_limit

    peers: dict[tuple[str, str], list[float]] = {}
    for row in rows:
        if row.solver not in ALGORITHMS:
            peers.setdefault((row.family, row.instance), []).append(seconds(row))
    ours = [row for row in rows if row.solver == "count-as" and (row.family, row.instance) in peers]
    return [Duel(row.family, seconds(row), min(peers[row.family, row.instance]), row.time_limit) for row in ours]
