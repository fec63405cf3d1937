"""Each question is one run of the command."""

import json
import os
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Unpack

from ._command import run
from ._errors import UsageError
from ._graphs import Graph, facts, nearest, probabilities, term
from ._options import FilePath, Options, flags
from ._results import AnswerSet, Count, Marginal, parse_count, parse_number
from ._shapes import INTEGER, PATH, check, checked

STEINER_PROBLEMS = ("steiner-tree", "steiner-saturation")


def count(*files: FilePath, **options: Unpack[Options]) -> Count:
    """The number of answer sets, or of the optimal ones if the program has costs."""
    result = ask(["count"], files, options)
    if result["weighted"]:
        raise UsageError("the input has weights, so its count need not be an integer; use count_as.weigh")
    return parse_count(result)


def weigh(*files: FilePath, **options: Unpack[Options]) -> Fraction:
    """The total weight of the (optimal) answer sets, exactly."""
    return Fraction(parse_number(ask(["count"], files, options)["count"]))


def marginals(*files: FilePath, **options: Unpack[Options]) -> dict[str, Marginal]:
    """For every shown atom, the (optimal) answer sets that hold it."""
    rows = ask(["marginals"], files, options)["marginals"]
    return {
        row["atom"]: Marginal(
            count=parse_number(row["count"]), share=row["share"], brave=row["brave"], cautious=row["cautious"]
        )
        for row in rows
    }


def samples(*files: FilePath, number: int = 1, **options: Unpack[Options]) -> list[AnswerSet]:
    """Independent draws of (optimal) answer sets, uniform or by weight. The list is empty if there is none."""
    check("number", number, INTEGER)
    drawn = ask(["sample", f"--number={number}"], files, options)["answer_sets"]
    return [AnswerSet(atoms=frozenset(draw["atoms"]), costs=tuple(draw["costs"])) for draw in drawn]


def ask(command: Sequence[str], files: Sequence[FilePath], options: Options) -> Any:
    for file in files:
        check("each file", file, PATH)
    given: dict[str, Any] = checked(options)
    # The command would take these for standard input and for a number of answer sets.
    paths = [
        os.path.join(os.curdir, path) if path == "-" or path.isdecimal() else path for path in map(os.fsdecode, files)
    ]
    text = given.pop("text", None)
    with ExitStack() as stack:
        if "graph" in given:
            has_encoding = bool(paths) or text is not None or "problem" in given
            paths.append(write_graph(given, Path(stack.enter_context(TemporaryDirectory()))))
            if not has_encoding:
                raise UsageError("a graph alone has nothing to count; add an encoding, or name one with problem=")
        if text is not None:
            paths.append("-")
        if not paths:
            raise UsageError("no input; pass files, text= or graph=")
        return json.loads(run([*command, "--json", *flags(given), "--", *paths], (text or "").encode()))


def write_graph(options: dict[str, Any], folder: Path) -> str:
    """Takes the graph and what refers to it out of `options`, and returns the path of its facts."""
    graph, problem = options.pop("graph"), options.get("problem")
    weight, probability = options.pop("edge_weight", None), options.pop("edge_probability", None)
    if graph.is_directed() and problem:
        raise UsageError("the built-in problems are on undirected graphs; pass graph.to_undirected()")
    lines = [facts(graph, weight)]
    if problem in STEINER_PROBLEMS and weight is not None:
        lines.append("edge_cost(U,V,W) :- weight(U,V,W).")
    for vertex in options.pop("terminals", []):
        if vertex not in graph.nodes:
            raise UsageError(f"the terminal {vertex!r} is no node of the graph{nearest(vertex, graph.nodes)}")
        lines.append(f"terminal({term(vertex)}).")
    if probability is not None:
        if "weights" in options:
            raise UsageError("edge_probability and weights both weigh the answer sets; pass one of them")
        options["weights"] = folder / "probabilities.csv"
        options["weights"].write_text(probabilities(graph, probability), encoding="utf-8")
    if note := unused(graph, problem, weight, probability):
        warnings.warn(note, stacklevel=4)
    (folder / "graph.lp").write_text("\n".join(lines), encoding="utf-8")
    return str(folder / "graph.lp")


def unused(graph: Graph, problem: str | None, weight: object, probability: object) -> str | None:
    attributes = {name for _, _, values in graph.edges(data=True) for name in values}
    if problem and problem not in STEINER_PROBLEMS and weight is not None:
        return f"edge_weight has no effect on {problem}; only {' and '.join(STEINER_PROBLEMS)} have costs on edges"
    if attributes and weight is None and probability is None and problem in (*STEINER_PROBLEMS, "reliability"):
        option = "edge_probability" if problem == "reliability" else "edge_weight"
        return f"the attributes {sorted(map(str, attributes))} of the edges are not used; {option}= chooses one"
    return None
