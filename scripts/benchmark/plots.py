"""The plots. A solver looks the same in all of them, and names are never read as TeX."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from .duels import Duel
from .results import Row

MARKERS = "osD^vP<>X*"
SETTINGS: Any = {"text.parse_math": False, "svg.hashsalt": "count-as", "svg.fonttype": "none"}


def style(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "marker": MARKERS[(index + index // 10) % 10], "markersize": 4, "linewidth": 1.2}


def panels(
    rows: list[Row], solvers: list[str], x_label: str, path: Path, draw: Callable[[Axes, list[Row], int], None]
) -> None:
    """Calls `draw` with the runs of each solver on each family."""
    families = list(dict.fromkeys(row.family for row in rows))
    columns = min(4, math.ceil(math.sqrt(len(families))))
    lines = math.ceil(len(families) / columns)
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(3.4 * columns + 2, 2.7 * lines + 0.6), layout="constrained")
        for number, family in enumerate(families, 1):
            axes = figure.add_subplot(lines, columns, number, sharey=figure.axes[0] if figure.axes else None)
            runs = [row for row in rows if row.family == family]
            axes.set(title=family, yscale="log")
            axes.axhline(max(run.time_limit for run in runs), color="grey", linestyle=":", linewidth=1)
            for index, solver in enumerate(solvers):
                draw(axes, [run for run in runs if run.solver == solver], index)
            axes.xaxis.set_major_locator(MaxNLocator(nbins=7, integer=True, min_n_ticks=1))
            axes.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.grid(alpha=0.25)
        figure.supxlabel(x_label, fontsize="medium")
        figure.supylabel("seconds (dotted: the limit)", fontsize="medium")
        handles = [Line2D([], [], **style(index)) for index in range(len(solvers))]
        figure.legend(handles, solvers, loc="outside right upper", frameon=False)
        save(figure, path)


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=110, metadata={"Date": None} if path.suffix == ".svg" else None)


def cactus(rows: list[Row], solvers: list[str], path: Path) -> None:
    def draw(axes: Axes, runs: list[Row], index: int) -> None:
        times = sorted(run.seconds for run in runs if run.status == "solved")
        axes.plot(range(1, len(times) + 1), times, zorder=2 + 1 / (index + 1), **style(index))

    panels(rows, solvers, "instances solved, each within that time", path, draw)


def time_against_width(rows: list[Row], solvers: list[str], path: Path) -> None:
    """An instance's width is the least that any of its runs reports."""
    widths: dict[tuple[str, str], int] = {}
    for row in rows:
        if row.width is not None:
            widths[row.family, row.instance] = min(row.width, widths.get((row.family, row.instance), row.width))

    def draw(axes: Axes, runs: list[Row], index: int) -> None:
        for run in runs:
            if (width := widths.get((run.family, run.instance))) is not None:
                seconds, fill = (run.seconds, "full") if run.status == "solved" else (run.time_limit, "none")
                axes.plot(width, seconds, fillstyle=fill, zorder=2 + 1 / (index + 1), **style(index))

    panels(rows, solvers, "width (hollow: no answer)", path, draw)


def scatter(duels: list[Duel], path: Path) -> None:
    families = list(dict.fromkeys(duel.family for duel in duels))
    low, limit = min(min(duel.ours, duel.theirs) for duel in duels) / 1.4, max(duel.limit for duel in duels)
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(7.2, 5), layout="constrained")
        axes = figure.add_subplot(xscale="log", yscale="log", xlim=(low, 1.3 * limit), ylim=(low, 1.3 * limit))
        axes.set(xlabel="the fastest peer, in seconds (dotted: no answer)", ylabel="count-as, in seconds")
        for factor, label in ((1, "as fast"), (10, "10 times faster"), (100, "100 times faster")):
            if factor * low < limit:
                axes.plot([factor * low, limit], [low, limit / factor], color="grey", linewidth=0.7)
                axes.text(1.1 * factor * low, 1.2 * low, label, color="grey", rotation=45, rotation_mode="anchor")
        for draw_limit in (axes.axhline, axes.axvline):
            draw_limit(limit, color="grey", linestyle=":", linewidth=1)
        for index, family in enumerate(families):
            own = [duel for duel in duels if duel.family == family]
            axes.plot([d.theirs for d in own], [d.ours for d in own], linestyle="", alpha=0.8, **style(index))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
            axis.set_minor_formatter(NullFormatter())
        axes.set_box_aspect(1)
        handles = [Line2D([], [], linestyle="", **style(index)) for index in range(len(families))]
        figure.legend(handles, families, loc="outside right upper", frameon=False)
        save(figure, path)
