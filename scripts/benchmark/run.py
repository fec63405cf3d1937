"""Every solver on every instance, one run at a time. Each row is on disk before the next run starts."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from . import HarnessError, results
from .instances import Instance, Prepared
from .process import Finished, Limits, execute
from .results import Row
from .solvers import ALGORITHMS, Answer, Solver

# What starting any program and reading a file takes.
PROCESS_SECONDS = 0.005
NOT_RUN = Finished(code=0, out="", err="", seconds=0.0, peak_mib=0.0)


def answer_of(solver: Solver, run: Finished) -> Answer:
    try:
        return solver.answer(run)
    except (ValueError, KeyError):
        return Answer("error")


def measure(solver: Solver, instance: Prepared, limits: Limits, hopeless: bool) -> tuple[Answer, Finished]:
    command = solver.command(instance, limits)
    if command is None or hopeless:
        return Answer("skipped" if command else "unsupported"), NOT_RUN
    run = execute(command, replace(limits, seconds=limits.seconds + solver.start_up), instance.folder)
    answer = answer_of(solver, run)
    if solver.start_up and answer.seconds is not None:
        run = replace(run, seconds=answer.seconds + PROCESS_SECONDS)
    else:
        run = replace(run, seconds=max(run.seconds - solver.start_up, min(run.seconds, PROCESS_SECONDS)))
    if run.peak_mib > limits.mib:
        return Answer("memout"), run
    return (Answer("timeout") if run.seconds > limits.seconds else answer), run


def run_all(instances: list[Instance], solvers: list[Solver], limits: Limits, output: Path, count_as: str) -> None:
    earlier = results.resume(output)
    results.require_agreement(earlier)
    versions = {solver.name: solver.version for solver in solvers}
    done: dict[tuple[str, str], list[Row]] = {}
    for row in earlier:
        if Limits(row.time_limit, row.memory_limit_mib) != limits:
            raise HarnessError(f"{output} was run with {row.time_limit:g} s and {row.memory_limit_mib:g} MiB")
        if versions.get(row.solver, row.version) != row.version:
            raise HarnessError(f"{output} was run with another version of {row.solver}: {row.version}")
        done.setdefault((row.family, row.instance), []).append(row)

    for number, instance in enumerate(instances, 1):
        rows = done.setdefault((instance.family, instance.name), [])
        digest = instance.digest()
        title = f"{instance.family}/{instance.name}"
        if any(row.digest != digest for row in rows):
            raise HarnessError(f"{title} has changed since it was run into {output}")
        pending = [solver for solver in solvers if all(row.solver != solver.name for row in rows)]
        if not pending:
            continue
        series = [own for own in instances[: number - 1] if own.series and own.series == instance.series]
        smaller = [row for own in series if own.family == instance.family for row in done[own.family, own.name]]
        beaten = {row.solver for row in smaller if row.status in ("timeout", "memout")} - set(ALGORITHMS)
        with tempfile.TemporaryDirectory(prefix="count-as-bench-") as folder:
            prepared = Prepared(instance, Path(folder), count_as)
            for solver in pending:
                answer, run = measure(solver, prepared, limits, hopeless=solver.name in beaten)
                row = Row(
                    *(instance.family, instance.name, solver.name, solver.version, answer.status),
                    *(round(run.seconds, 4), round(run.peak_mib, 1), answer.width, answer.optimum, answer.count),
                    *(limits.seconds, limits.mib, digest),
                )
                results.append(output, row)
                rows.append(row)
                if run is not NOT_RUN:
                    outcome = f"{solver.name}: {row.status}, {row.seconds} s"
                    print(f"[{number}/{len(instances)}] {title}  {outcome}", flush=True)
                if answer.status == "error":
                    print(f"  exit code {run.code}: {run.err.strip()[-300:]}", file=sys.stderr)
                results.require_agreement(rows)
