"""A program that is compiled once, and then answers many questions."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, Self, Unpack

from . import _probabilities, _questions, _weights
from ._ask import ask, edges_of, result, spell_literals
from ._errors import Error, InputError, UsageError
from ._files import write_whole
from ._graphs import Edges, Graph
from ._options import FilePath, Options, Source
from ._results import Count, parse_unweighted, parse_weight
from ._server import Pool, frame
from ._shapes import PATH, PREDICATES, check, checked, listed

SERVED = {"assume", "weights", "opt_mode", "floating_point"}
SIGNATURE = b'{"format":"count-as circuit"'


def compile(*files: Source, keep: Iterable[str] | str = (), **options: Unpack[Options]) -> "Circuit":
    """Does the hard part of all questions once. They may name hidden atoms only of the predicates to `keep`.

    With costs, the circuit has only the optimal answer sets, unless opt_mode is "ignore".
    """
    predicates = [keep] if isinstance(keep, str) else listed(keep)
    check("keep", predicates, PREDICATES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit")
        ask(["compile", f"--output={path}"], files, options, predicates)
        circuit = Circuit(path)
    circuit._graph, circuit._edges = options.get("graph"), edges_of(options)
    return circuit


class Circuit:
    """A saved circuit, from `compile` or from a file. Its methods are the functions of like name, on itself."""

    _graph: Graph | None = None
    _edges: Edges | None = None

    def __init__(self, file: FilePath) -> None:
        check("file", file, PATH)
        # On a copy, no answer depends on what becomes of the file.
        name, self._path = os.fsdecode(file), Path(tempfile.mkdtemp(prefix="count-as-"), "circuit")
        self._pool = Pool(str(self._path))
        self._release = weakref.finalize(self, release, self._pool, self._path.parent, os.getpid())
        try:
            shutil.copyfile(name, self._path)
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error
        try:
            list(self._pool.exchange(frame(b"p", b"")))
        except Error as error:
            raise type(error)(str(error).replace(str(self._path), name)) from None

    def count(self, **options: Unpack[Options]) -> Count:
        """The number of (optimal) answer sets."""
        return parse_unweighted(self._count(options))

    def weigh(self, **options: Unpack[Options]) -> Fraction:
        """The total weight of the (optimal) answer sets."""
        return parse_weight(self._count(options))

    marginals = _questions.marginals
    samples = _questions.samples
    enumerate = _questions.enumerate
    iterate = _questions.iterate
    costs = _questions.costs
    most_probable = _probabilities.most_probable
    query = _probabilities.query

    def save(self, file: FilePath) -> None:
        """Writes the file that `Circuit` and the command read, whole or not at all. It replaces no other kind."""
        target = Path(os.fsdecode(file)).resolve()
        if target.exists() and not (target.is_file() and is_circuit_or_empty(target)):
            raise UsageError(f"{os.fsdecode(file)} holds something else, so it is left as it is; name another file")
        with open(self, "rb") as source:
            write_whole(target, source)

    def save_nnf(self, file: FilePath, **options: Unpack[Options]) -> list[str]:
        """Writes a d-DNNF in the format of c2d, and returns the atoms that its variables from 1 up stand for."""
        atoms: list[str] = ask(["compile", "--to=nnf", f"--output={os.path.abspath(file)}"], [self], options)["atoms"]
        return atoms

    def close(self) -> None:
        """Frees its memory and its temporary file now, and not when it is collected."""
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __fspath__(self) -> str:
        self._check_is_open()
        return str(self._path)

    def __reduce__(self) -> tuple[object, tuple[bytes], dict[str, object]]:
        return unpickle, (Path(self).read_bytes(),), {"_graph": self._graph, "_edges": self._edges}

    def _check_is_open(self) -> None:
        if not self._release.alive:
            raise UsageError("the circuit is closed")

    def _count(self, options: Options) -> Any:
        self._check_is_open()
        given: dict[str, Any] = checked(options)
        weights, mode = given.get("weights", {}), given.get("opt_mode", "optimal")
        if not (given.keys() <= SERVED and isinstance(weights, Mapping) and mode in ("optimal", "ignore")):
            return ask(["count"], [self], given)
        spell_literals(given, self._edges)
        request = {
            "assume": given.get("assume", []),
            "weights": _weights.csv(given.get("weights", {})) or None,
            "optimal": mode == "optimal",
            "floating_point": bool(given.get("floating_point")),
        }
        return result(
            self._pool.exchange(frame(b"c", json.dumps(request, ensure_ascii=False).encode(errors="replace")))
        )


def is_circuit_or_empty(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SIGNATURE)) in (SIGNATURE, b"")


def release(pool: Pool, folder: Path, owner: int) -> None:
    pool.close()
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def unpickle(content: bytes) -> Circuit:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "circuit")).write_bytes(content)
        return Circuit(path)
