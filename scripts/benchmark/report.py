"""Solved runs, time-outs and PAR-2 for each family, as CSV and Markdown, and the plots.

PAR-2 is the mean time when a run without an answer costs twice the time limit. An instance that a solver is not made
for does not count against it.
"""

import re
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from statistics import fmean, geometric_mean

from . import HarnessError, duels, plots, results
from .results import Row


@dataclass(frozen=True)
class Summary:
    family: str
    solver: str
    runs: int
    solved: int
    timeouts: int
    memouts: int
    errors: int
    par2_seconds: float


def summarise(rows: list[Row]) -> Iterator[Summary]:
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row.family, row.solver), []).append(row)
    for (family, solver), runs in groups.items():
        statuses = [run.status for run in runs]
        solved, timeouts, memouts, errors = map(statuses.count, ("solved", "timeout", "memout", "error"))
        par2 = fmean(run.seconds if run.status == "solved" else 2 * run.time_limit for run in runs)
        yield Summary(family, solver, len(runs), solved, timeouts, memouts, errors, round(par2, 4))


def line(name: str, cells: list[str]) -> str:
    return f"| {' | '.join([name, *cells])} |\n"


def text(name: str) -> str:
    return re.sub(r"[\\`*_<>\[\]|&$~]", r"\\\g<0>", " ".join(name.split()))


def leads(found: list[duels.Duel]) -> Iterator[str]:
    yield "\nThe time of the fastest peer over that of count-as. A run without an answer counts as the limit.\n\n"
    yield line("family", ["instances", "count-as finishes", "a peer finishes", "geometric mean", "worst"])
    yield line("---", ["---:"] * 5)
    for family in dict.fromkeys(duel.family for duel in found):
        own = [duel for duel in found if duel.family == family]
        numbers = [len(own), sum(d.ours < d.limit for d in own), sum(d.theirs < d.limit for d in own)]
        ratios = [duel.theirs / duel.ours for duel in own]
        yield line(text(family), [*map(str, numbers), f"{geometric_mean(ratios):.1f}x", f"{min(ratios):.2f}x"])


def markdown(summaries: list[Summary], solvers: list[str]) -> Iterator[str]:
    families = list(dict.fromkeys(summary.family for summary in summaries))
    cells = {(s.family, s.solver): f"{s.par2_seconds:.3f} ({s.solved}/{s.runs}, {s.timeouts})" for s in summaries}
    yield "PAR-2 in seconds (solved/runs, time-outs); a dash where a solver does not apply.\n\n"
    yield line("solver", [text(family) for family in families])
    yield line("---", ["---:"] * len(families))
    for solver in solvers:
        yield line(text(solver), [cells.get((family, solver), "-") for family in families])


def write(rows: list[Row], folder: Path, picture_format: str) -> None:
    results.require_agreement(rows)
    if len({(row.family, row.instance, row.solver) for row in rows}) < len(rows):
        raise HarnessError("a solver has two runs on one instance")
    solvers = list(dict.fromkeys(row.solver for row in rows))
    rows = [row for row in rows if row.status != "unsupported"]
    if not rows:
        raise HarnessError("there are no runs to report on")
    solvers = [solver for solver in solvers if any(row.solver == solver for row in rows)]
    summaries = list(summarise(rows))
    folder.mkdir(parents=True, exist_ok=True)
    header = [*(field.name for field in fields(Summary)), "format"]
    table = [results.line(header), *(results.line([*astuple(s), results.FORMAT]) for s in summaries)]
    (folder / "summary.csv").write_bytes("".join(table).encode(errors="replace"))
    found = duels.find(rows)
    tables = "".join([*markdown(summaries, solvers), *(leads(found) if found else [])])
    (folder / "summary.md").write_bytes(tables.encode(errors="replace"))
    plots.cactus(rows, solvers, folder / f"cactus.{picture_format}")
    plots.time_against_width(rows, solvers, folder / f"width.{picture_format}")
    if found:
        plots.scatter(found, folder / f"scatter.{picture_format}")
    print(tables, end="")
