"""What each argument may be. A wrong one would pass for something else, as any list does for True."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Number, Real
from typing import Any

from ._graphs import is_number, is_real

Shape = tuple[str, Callable[[object], bool]]


def is_text(value: object) -> bool:
    return isinstance(value, str)


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_switch(value: object) -> bool:
    # This admits 0, 1 and NumPy's booleans.
    return not isinstance(value, Iterable) and value in (False, True)


def is_amount(value: object) -> bool:
    return is_text(value) or (isinstance(value, Real) and not isinstance(value, bool))


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def is_column(value: object) -> bool:
    return is_text(value) or is_integer(value)


def is_graph(value: object) -> bool:
    return all(hasattr(value, name) for name in ("nodes", "edges", "is_directed", "is_multigraph"))


def are_constants(value: object) -> bool:
    return isinstance(value, Mapping) and all(
        is_text(name) and "=" not in name and (is_text(term) or is_symbol(term) or is_number(term))
        for name, term in value.items()
    )


def is_symbol(value: object) -> bool:
    return is_of_clingo(value, "Symbol")


def is_control(value: object) -> bool:
    return is_of_clingo(value, "Control")


def is_of_clingo(value: object, name: str) -> bool:
    return any(kind.__name__ == name and kind.__module__.startswith("clingo") for kind in type(value).__mro__)


def are_weights(value: object) -> bool:
    if not isinstance(value, Mapping):
        return is_path(value)
    return all(is_literal(atom) and (is_weight(weight) or is_pair(weight, is_weight)) for atom, weight in value.items())


def is_weight(value: object) -> bool:
    """Anything else, such as "nan" or "1,5", would be a header or two columns in CSV."""
    return isinstance(value, Number | str) and bool(re.fullmatch(r"[-+]?[0-9.]+([eE][-+]?[0-9]+|/[0-9]+)?", str(value)))


def is_pair(value: object, fits: Callable[[object], bool]) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and all(map(fits, value))


def is_list(value: object, fits: Callable[[object], bool]) -> bool:
    return isinstance(value, list) and all(map(fits, value))


def are_literals(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(is_literal(atom) and is_switch(truth) for atom, truth in value.items())
    return is_literal(value) or is_list(value, is_literal)


def is_literal(value: object) -> bool:
    """In a formula, a literal is a number."""
    return is_column(value) or is_symbol(value)


TEXT: Shape = ("a string", is_text)
PATH: Shape = ("a path", is_path)
INTEGER: Shape = ("an integer", is_integer)
SWITCH: Shape = ("True or False", is_switch)
AMOUNT: Shape = ("a number, or a string with a unit", is_amount)
COLUMN: Shape = ("the name or the number of a column", is_column)
BOUND: Shape = ("a number, or one for each priority", lambda value: is_real(value) or is_list(value, is_real))
ATOMS: Shape = ('a list of atoms such as ["wet(X)"]', lambda value: is_list(value, is_literal))
PREDICATES: Shape = ('a list of predicates such as ["up/2"]', lambda value: is_list(value, is_text))

SHAPES: dict[str, Shape] = {
    "text": TEXT,
    "graph": ("a networkx graph", is_graph),
    "edge_weight": COLUMN,
    "edge_probability": ("a probability, or the name or number of a column", lambda own: is_text(own) or is_real(own)),
    "terminals": ("a list of vertices", lambda value: isinstance(value, list)),
    "ends": ("a pair of columns", lambda value: is_pair(value, is_column)),
    "read_graph": ("a string, or a list of them", lambda value: is_text(value) or is_list(value, is_text)),
    "problem": TEXT,
    "constants": ("a mapping from names to integers of 32 bits, or to terms as strings", are_constants),
    "assume": ('a list of literals such as ["a", "not b"], or a mapping from atoms to True or False', are_literals),
    "project": ("True or False; the atoms are those of #project, or else the shown ones", is_switch),
    "minimal": SWITCH,
    "maximal": SWITCH,
    "names": SWITCH,
    "enable_python": SWITCH,
    "encoding": TEXT,
    "weights": ("the path of a CSV file, or a mapping from atoms to numbers or to pairs of them", are_weights),
    "floating_point": SWITCH,
    "default_weight": ("a number", is_amount),
    "opt_mode": TEXT,
    "algorithm": TEXT,
    "threads": INTEGER,
    "seed": INTEGER,
    "time_limit": AMOUNT,
    "memory_limit": AMOUNT,
    "grounder": ("a path, or a command as one string", is_path),
}


def check(name: str, value: object, shape: Shape) -> None:
    expected, fits = shape
    if not fits(value):
        raise TypeError(f"{name} must be {expected}, not {repr(value)[:80]}")


def listed(value: Any) -> Any:
    """A collection as a list, since an iterator can be read only once."""
    return list(value) if is_collection(value) else value


def checked(options: Mapping[str, object]) -> dict[str, object]:
    """The options that say something, with each collection as a list."""
    if unknown := options.keys() - SHAPES.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name in ("assume", "terminals", "ends", "read_graph"):
            given[name] = listed(value)
        check(name, given[name], SHAPES[name])
    if given.get("weights") == {}:
        del given["weights"]
    return given
