"""Keyword arguments as options of the command."""

import os
from collections.abc import Iterable, Mapping
from typing import Literal, TypedDict

from ._graphs import Graph

FilePath = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keyword arguments of every question. Those after `edge_weight` are the command's options of like name."""

    text: str | None
    """Input in any of the formats, as if it were one more file."""
    graph: Graph | None
    """A networkx graph, which becomes vertex/1 and edge/2."""
    edge_weight: str | None
    """The attribute of its edges that becomes weight/3."""
    problem: str | None
    constants: Mapping[str, int | str] | None
    assume: Iterable[str] | None
    project: bool
    weights: FilePath | None
    opt_mode: Literal["optimal", "ignore"]
    algorithm: Literal["auto", "prim", "inc", "cdnl"]
    threads: int | None
    seed: int | None
    time_limit: float | str | None
    memory_limit: int | str | None
    grounder: FilePath | None


def flags(options: Options) -> list[str]:
    """Each value is joined to its option, so none can pass for another option."""
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    special = ("text", "graph", "edge_weight", "constants", "assume", "project")
    plain = {name.replace("_", "-"): value for name, value in options.items() if name not in special}
    assumed = options.get("assume") or ()
    return [
        *(f"--{name}={spell(value)}" for name, value in plain.items() if value is not None),
        *(f"--const={name}={value}" for name, value in (options.get("constants") or {}).items()),
        *(f"--assume={literal}" for literal in ([assumed] if isinstance(assumed, str) else assumed)),
        *(["--project"] if options.get("project") else []),
    ]


def spell(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
