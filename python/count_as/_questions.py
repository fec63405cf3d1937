"""Each question is one run of the command."""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Unpack

from ._command import run
from ._errors import UsageError
from ._graphs import facts
from ._options import FilePath, Options, flags
from ._results import AnswerSet, Count, Marginal, parse_count, parse_number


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
    drawn = ask(["sample", f"--number={number}"], files, options)["answer_sets"]
    return [AnswerSet(atoms=frozenset(draw["atoms"]), costs=tuple(draw["costs"])) for draw in drawn]


def ask(command: Sequence[str], files: Sequence[FilePath], options: Options) -> Any:
    arguments = [*command, "--json", *flags(options), "--"]
    paths = [os.path.join(os.curdir, "-") if os.fspath(file) == "-" else os.fspath(file) for file in files]
    text, graph = options.get("text"), options.get("graph")
    with ExitStack() as stack:
        if graph is not None:
            if graph.is_directed() and options.get("problem"):
                raise UsageError("the built-in problems are on undirected graphs; pass graph.to_undirected()")
            path = Path(stack.enter_context(TemporaryDirectory()), "graph.lp")
            path.write_text(facts(graph, options.get("edge_weight")), encoding="utf-8")
            paths.append(str(path))
        if text is not None:
            paths.append("-")
        if not paths:
            raise UsageError("no input; pass files, text= or graph=")
        return json.loads(run([*arguments, *paths], (text or "").encode()))
