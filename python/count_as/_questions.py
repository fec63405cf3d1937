"""Each question is one run of the command."""

import os
from collections.abc import Generator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from ._answer_sets import AnswerSet, Batches, Listing, Samples
from ._ask import ask, replies
from ._marginals import Marginals, parse_marginals
from ._numbers import parse_number
from ._options import FilePath, Options, Source
from ._results import Costs, Count, atom_parser, parse_unweighted, parse_weight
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
def marginals(*files: Source, symbols: Literal[False] = False, **options: Unpack[Options]) -> Marginals[str]: ...
@overload
def marginals(*files: Source, symbols: Literal[True], **options: Unpack[Options]) -> "Marginals[Symbol]": ...
def marginals(*files: Source, symbols: bool = False, **options: Unpack[Options]) -> Marginals[Any]:
    """For every shown atom, the (optimal) answer sets that hold it."""
    atom, graph = atom_parser(symbols), options.get("graph", getattr(files[0], "_graph", None) if files else None)
    return parse_marginals(ask(["marginals"], files, options), atom, graph)


@overload
def samples(
    *files: Source, number: int = 1, symbols: Literal[False] = False, **options: Unpack[Options]
) -> Samples[str]: ...
@overload
def samples(
    *files: Source, number: int = 1, symbols: Literal[True], **options: Unpack[Options]
) -> "Samples[Symbol]": ...
def samples(*files: Source, number: int = 1, symbols: bool = False, **options: Unpack[Options]) -> Samples[Any]:
    """Independent samples of (optimal) answer sets, uniform or by weight. The list is empty if there is none."""
    check("number", number, INTEGER)
    batches = Batches(replies(["sample", f"--number={number}"], files, options), symbols)
    drawn = Samples(chain.from_iterable(batches))
    drawn.seed = batches.ending["seed"]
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
    batches = Batches(replies(["enumerate", f"--number={number}"], files, options), symbols)
    listing = Listing(chain.from_iterable(batches))
    listing.complete = batches.ending["complete"]
    return listing


@overload
def iterate(
    *files: Source, symbols: Literal[False] = False, **options: Unpack[Options]
) -> Generator[AnswerSet[str], None, None]: ...
@overload
def iterate(
    *files: Source, symbols: Literal[True], **options: Unpack[Options]
) -> "Generator[AnswerSet[Symbol], None, None]": ...
def iterate(*files: Source, symbols: bool = False, **options: Unpack[Options]) -> Generator[AnswerSet[Any], None, None]:
    """All answer sets, the cheapest first, as they are read. The command ends when the generator is closed or dropped."""
    batches = iter(Batches(replies(["enumerate", "--number=0"], files, options), symbols))
    return (answer_set for batch in batches for answer_set in batch)


def costs(*files: Source, bound: float | Sequence[float] = (), **options: Unpack[Options]) -> Costs:
    """The number or weight of the answer sets at each cost up to `bound`, the least first."""
    levels = listed(bound)
    check("bound", levels, BOUND)
    words = [f"--bound={Decimal(str(cost)):f}" for cost in (levels if isinstance(levels, list) else [levels])]
    result = ask(["costs", *words], files, options)
    bars = Costs((tuple(bar["costs"]), parse_number(bar["count"])) for bar in result["histogram"])
    bars.priorities = tuple(result["priorities"])
    return bars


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
