"""Each question is one run of the command."""

import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from ._ask import ask
from ._options import FilePath, Options, Source
from ._results import (
    AnswerSet,
    Count,
    Listing,
    Marginal,
    Samples,
    atom_parser,
    parse_marginals,
    parse_number,
    parse_unweighted,
    parse_weight,
)
from ._shapes import AMOUNT, BOUND, INTEGER, PATH, check, listed

if TYPE_CHECKING:
    from clingo import Symbol


def count(*files: Source, **options: Unpack[Options]) -> Count:
    """The number of answer sets, or of the optimal ones if the program has costs."""
    return parse_unweighted(ask(["count"], files, options))


def weigh(*files: Source, **options: Unpack[Options]) -> Fraction:
    """The total weight of the (optimal) answer sets. It is exact unless `floating_point` is set."""
    return parse_weight(ask(["count"], files, options))


@overload
def marginals(*files: Source, symbols: Literal[False] = False, **options: Unpack[Options]) -> dict[str, Marginal]: ...
@overload
def marginals(*files: Source, symbols: Literal[True], **options: Unpack[Options]) -> "dict[Symbol, Marginal]": ...
def marginals(*files: Source, symbols: bool = False, **options: Unpack[Options]) -> dict[Any, Marginal]:
    """For every shown atom, the (optimal) answer sets that hold it."""
    atom = atom_parser(symbols)
    return parse_marginals(ask(["marginals"], files, options), atom)


@overload
def samples(
    *files: Source, number: int = 1, symbols: Literal[False] = False, **options: Unpack[Options]
) -> Samples[str]: ...
@overload
def samples(
    *files: Source, number: int = 1, symbols: Literal[True], **options: Unpack[Options]
) -> "Samples[Symbol]": ...
def samples(*files: Source, number: int = 1, symbols: bool = False, **options: Unpack[Options]) -> Samples[Any]:
    """Independent draws of (optimal) answer sets, uniform or by weight. The list is empty if there is none."""
    check("number", number, INTEGER)
    atom, result = atom_parser(symbols), ask(["sample", f"--number={number}"], files, options)
    drawn = Samples(answer_sets(atom, result))
    drawn.seed = result["seed"]
    return drawn


@overload
def enumerate(
    *files: Source, number: int = 10, symbols: Literal[False] = False, **options: Unpack[Options]
) -> Listing[str]: ...
@overload
def enumerate(
    *files: Source, number: int = 10, symbols: Literal[True], **options: Unpack[Options]
) -> "Listing[Symbol]": ...
def enumerate(*files: Source, number: int = 10, symbols: bool = False, **options: Unpack[Options]) -> Listing[Any]:
    """Up to `number` distinct answer sets, the cheapest first. With 0, all of them."""
    check("number", number, INTEGER)
    atom, result = atom_parser(symbols), ask(["enumerate", f"--number={number}"], files, options)
    listing = Listing(answer_sets(atom, result))
    listing.complete = result["complete"]
    return listing


def answer_sets(atom: Callable[[str], object], result: Any) -> list[AnswerSet[Any]]:
    return [
        AnswerSet(atoms=frozenset(map(atom, row["atoms"])), costs=tuple(row["costs"])) for row in result["answer_sets"]
    ]


def costs(
    *files: Source, bound: float | Sequence[float] = (), **options: Unpack[Options]
) -> dict[tuple[float, ...], int | Fraction]:
    """The number or weight of the answer sets at each cost up to `bound`, the least first."""
    levels = listed(bound)
    check("bound", levels, BOUND)
    words = [f"--bound={Decimal(str(cost)):f}" for cost in (levels if isinstance(levels, list) else [levels])]
    bars = ask(["costs", *words], files, options)["histogram"]
    return {tuple(bar["costs"]): parse_number(bar["count"]) for bar in bars}


def analyze(
    *files: Source, html: FilePath | None = None, patience: float | str | None = None, **options: Unpack[Options]
) -> dict[str, Any]:
    """How hard a program is to count and why, as the command's JSON says it. `html` is a file for the report."""
    words = ["analyze"]
    if html is not None:
        check("html", html, PATH)
        words.append(f"--html={os.path.abspath(os.fsdecode(html))}")
    if patience is not None:
        check("patience", patience, AMOUNT)
        words.append(f"--patience={patience}")
    analysis: dict[str, Any] = ask(words, files, options)
    return analysis
