"""Instances, and the files that the solvers get. Grounding and translating happen once, and are not timed."""

import bz2
import gzip
import hashlib
import lzma
import re
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from . import HarnessError
from .process import environment

UNPACKERS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}
PACKED_SUFFIXES = {".gz", ".bz2", ".xz"}
SUFFIXES = {".lp", ".asp", ".aspif", ".smodels", ".cnf", ".dimacs", ".gr", ".bif"}
COMMENTS = rb"\s*(?:c[^\n]*\n\s*)*"
KINDS = {
    "aspif": re.compile(rb"\s*asp\s+\d"),
    "cnf": re.compile(COMMENTS + rb"p\s+cnf\s"),
    "graph": re.compile(COMMENTS + rb"p\s+tw\s"),
    "bif": re.compile(rb"\s*(?://[^\n]*\n\s*)*network\s[^{.]*\{"),
    "smodels": re.compile(rb"\s*\d[\d \t]*\r?\n"),
}
WEIGHT_LINE = re.compile(rb"^(?:c\s+p\s+weight|c\s+weights|w)\s", re.MULTILINE)
OLD_WEIGHT_LINE = re.compile(rb"^(?:c\s+weights|w)\s", re.MULTILINE)
SHOW_LINE = re.compile(rb"^c\s+(?:p\s+show|ind)\s", re.MULTILINE)
BAD_INPUT = 65


@dataclass(frozen=True)
class Instance:
    family: str
    name: str
    files: tuple[Path, ...]
    constants: tuple[str, ...]
    # Within a family, the instances of one series come in the order of their size.
    series: str | None = None
    evidence: tuple[str, ...] = ()
    estimate: bool = False

    def digest(self) -> str:
        parts = [path.read_bytes() for path in self.files] + [word.encode() for word in self.constants + self.evidence]
        return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def plain_name(path: Path) -> Path:
    return Path(path.stem if path.suffix in PACKED_SUFFIXES else path.name)


def files_in(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    files = sorted(file for file in path.rglob("*") if file.is_file() and plain_name(file).suffix in SUFFIXES)
    if not files:
        raise HarnessError(f"{path}: no such file, and no folder with {', '.join(sorted(SUFFIXES))} files")
    return files


def find(paths: list[Path], encodings: list[Path], constants: list[str]) -> list[Instance]:
    """An instance's family is its encoding, or else its folder."""
    files = [file.absolute() for path in paths for file in files_in(path)]
    groups: list[tuple[str, tuple[Path, ...]]]
    groups = [(plain_name(code).stem, (code.absolute(), file)) for code in encodings for file in files]
    found: dict[tuple[str, str], Instance] = {}
    for family, group in groups or [(file.parent.name, (file,)) for file in files]:
        instance = Instance(family, plain_name(group[-1]).stem, group, tuple(constants))
        other = found.setdefault((family, instance.name), instance)
        if other != instance:
            raise HarnessError(f"{other.files[-1]} and {group[-1]} would both be called {family}/{instance.name}")
    return list(found.values())


def unpacked(path: Path) -> bytes:
    data = path.read_bytes()
    try:
        data = next((unpack(data) for magic, unpack in UNPACKERS.items() if data.startswith(magic)), data)
        if data.startswith((b"\xff\xfe", b"\xfe\xff")):
            data = data.decode("utf-16").encode()
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error) as error:
        raise HarnessError(f"{path}: {error}") from error
    return data.removeprefix(b"\xef\xbb\xbf")


def kind_of(data: bytes) -> str:
    return next((kind for kind, pattern in KINDS.items() if pattern.match(data)), "text")


