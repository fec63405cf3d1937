"""The ground program of a clingo.Control. clingo is imported only once there is one."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._shapes import check, is_control

if TYPE_CHECKING:
    from clingo import Control


class GroundProgram:
    """All that a Control has ground so far, which every question takes in place of files. `observe` makes it."""

    def __init__(self, control: "Control") -> None:
        check("control", control, ("a clingo.Control", is_control))
        from ._recorder import Recorder

        self._recorder = Recorder(control)

    def _aspif(self, mentioned: Iterable[str] | None) -> str:
        return self._recorder.aspif(mentioned)


def observe(control: "Control") -> GroundProgram:
    """Records the rules that `control` grounds or gets through its backend. Call this before it has any."""
    return GroundProgram(control)
