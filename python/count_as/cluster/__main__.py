"""The command count-as-dask."""

import argparse
import logging
import math
import signal
import sys
from importlib import util
from pathlib import Path

from .._errors import Error, LimitError
from ._folder import Folder
from ._runner import SPLIT_AFTER, finish, log

UNAVAILABLE = 69
IO_FAILED = 74


def main() -> int:
    arguments = parser().parse_args()
    if util.find_spec("distributed") is None:
        return fail(
            "Dask is not installed; install count-as with its extra, as in `pip install '.[dask]'`", UNAVAILABLE
        )
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.WARNING if arguments.quiet else logging.INFO)
    log.propagate = False
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        print(count(arguments), end="")
    except KeyboardInterrupt:
        return fail("interrupted; the same command goes on from the finished parts", LimitError.exit_code)
    except Error as error:
        return fail(str(error), error.exit_code)
    except OSError as error:
        return fail(str(error), IO_FAILED)
    return 0


def count(arguments: argparse.Namespace) -> str:
    from ._connect import connect

    folder = Folder(arguments.folder, "marginals" if arguments.marginals or arguments.csv else "count")
    if not all(folder.is_counted(name) for name in folder.leaves()):
        with connect(arguments.scheduler, arguments.workers, arguments.threads) as client:
            finish(folder, client, arguments.split_after, arguments.threads, arguments.memory_limit)
    return folder.merge(*(f"--{style}" for style in ("json", "quiet", "csv") if getattr(arguments, style)))


def fail(message: str, exit_code: int) -> int:
    print(f"error: {message}", file=sys.stderr)
    return exit_code


def parser() -> argparse.ArgumentParser:
    description = "Counts the parts that `count-as split` wrote on a Dask cluster, and merges their results."
    parser = argparse.ArgumentParser(prog="count-as-dask", description=description)
    parser.add_argument("folder", type=Path, help="the parts; results are saved beside them, and reused")
    parser.add_argument("--marginals", action="store_true", help="also count the answer sets of each shown atom")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=positive, metavar="N", help="local workers [default: enough for all cores]")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a running scheduler, or its scheduler file")
    parser.add_argument("-t", "--threads", type=positive, default=1, metavar="N", help="for each part [default: 1]")
    parser.add_argument("--memory-limit", metavar="SIZE", help="for each part [default: most of its worker's]")
    parser.add_argument(
        "--split-after",
        type=seconds,
        default=SPLIT_AFTER,
        metavar="SECONDS",
        help="split a part again after this time, and give its parts twice as long; 0 is never [default: %(default)g]",
    )
    style = parser.add_mutually_exclusive_group()
    style.add_argument("-q", "--quiet", action="store_true", help="print the count alone, and no progress")
    style.add_argument("--json", action="store_true", help="print the result as JSON")
    style.add_argument("--csv", action="store_true", help="print the marginals as CSV")
    return parser


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError("expected a whole number above 0")
    return int(text)


def seconds(text: str) -> float:
    if not 0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError("expected a number of seconds, or 0")
    return float(text)


if __name__ == "__main__":
    sys.exit(main())