def facts(path: Path, graph: bytes) -> Iterator[str]:
    """A PACE graph as count-as gives it to the grounder: each edge once, loops included."""
    edges = set()
    for number, line in enumerate(graph.decode(errors="replace").split("\n"), 1):
        match line.split():
            case ["p", "tw", vertices, _] if vertices.isdecimal():
                yield f"vertex(1..{vertices}).\n"
            case [u, v] if u.isdecimal() and v.isdecimal():
                edges.add(tuple(sorted((int(u), int(v)))))
            case [first, *_] if not first.startswith("c"):
                raise HarnessError(f"{path}:{number}: expected an edge")
    yield from (f"edge({u},{v}).\n" for u, v in sorted(edges))


class Prepared:
    """The forms of one instance, each written to `folder` when a solver first asks for it."""

    def __init__(self, instance: Instance, folder: Path, count_as: str) -> None:
        self.instance, self.folder, self.count_as = instance, folder, count_as
        self.kind = kind_of(unpacked(instance.files[0]))
        if self.kind == "graph":
            raise HarnessError(f"{instance.files[0]}: a graph needs an --encoding")

    @cached_property
    def sources(self) -> list[Path] | None:
        """The program in clingo's language, if that is how it came."""
        if self.kind != "text":
            return None
        paths = []
        for index, path in enumerate(self.instance.files):
            data = unpacked(path)
            if kind_of(data) == "graph":
                data = "".join(facts(path, data)).encode()
            # A plain file stays where it is, for the sake of its #include lines.
            paths.append(path if data == path.read_bytes() else self.write(f"{index}.lp", data))
        constants = "".join(f"#const {constant}. [override]\n" for constant in self.instance.constants)
        return [*paths, self.write("constants.lp", constants.encode())]

    @cached_property
    def ground(self) -> Path:
        """The ground program, the formula or the network."""
        if self.sources is None:
            return self.write(f"ground.{self.kind}", unpacked(self.instance.files[0]))
        path = self.folder / "ground.aspif"
        done = output_to(path, [sys.executable, "-m", "clingo", "--mode=gringo", "-Wnone", *map(str, self.sources)])
        # The exit code of clingo's Python module is 0 even after an error.
        if done.returncode != 0 or "ERROR" in done.stderr:
            raise HarnessError(f"cannot ground {self.instance.family}/{self.instance.name}:\n{done.stderr}")
        return path

    @cached_property
    def has_costs(self) -> bool:
        with self.ground.open("rb") as lines:
            if self.kind == "smodels":
                rules = iter(lambda: (next(lines, b"0").split() or [b"blank"])[0], b"0")
                return b"6" in rules
            return self.kind not in ("cnf", "bif") and any(line.split()[:1] == [b"2"] for line in lines)

    @cached_property
    def is_weighted(self) -> bool:
        return self.kind == "cnf" and WEIGHT_LINE.search(self.ground.read_bytes()) is not None

    @cached_property
    def has_old_weights(self) -> bool:
        """In a notation other than the competition's."""
        return self.is_weighted and OLD_WEIGHT_LINE.search(self.ground.read_bytes()) is not None

    @cached_property
    def is_projected(self) -> bool:
        return self.kind == "cnf" and SHOW_LINE.search(self.ground.read_bytes()) is not None

    @cached_property
    def cnf(self) -> Path | None:
        """A formula with as many models, unless the program has costs or a head cycle."""
        if self.kind == "bif":
            return None
        if self.kind == "cnf":
            return self.ground
        path = self.folder / "translated.cnf"
        done = output_to(path, [self.count_as, "translate", "--to=cnf", str(self.ground)])
        if done.returncode not in (0, BAD_INPUT):
            raise HarnessError(f"cannot translate {self.instance.family}/{self.instance.name}: {done.stderr}")
        return path if done.returncode == 0 else None

    def write(self, name: str, data: bytes) -> Path:
        (self.folder / name).write_bytes(data)
        return self.folder / name


def output_to(path: Path, command: list[str]) -> subprocess.CompletedProcess[str]:
    with path.open("wb") as out:
        return subprocess.run(
            command, stdout=out, stderr=subprocess.PIPE, text=True, errors="replace", env=environment(), check=False
        )
