"""How to call each solver, and how to read its answer. Counts stay text throughout."""

import importlib.metadata
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from . import HarnessError, peer
from .instances import Prepared
from .process import Finished, Limits

TWO_THREADS = "count-as-2"
ALGORITHMS = {"count-as": "auto", TWO_THREADS: "auto"} | {f"count-as-{name}": name for name in ("prim", "inc", "cdnl")}
PACKAGES = {
    "clingo-bb": "clingo",
    "clingo-usc": "clingo",
    "ganak": "pyganak",
    "d4": "d4solver",
    "tididi": "tididi-cnf",
    "approxmc": "pyapproxmc",
    "pyagrum": "pyagrum",
    "aspmc": "aspmc",
}
MODULES = {"clingo-bb": "clingo", "clingo-usc": "clingo", "aspmc": "aspmc.main"} | peer.MODULES
NAMES = [*ALGORITHMS, *PACKAGES]
# Of all estimates. The error is ApproxMC's default, and the confidence count-as's.
ERROR, CONFIDENCE = 0.8, 0.99


@dataclass(frozen=True)
class Answer:
    status: str
    count: str = ""
    optimum: str = ""
    width: int | None = None
    # By the solver's own clock, which starts after Python has.
    seconds: float | None = None


@dataclass(frozen=True)
class Solver:
    name: str
    version: str
    # Returns None for an instance that the solver is not made for.
    command: Callable[[Prepared, Limits], list[str] | None]
    answer: Callable[[Finished], Answer]
    # The seconds of each run that are not timed.
    start_up: float = 0.0


def count_as_command(algorithm: str, threads: int | None, instance: Prepared, limits: Limits) -> list[str]:
    if instance.kind == "bif":
        question = ["query", *(f"--assume={literal}" for literal in instance.instance.evidence)]
    elif instance.instance.estimate:
        question = ["estimate", f"--error={ERROR}", f"--confidence={CONFIDENCE}"]
    else:
        question = ["count"]
    options = ["--json", f"--algorithm={algorithm}", f"--memory-limit={limits.mib:.0f}M"]
    options += [f"--threads={threads}"] if threads else []
    return [executable(instance.count_as), *question, *options, str(instance.ground)]


def count_as_answer(run: Finished) -> Answer:
    if run.code != 0:
        return Answer("memout" if run.code == peer.LIMIT_REACHED else "error")
    result = json.loads(run.out)
    if "queries" in result:
        return Answer("solved", str(math.fsum(float(query["probability"]) ** 2 for query in result["queries"])))
    count = result["count"] or f"{result['lower']}..{result['upper']}"
    return Answer("solved", count, " ".join(map(str, result["optimum"] or [])), result.get("width"))


def clingo_command(strategy: str, instance: Prepared, _: Limits) -> list[str] | None:
    if instance.kind == "bif" or instance.is_weighted or instance.is_projected:
        return None
    if strategy == "usc" and not instance.has_costs:
        return None
    options = ["--mode=clasp", "0", "--quiet=2", "--outf=2", "--opt-mode=optN", f"--opt-strategy={strategy}"]
    return [sys.executable, "-m", "clingo", *options, str(instance.ground)]


def clingo_answer(run: Finished) -> Answer:
    result = json.loads(run.out)
    models = result["Models"]
    if models["More"] != "no":
        return Answer("error")
    # Number also counts the models on the way to the optimum.
    count, costs = models.get("Optimal", models["Number"]), models.get("Costs", [])
    return Answer("solved", str(count), " ".join(map(str, costs)), seconds=result["Time"]["Total"])


def module_command(solver: str, instance: Prepared, limits: Limits) -> list[str] | None:
    command = [sys.executable, peer.__file__, solver]
    if solver == "pyagrum":
        network = [str(instance.ground), str(limits.seconds), *instance.instance.evidence]
        return [*command, *network] if instance.kind == "bif" else None
    unsuited = {
        "d4": instance.is_weighted or instance.is_projected,
        "approxmc": instance.is_weighted or not instance.instance.estimate,
    }
    if unsuited.get(solver, instance.has_old_weights) or instance.cnf is None:
        return None
    return [*command, str(instance.cnf), str(limits.seconds), str(ERROR), str(CONFIDENCE)]


def module_answer(run: Finished) -> Answer:
    if found := re.search(r"^result (\S+) in (\S+)$", run.out, re.MULTILINE):
        return Answer("solved", found[1], seconds=float(found[2]))
    return Answer("timeout" if run.code == peer.LIMIT_REACHED else "error")


