"""The CSV file of runs.

A text cell that does not start with a letter gets an apostrophe in front, so that a spreadsheet neither rounds a count,
nor turns a version into a date, nor runs a name as a formula.
"""

import csv
import io
import os
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from . import HarnessError

FORMAT = 1
FLOAT_TOLERANCE = Fraction(1, 10**6)


@dataclass(frozen=True)
class Row:
    family: str
    instance: str
    solver: str
    version: str
    status: str
    seconds: float
    peak_mib: float
    width: int | None
    optimum: str
    count: str
    time_limit: float
    memory_limit_mib: float
    digest: str


HEADER = [*(field.name for field in fields(Row)), "format"]


def line(cells: Iterable[object]) -> str:
    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell and not cell[0].isalpha() else cell

    text = io.StringIO()
    csv.writer(text).writerow(map(guarded, cells))
    return text.getvalue()


def parse(cells: list[str]) -> Row:
    *names, seconds, peak, width, optimum, count, time, memory, digest, form = (c.removeprefix("'") for c in cells)
    if form != str(FORMAT):
        raise ValueError(f"format {form} is not known")
    family, instance, solver, version, status = names
    measured = (float(seconds), float(peak), int(width) if width else None)
    return Row(family, instance, solver, version, status, *measured, optimum, count, float(time), float(memory), digest)


def whole_lines(path: Path) -> bytes:
    """The file without a last line that an interruption cut short."""
    data = path.read_bytes()
    return data[: data.rfind(b"\n") + 1] or data


def read(path: Path) -> list[Row]:
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(io.StringIO(whole_lines(path).decode("utf-8-sig", errors="surrogateescape"), newline=""))
    try:
        if next(reader, HEADER) != HEADER:
            raise ValueError("this is not the header that `scripts/bench run` writes")
        return [parse(cells) for cells in reader if cells]
    except (ValueError, csv.Error) as error:
        raise HarnessError(f"{path}:{reader.line_num}: {error}") from error


def resume(path: Path) -> list[Row]:
    """The rows so far. Afterwards the file exists, and is ready for `append`."""
    if not path.exists() or path.stat().st_size == 0:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(line(HEADER).encode())
    rows = read(path)
    os.truncate(path, len(whole_lines(path)))
    return rows


def append(path: Path, row: Row) -> None:
    with path.open("ab") as file:
        file.write(line([*astuple(row), FORMAT]).encode(errors="surrogateescape"))


def span(count: str) -> list[Fraction]:
    """The least and the greatest value that a count stands for: an interval, a float, a fraction or an integer."""
    if ".." in count:
        return [Fraction(Decimal(end)) for end in count.split("..")]
    # Decimal reads any number of digits.
    numerator, _, denominator = count.partition("/")
    value = Fraction(Decimal(numerator)) / Fraction(Decimal(denominator or 1))
    slack = abs(value) * FLOAT_TOLERANCE if "." in count or "e" in count else 0
    return [value - slack, value + slack]


def overlap(first: str, second: str) -> bool:
    (low, high), (other_low, other_high) = span(first), span(second)
    return low <= other_high and other_low <= high


def require_agreement(rows: Iterable[Row]) -> None:
    """Compares all counts of each instance, and the optima of those solvers that give one."""
    seen: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows:
        for what, value in (("optimum", row.optimum), ("count", row.count)):
            earlier = seen.setdefault((row.family, row.instance, row.digest, what), {})
            if not value or value in earlier:
                continue
            for known, solver in earlier.items():
                if what == "optimum" or not overlap(known, value):
                    raise HarnessError(
                        f"DISAGREEMENT on the {what} of {row.family}/{row.instance}:\n"
                        f"  {solver}: {known}\n  {row.solver}: {value}"
                    )
            earlier[value] = row.solver
