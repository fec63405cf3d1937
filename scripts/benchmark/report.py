"""The leads, solved runs, time-outs and PAR-2 for each family, as CSV and Markdown, and the plots.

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

# In a shorter run, starting the process hides what a second thread gains.
LONG_SECONDS = 0.1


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
        statuses = ["timeout" if run.status == "skipped" else run.status for run in runs]
        solved, timeouts, memouts, errors = map(statuses.count, ("solved", "timeout", "memout", "error"))
        par2 = fmean(run.seconds if run.status == "solved" else 2 * run.time_limit for run in runs)
        yield Summary(family, solver, len(runs), solved, timeouts, memouts, errors, round(par2, 4))


def line(name: str, cells: list[str]) -> str:
    return f"| {' | '.join([name, *cells])} |\n"


def text(name: str) -> str:
    return re.sub(r"[\\`*_<>\[\]|&$~]", r"\\\g<0>", " ".join(name.split()))


def factor(ratio: float) -> str:
    return f"{float(f'{ratio:.2g}'):g}x"


def second_thread(own: list[duels.Duel]) -> str:
    gains = [d.ours / d.on_two_threads for d in own if d.on_two_threads and LONG_SECONDS <= d.ours < d.limit]
    return f"{factor(geometric_mean(gains))} ({len(gains)})" if gains else "-"


def leads(found: list[duels.Duel], skipped: int) -> Iterator[str]:
    yield line("family", ["cases", "we finish", "a peer does", "mean lead", "worst", "second thread"])
    yield line("---", ["---:"] * 6)
    for family in dict.fromkeys(duel.family for duel in found):
        own = [duel for duel in found if duel.family == family]
        numbers = [len(own), sum(d.ours < d.limit for d in own), sum(d.theirs < d.limit for d in own)]
        ratios = [duel.theirs / duel.ours for duel in own]
        factors = [factor(geometric_mean(ratios)), factor(min(ratios)), second_thread(own)]
        yield line(text(family), [*map(str, numbers), *factors])
    yield "\nA lead is the time of the fastest peer over that of count-as, and means are geometric.\n"
    yield "A run without an answer counts as the limit.\n"
    if skipped:
        yield f"So do {skipped} runs of peers that were skipped, since they failed on a smaller size of the series.\n"
    yield f"A second thread's gain is over the cases (in brackets) that one finishes in {LONG_SECONDS} s or more.\n\n"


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
    skipped = sum(row.status == "skipped" for row in rows)
    tables = "".join([*(leads(found, skipped) if found else []), *markdown(summaries, solvers)])
    (folder / "summary.md").write_bytes(tables.encode(errors="replace"))
    plots.cactus(rows, solvers, folder / f"cactus.{picture_format}")
    with_width = {row.family for row in rows if row.width is not None}
    if measured := [row for row in rows if row.family in with_width]:
        plots.time_against_width(measured, solvers, folder / f"width.{picture_format}")
    if found:
        plots.scatter(found, folder / f"scatter.{picture_format}")
    print(tables, end="")
