"""A mapping of weights as the command's CSV."""

from collections.abc import Mapping

from ._errors import InputError

NAME = "<weights>"
"""What messages call it. Its lines are its entries."""


def csv(weights: Mapping[object, object]) -> str:
    """Of a checked mapping. A float stands for the decimal that Python prints."""
    rows = []
    for atom, weight in weights.items():
        name = str(atom).replace('"', '""')
        if "\n" in name or "\r" in name:
            raise InputError(f"{NAME}: the name {atom!r} has a line break, which no atom has")
        rows.append(",".join([f'"{name}"', *map(str, weight if isinstance(weight, tuple | list) else [weight])]) + "\n")
    return "".join(rows)
