"""Results that come by the hundred thousand."""

import dataclasses
from collections import deque
from collections.abc import Iterable
from itertools import repeat
from typing import TYPE_CHECKING, Any, ClassVar, Self


class Record:
    """A frozen dataclass with slots, whose field `_LAZY` is decoded when it is first read. Most never are."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Any]]
    _LAZY: ClassVar[str]

    @classmethod
    def _many(cls, count: int, **columns: Iterable[object]) -> list[Self]:
        """From the values of each slot. No step of these loops is in Python."""
        records = list(map(object.__new__, repeat(cls, count)))
        for slot, values in columns.items():
            deque(map(getattr(cls, slot).__set__, records, values), maxlen=0)
        return records

    def _decode(self) -> object:
        raise NotImplementedError

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name != self._LAZY:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            object.__setattr__(self, name, value := self._decode())
            return value

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, object]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)
