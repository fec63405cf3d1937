"""Answer sets, which the command sends as a bit for each shown atom."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, repeat
from typing import Any, Generic

from ._records import Record
from ._results import Atom_co, atom_parser
from ._server import Frame

TRUTHS = bytes.maketrans(b"01", b"\0\1")


@dataclass(frozen=True, kw_only=True)
class AnswerSet(Record, Generic[Atom_co]):
    """The shown atoms of an answer set, and its costs from the highest priority down."""

    __slots__ = ("_bits", "_names", "atoms", "costs")
    _LAZY = "atoms"

    atoms: frozenset[Atom_co]
    costs: tuple[float, ...]

    def _decode(self: Any) -> frozenset[str]:
        truths = bin(int.from_bytes(self._bits, "little"))[:1:-1].encode().translate(TRUTHS)
        return frozenset(compress(self._names, truths))


class Samples(list[AnswerSet[Atom_co]]):
    """Independent samples."""

    seed: int
    """Passing this as `seed` gives the same ones again."""


class Listing(list[AnswerSet[Atom_co]]):
    """Distinct answer sets, the cheapest first."""

    complete: bool
    """False if the list reached the number that was asked for, so that there may be more."""


class Batches:
    """The answer sets of a reply, list by list."""

    ending: Any
    """The command's JSON, after the last."""

    def __init__(self, frames: Iterable[Frame], symbols: bool) -> None:
        self.frames, self.atom = frames, atom_parser(symbols)

    def __iter__(self) -> Iterator[list[AnswerSet[Any]]]:
        names: list[str] = []
        costs: tuple[float, ...] = ()
        for kind, content in self.frames:
            match kind:
                case b"n":
                    names = json.loads(content)
                case b"c":
                    costs = tuple(json.loads(content))
                case b"a":
                    yield self.unpacked(content, names, costs)
                case _:
                    self.ending = json.loads(content)

    def unpacked(self, content: bytes, names: list[str], costs: tuple[float, ...]) -> list[AnswerSet[Any]]:
        width = len(names) // 8 + 1
        rows = [content[start : start + width] for start in range(0, len(content), width)]
        batch: list[AnswerSet[Any]] = AnswerSet._many(len(rows), _bits=rows, _names=repeat(names), costs=repeat(costs))
        if self.atom is str:
            return batch
        return [AnswerSet(atoms=frozenset(map(self.atom, each.atoms)), costs=costs) for each in batch]
