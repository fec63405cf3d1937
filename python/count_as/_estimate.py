"""An interval for a count that is out of reach."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, Unpack

from ._ask import ask
from ._errors import LimitError
from ._graphs import is_real
from ._options import Options, Source
from ._shapes import check

REAL = ("a number", is_real)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An interval for the number or the weight of the (optimal) answer sets. Its numbers may be too large for floats."""

    estimate: Decimal
    lower: Decimal
    upper: Decimal
    guarantee: Literal["exact", "certain", "proven", "empirical"]
    """What stands behind `lower` and `upper`."""
    certain_lower: Decimal
    certain_upper: Decimal
    optimum: tuple[float, ...] | None
    complete: bool
    """False if a limit stopped the run before the interval was as narrow as was asked."""


def estimate(*files: Source, error: float = 0.1, confidence: float = 0.99, **options: Unpack[Options]) -> Estimate:
    """An interval whose upper end is at most (1 + error)² times its lower or, at a limit, the interval so far."""
    check("error", error, REAL)
    check("confidence", confidence, REAL)
    try:
        result = ask(["estimate", f"--error={float(error)}", f"--confidence={float(confidence)}"], files, options)
    except LimitError as stop:
        result = stop._report
        if result is None or "guarantee" not in result:
            raise
    return Estimate(
        estimate=Decimal(result["estimate"]),
        lower=Decimal(result["lower"]),
        upper=Decimal(result["upper"]),
        guarantee=result["guarantee"],
        certain_lower=Decimal(result["certain_lower"]),
        certain_upper=Decimal(result["certain_upper"]),
        optimum=None if result["optimum"] is None else tuple(result["optimum"]),
        complete=result["status"] != "stopped",
    )
