"""The command line of the benchmark harness."""

import argparse
import math
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from . import HarnessError, generate, headline, instances, results, run, solvers
from .process import Limits


def positive(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return value


def add_run_options(add: Callable[..., object], names: list[str], seconds: float) -> None:
    add("--solvers", metavar="NAME,...", help=f"default: all that are installed of {', '.join(names)}")
    add("--peer", action="append", default=[], metavar="NAME=COMMAND", help="one more solver; use {ground} or {cnf}")
    add("--time-limit", type=positive, default=seconds, metavar="SECONDS", help=f"for each run (default: {seconds:g})")
    add("--memory-limit", type=positive, default=4096.0, metavar="MIB", help="for each run (default: 4096)")
    add("--count-as", default=os.environ.get("COUNT_AS", "count-as"), metavar="FILE", help="the binary")


def add_format(add: Callable[..., object]) -> None:
    add("--format", choices=["svg", "png", "pdf"], default="svg", help="of the plots (default: svg)")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="scripts/bench", description="Compares count-as with other counters.")
    commands = top.add_subparsers(dest="command", required=True)

    add = commands.add_parser("headline", help="generate, run and report the headline figures").add_argument
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="a run that it holds is resumed")
    add("--families", nargs="+", choices=headline.FAMILIES, default=list(headline.FAMILIES))
    add("--sizes", type=int, choices=[1, 2, 3], default=3, help="how many of each series, from the smallest")
    add_run_options(add, headline.SOLVERS, seconds=2.0)
    add_format(add)

    add = commands.add_parser("generate", help="write random instances on narrow grids").add_argument
    add("folder", type=Path, help="gets one folder for each family")
    add("--families", nargs="+", choices=generate.FAMILIES, default=list(generate.FAMILIES))
    add("--rows", type=int, nargs="+", default=[3], help="the heights, which bound the treewidth (default: 3)")
    add("--columns", type=int, nargs="+", default=[10, 100, 1000], help="the lengths (default: 10 100 1000)")
    add("--seed", type=int, default=0)

    add = commands.add_parser("run", help="run the solvers, or resume a run").add_argument
    add("paths", type=Path, nargs="+", metavar="PATH", help="instances or, with --encoding, graphs; files or folders")
    add("-o", "--output", type=Path, required=True, metavar="CSV", help="runs that it holds already are skipped")
    add("-e", "--encoding", type=Path, action="append", default=[], help="count this on each graph; may be repeated")
    add("-c", "--const", action="append", default=[], metavar="NAME=TERM", help="a constant for the grounder")
    add_run_options(add, solvers.NAMES, seconds=60.0)
    add("--threads", type=int, metavar="N", help="for count-as; a peer has one (default: all cores)")
    add("--without-start-up", action="store_true", help="leave Python's start out of the times of peers from PyPI")

    add = commands.add_parser("report", help="write tables and plots").add_argument
    add("results", type=Path, nargs="+", metavar="CSV")
    add("-o", "--output", type=Path, required=True, metavar="FOLDER")
    add_format(add)
    return top


def write_report(files: list[Path], folder: Path, picture_format: str) -> None:
    # Imported late: the harness's own memory shows in the peak of the processes that it starts.
    from . import report

    report.write([row for path in files for row in results.read(path)], folder, picture_format)


def dispatch(args: argparse.Namespace) -> None:
    if args.command == "generate":
        generate.write_all(args.folder, args.families, args.rows, args.columns, args.seed)
    elif args.command == "run":
        chosen = solvers.choose(args.count_as, args.solvers, solvers.NAMES, args.peer, args.threads)
        chosen = [solvers.without_start_up(solver) for solver in chosen] if args.without_start_up else chosen
        found = instances.find(args.paths, args.encoding, args.const)
        run.run_all(found, chosen, Limits(args.time_limit, args.memory_limit), args.output, args.count_as)
    elif args.command == "headline":
        chosen = solvers.choose(args.count_as, args.solvers, headline.SOLVERS, args.peer, threads=1)
        chosen = [solvers.without_start_up(solver) for solver in chosen]
        found = headline.write(args.output / "instances", args.families, args.sizes)
        run.run_all(found, chosen, Limits(args.time_limit, args.memory_limit), args.output / "runs.csv", args.count_as)
        write_report([args.output / "runs.csv"], args.output, args.format)
    else:
        write_report(args.results, args.output, args.format)


def main() -> int:
    args = parser().parse_args()
    # A solver runs in a session of its own, so the harness has to outlive a signal to end it.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        dispatch(args)
    except (HarnessError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted; the same command resumes", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
