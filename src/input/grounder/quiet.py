"""Runs before the user's scripts. Standard output carries the ground program, so what they print goes elsewhere."""


def _count_as_prepare() -> None:
    import os
    import sys

    sys.stdout = sys.stderr
    # clingo itself is loaded by now, so no file in these folders can pass for it.
    sys.path += filter(None, os.environ.get("COUNT_AS_SCRIPT_PATH", "").split(os.pathsep))


_count_as_prepare()
