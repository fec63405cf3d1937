"""Turns files and keyword arguments into a command line, and has that run."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from . import _weights
from ._errors import UsageError
from ._graphs import Edges, costs, facts, is_real, nearest, plain_attribute, probabilities, term
from ._ground import GroundProgram
from ._options import FilePath, Source, flags, literals
from ._server import COMMON, Frame, Pool, frame
from ._shapes import PATH, check, checked, is_column, is_control

STEINER_PROBLEMS = ("steiner-tree", "steiner-saturation")
GRAPH = "<graph>"


def ask(
    command: Sequence[str], files: Sequence[Source], options: Mapping[str, object], keep: Sequence[str] = ()
) -> Any:
    """What the command prints as JSON."""
    return result(replies(command, files, options, keep))


def result(frames: Iterator[Frame]) -> Any:
    ((_, output),) = frames
    return json.loads(output)


def replies(
    command: Sequence[str], files: Sequence[Source], options: Mapping[str, object], keep: Sequence[str] = ()
) -> Iterator[Frame]:
    """The arguments are checked at once, and the command starts with the first frame that is asked for."""
    given: dict[str, Any] = checked(options)
    text, texts = given.pop("text", None), {}
    if ground := [file for file in files if isinstance(file, GroundProgram)]:
        if len(files) > 1 or text is not None or given.keys() & {"graph", "problem"}:
            raise UsageError("a ground program cannot be combined with other input; add that to its Control")
        text = ground[0]._aspif(mentioned(given, keep))
    paths = [argument(file) for file in files if not isinstance(file, GroundProgram)]
    # A Circuit has processes of its own, and remembers its graph.
    first = files[0] if files else None
    pool: Pool = getattr(first, "_pool", COMMON)
    spell_literals(given, edges_of(given) or getattr(first, "_edges", None))
    if is_real(probability := given.get("edge_probability", "")) and ("graph" in given or not is_column(probability)):
        check_is_only_weight(given)
        if not 0 <= probability <= 1:
            raise UsageError(f"edge_probability is {probability!r}, not a probability from 0 to 1")
        given["edge_probability"], given["weights"] = "none", {"up/2": probability}
    if "graph" in given:
        has_program = bool(paths) or text is not None
        texts = graph_texts(given, has_program)
        paths.append(GRAPH)
        if not has_program and "problem" not in given:
            raise UsageError("a graph alone has nothing to count; add an encoding, or name one with problem=")
    if text is not None:
        # Unlike an empty pipe, an empty string is surely whole.
        texts["<stdin>"] = text if text.strip() else "%"
        paths.append("-")
    if not paths:
        raise UsageError("no input; pass files, text= or graph=")
    if isinstance(given.get("weights"), Mapping):
        texts[_weights.NAME], given["weights"] = _weights.csv(given["weights"]), _weights.NAME
    request = [frame(b"t", f"{name}\0{text}".encode()) for name, text in texts.items()]
    if assumed := given.pop("assume", None):
        request.append(frame(b"a", joined(assumed)))
    words = [*command, "--json", *flags(given), *(f"--keep={predicate}" for predicate in keep), "--", *paths]
    request.append(frame(b"w", joined(words)))
    # A script may read any variable of the environment as it is now.
    return pool.exchange(b"".join(request), given.get("memory_limit"), not given.get("enable_python"))


def joined(words: Sequence[str]) -> bytes:
    if (text := "\0".join(words)).count("\0") >= len(words):
        raise ValueError("embedded null byte")
    return os.fsencode(text)


def argument(file: FilePath) -> str:
    if is_control(file):
        raise TypeError("a Control does not keep its rules; call count_as.observe on it first, and pass the result")
    check("each file", file, PATH)
    if (path := os.fsdecode(file)) in ("/dev/stdin", "/dev/fd/0"):
        raise UsageError("the command does not share this process's standard input; pass text=sys.stdin.read()")
    # The command would take these for standard input, for a text that comes along, and for a number of answer sets.
    return os.path.join(os.curdir, path) if path == "-" or path.startswith("<") or path.isdecimal() else path


def mentioned(options: Mapping[str, Any], keep: Sequence[str]) -> list[str] | None:
    """The literals and predicates that a question names. None for a file of weights, which may name any."""
    weights = options.get("weights", {})
    if not isinstance(weights, Mapping):
        return None
    return list(map(str, [*keep, *literals(options.get("assume", [])), *weights]))


def edges_of(options: Mapping[str, Any]) -> Edges | None:
    return Edges(options["graph"]) if options.get("graph") is not None and options.get("problem") else None


def spell_literals(options: dict[str, Any], edges: Edges | None) -> None:
    """Makes the assumptions a list of strings, and turns the edges in those and in the weights as the graph has them."""
    if "assume" in options:
        options["assume"] = list(map(edges.oriented if edges else str, literals(options["assume"])))
    if edges and isinstance(weights := options.get("weights"), Mapping):
        options["weights"] = {edges.oriented(atom): weight for atom, weight in weights.items()}
        if len(options["weights"]) < len(weights):
            raise UsageError("the weights name an atom twice, perhaps an edge in both directions")


def check_is_only_weight(options: Mapping[str, object]) -> None:
    if "weights" in options:
        raise UsageError("edge_probability and weights both weigh the answer sets; pass one of them")


def graph_texts(options: dict[str, Any], has_program: bool) -> dict[str, str]:
    """Takes the graph and what refers to it out of `options`, and returns its facts and weights by their names."""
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
    texts = {GRAPH: "\n".join(lines)}
    if probability is not None:
        check_is_only_weight(options)
        options["weights"], texts[_weights.NAME] = _weights.NAME, probabilities(graph, probability)
    return texts
