"""Turns files and keyword arguments into one run of the command, and returns its JSON."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from . import _weights
from ._command import run
from ._errors import InputError, UsageError
from ._graphs import costs, facts, nearest, plain_attribute, probabilities, term
from ._ground import GroundProgram
from ._options import FilePath, Source, flags, literals
from ._shapes import PATH, check, checked, is_control

STEINER_PROBLEMS = ("steiner-tree", "steiner-saturation")


def ask(
    command: Sequence[str], files: Sequence[Source], options: Mapping[str, object], keep: Sequence[str] = ()
) -> Any:
    given: dict[str, Any] = checked(options)
    text = given.pop("text", None)
    if ground := [file for file in files if isinstance(file, GroundProgram)]:
        if len(files) > 1 or text is not None or given.keys() & {"graph", "problem"}:
            raise UsageError("a ground program cannot be combined with other input; add that to its Control")
        text = ground[0]._aspif(mentioned(given, keep))
    paths = [argument(file) for file in files if not isinstance(file, GroundProgram)]
    with ExitStack() as stack:

        def folder() -> Path:
            return Path(stack.enter_context(TemporaryDirectory()))

        if "graph" in given:
            has_program = bool(paths) or text is not None
            paths.append(write_graph(given, folder(), has_program))
            if not has_program and "problem" not in given:
                raise UsageError("a graph alone has nothing to count; add an encoding, or name one with problem=")
        if text is not None:
            # Unlike an empty pipe, an empty string is surely whole.
            text = text if text.strip() else "%"
            paths.append("-")
        if not paths:
            raise UsageError("no input; pass files, text= or graph=")
        weights = None
        if isinstance(given.get("weights"), Mapping):
            weights = folder() / "weights.csv"
            weights.write_text(_weights.csv(given["weights"]), encoding="utf-8")
            given["weights"] = weights
        words = [*command, "--json", *flags(given), *(f"--keep={predicate}" for predicate in keep), "--", *paths]
        try:
            return json.loads(run(words, (text or "").encode()))
        except InputError as error:
            raise (InputError(str(error).replace(str(weights), _weights.NAME)) if weights else error) from None


def argument(file: FilePath) -> str:
    if is_control(file):
        raise TypeError("a Control does not keep its rules; call count_as.observe on it first, and pass the result")
    check("each file", file, PATH)
    path = os.fsdecode(file)
    # The command would take these for standard input and for a number of answer sets.
    return os.path.join(os.curdir, path) if path == "-" or path.isdecimal() else path


def mentioned(options: Mapping[str, Any], keep: Sequence[str]) -> list[str] | None:
    """The literals and predicates that a question names. None for a file of weights, which may name any."""
    weights = options.get("weights", {})
    if not isinstance(weights, Mapping):
        return None
    return list(map(str, [*keep, *literals(options.get("assume", [])), *weights]))


def write_graph(options: dict[str, Any], folder: Path, has_program: bool) -> str:
    """Takes the graph and what refers to it out of `options`, and returns the path of its facts."""
    graph, problem = options.pop("graph"), options.get("problem")
    weight, probability = options.pop("edge_weight", None), options.pop("edge_probability", None)
    if graph.is_directed() and problem:
        raise UsageError("the built-in problems are on undirected graphs; pass graph.to_undirected()")
    if problem in STEINER_PROBLEMS and weight is None:
        weight = plain_attribute(graph, "edge_weight")
    if problem == "reliability" and probability is None and "weights" not in options:
        probability = plain_attribute(graph, "edge_probability")
    weight, probability = (None if name == "none" else name for name in (weight, probability))
    if problem and not has_program:
        if weight is not None and problem not in STEINER_PROBLEMS:
            raise UsageError(f"edge_weight has no effect on {problem}; only the Steiner problems have costs on edges")
        if options.get("terminals") and problem not in (*STEINER_PROBLEMS, "reliability"):
            raise UsageError(f"terminals have no effect on {problem}")
    lines = [facts(graph, None if problem in STEINER_PROBLEMS and not has_program else weight)]
    if problem in STEINER_PROBLEMS and weight is not None:
        text, options["edge_cost_decimals"] = costs(graph, weight)
        lines.append(text)
    for vertex in options.pop("terminals", []):
        if vertex not in graph.nodes:
            raise UsageError(f"the terminal {vertex!r} is no node of the graph{nearest(vertex, graph.nodes)}")
        lines.append(f"terminal({term(vertex)}).")
    if probability is not None:
        if "weights" in options:
            raise UsageError("edge_probability and weights both weigh the answer sets; pass one of them")
        options["weights"] = folder / "probabilities.csv"
        options["weights"].write_text(probabilities(graph, probability), encoding="utf-8")
    (folder / "graph.lp").write_text("\n".join(lines), encoding="utf-8")
    return str(folder / "graph.lp")