def aspmc_command(instance: Prepared, _: Limits) -> list[str] | None:
    # It grounds by itself, and has neither costs nor head cycles, which is also when there is no CNF.
    if instance.sources is None or instance.cnf is None:
        return None
    return [sys.executable, "-m", "aspmc.main", "--count", *map(str, instance.sources)]


def aspmc_answer(run: Finished) -> Answer:
    if "UnsupportedException" in run.err:
        return Answer("unsupported")
    found = re.search(r"overall weight of the program is (\d+)$", run.out + run.err, re.MULTILINE)
    return Answer("solved", found[1]) if found else Answer("error")


def template_command(words: list[str], instance: Prepared, _: Limits) -> list[str] | None:
    if any("{cnf}" in word for word in words) and instance.cnf is None:
        return None
    return [re.sub(r"\{(cnf|ground)\}", lambda field: str(getattr(instance, field[1])), word) for word in words]


def printed_answer(run: Finished) -> Answer:
    """The count in the competition's format, or a last line that is a number."""
    found = re.search(r"^(?:c s exact \w+ int|s mc) (\d+)\s*$", run.out, re.MULTILINE)
    found = found or re.search(r"^(\d+)\s*\Z", run.out, re.MULTILINE)
    # SAT solvers end with 10 or 20.
    return Answer("solved", found[1].lstrip("0") or "0") if found and run.code in (0, 10, 20) else Answer("error")


def executable(name: str) -> str:
    """An absolute path, because solvers run in a temporary folder."""
    path = shutil.which(name)
    if path is None:
        raise HarnessError(f"cannot find the command {name}")
    return os.path.abspath(path)


def built_in(name: str, count_as: str, threads: int | None) -> Solver | None:
    """None if the solver is not installed."""
    if name in ALGORITHMS:
        threads = 2 if name == TWO_THREADS else threads
        banner = subprocess.run([executable(count_as), "--version"], capture_output=True, text=True, check=False)
        version = banner.stdout.strip().removeprefix("count-as ") + (f" --threads={threads}" if threads else "")
        return Solver(name, version, partial(count_as_command, ALGORITHMS[name], threads), count_as_answer)
    if name not in PACKAGES:
        raise HarnessError(f"there is no solver {name}; choose from {', '.join(NAMES)}, or add it with --peer")
    try:
        version = importlib.metadata.version(PACKAGES[name])
    except importlib.metadata.PackageNotFoundError:
        return None
    if name == "aspmc":
        return Solver(name, version, aspmc_command, aspmc_answer)
    if PACKAGES[name] == "clingo":
        return Solver(name, version, partial(clingo_command, name.removeprefix("clingo-")), clingo_answer)
    return Solver(name, f"{PACKAGES[name]} {version}", partial(module_command, name), module_answer)


def without_start_up(solver: Solver) -> Solver:
    """Leaves out what Python takes to start and to import a peer from PyPI, at best in three tries."""
    if solver.name not in PACKAGES:
        return solver

    def seconds() -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", f"import {MODULES[solver.name]}"], check=False)
        return time.perf_counter() - start

    return replace(solver, version=f"{solver.version} without start-up", start_up=min(seconds() for _ in range(3)))


def from_template(definition: str) -> Solver:
    name, _, template = definition.partition("=")
    try:
        words = shlex.split(template)
    except ValueError as error:
        raise HarnessError(f"--peer {definition}: {error}") from error
    if not name or not ("{cnf}" in template or "{ground}" in template):
        raise HarnessError(f"--peer {definition}: expected NAME=COMMAND, with {{ground}} or {{cnf}} in the command")
    return Solver(name, template, partial(template_command, [executable(words[0]), *words[1:]]), printed_answer)


def choose(
    count_as: str, names: str | None, usual: list[str], templates: list[str], threads: int | None
) -> list[Solver]:
    chosen = []
    for name in usual if names is None else filter(None, names.split(",")):
        if solver := built_in(name, count_as, threads):
            chosen.append(solver)
        elif names is None:
            print(f"skipping {name}, which scripts/install-peers installs", file=sys.stderr)
        else:
            raise HarnessError(f"{name} is not installed; run scripts/install-peers")
    chosen += map(from_template, templates)
    if len({solver.name for solver in chosen}) < len(chosen):
        raise HarnessError("two solvers have the same name")
    return chosen
