"""The folder of a split, which is all the state of a run: NAME.part for each part, and NAME.json once it is counted."""

import json
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from .._command import run
from .._errors import InputError
from .._files import write_whole

Question = Literal["count", "marginals"]


class Folder:
    def __init__(self, path: Path, question: Question) -> None:
        self.path, self.question = path, question

    def part(self, name: str) -> Path:
        return self.path / f"{name}.part"

    def result(self, name: str) -> Path:
        return self.path / f"{name}.json"

    def leaves(self) -> list[str]:
        """The parts whose results make up the whole: those that have one, or were not split again."""
        children: dict[str, list[str]] = {}
        for path in self.path.glob("*.part"):
            if all(number.isdecimal() for number in path.stem.split(".")):
                children.setdefault(path.stem.rpartition(".")[0], []).append(path.stem)
        if "" not in children:
            raise InputError(f"{self.path}: there are no parts; write them with `count-as split`")
        leaves, pending = [], children[""]
        while pending:
            name = pending.pop()
            # The first part of a split is written last.
            if f"{name}.1" in children.get(name, ()) and not self.is_counted(name):
                pending += children[name]
            else:
                leaves.append(name)
        return sorted(leaves, key=numbers)

    def is_counted(self, name: str) -> bool:
        try:
            result = json.loads(self.result(name).read_bytes())
        except (FileNotFoundError, ValueError):
            return False
        if not isinstance(result, dict) or result.get("status") != "counted":
            return False
        if result.get("part") != self.id_of(name):
            raise InputError(f"{self.result(name)}: this is not the result of {self.part(name)}; remove it")
        return self.question == "count" or "marginals" in result

    def id_of(self, name: str) -> str:
        with self.part(name).open("rb") as file:
            try:
                return str(json.loads(file.readline())["part"])
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{self.part(name)}:1: the part is damaged or cut short") from None

    def save_result(self, name: str, result: str) -> None:
        write_whole(self.result(name), BytesIO(result.encode()))

    def save_split(self, name: str, parts: Mapping[str, bytes]) -> None:
        for child in sorted(parts, key=numbers, reverse=True):
            write_whole(self.part(child), BytesIO(parts[child]))
        # An unfinished result from a batch job would make `count-as merge` refuse the folder.
        self.result(name).unlink(missing_ok=True)

    def merge(self, *flags: str) -> str:
        """The output of `count-as merge`. The results share a file, since there may be too many for a command line."""
        with TemporaryDirectory() as scratch:
            results = Path(scratch, "results.json")
            results.write_bytes(b"\n".join(self.result(name).read_bytes() for name in self.leaves()))
            try:
                return run(["merge", *flags, "--", str(results)])
            except InputError as error:
                raise InputError(str(error).replace(str(results), str(self.path))) from None


def numbers(name: str) -> list[int]:
    return [int(number) for number in name.split(".")]
