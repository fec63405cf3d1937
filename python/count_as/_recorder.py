"""An observer that writes all steps of a ground program as one step of aspif."""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from clingo import Control, Observer, Propagator, Symbol, TruthValue

from ._errors import InputError, UsageError

EXTERNAL_VALUES = {TruthValue.Free: 0, TruthValue.True_: 1, TruthValue.False_: 2, TruthValue.Release: 3}

HIDDEN = "_count_as_hidden"
"""The command takes this function of an atom for the name of one that #show hides."""

WATCHED = (
    "assign_external",
    "register_propagator",
    "release_external",
    "remove_minimize",
    "remove_project",
    "replace_project",
)

TOO_LATE = "this Control has ground something already, which no observer can see; observe it first"


class Recorder(Observer):
    def __init__(self, control: Control) -> None:
        if len(control.symbolic_atoms) > 0 or control.is_conflicting:
            raise UsageError(TOO_LATE)
        self.control = control
        self.statements: list[str] = []
        self.costs: list[str] = []
        self.projection: list[int] | None = None
        self.assumptions: list[int] = []
        self.externals: dict[int, TruthValue] = {}
        self.is_assigning = False
        self.shown: set[Symbol] = set()
        self.hidden: dict[str, dict[tuple[Symbol, int], None]] = {}
        """By the name of their predicate, the atoms that #show hides, each with its literal or 0 for a fact."""
        self.collected = 0
        """The number of statements and externals when those were last looked for."""
        self.has_seen_start = False
        self.refusal: str | None = None
        for callback in earlier_callbacks(control):
            self.check_propagator(callback)
        for name in WATCHED:
            self.watch(name)
        control.register_observer(self)

    def watch(self, name: str) -> None:
        """Has our method of this name surround the Control's, since clingo tells no observer of the call."""
        if (method := getattr(self.control, name, None)) is None:
            return

        @functools.wraps(method)
        def watched(*arguments: object, **keywords: object) -> object:
            with getattr(self, name)(*arguments, **keywords):
                return method(*arguments, **keywords)

        setattr(self.control, name, watched)

    @contextmanager
    def remove_minimize(self) -> Iterator[None]:
        yield
        self.costs.clear()

    @contextmanager
    def replace_project(self, atoms: object = ()) -> Iterator[None]:
        old = len(self.projection or [])
        yield
        self.projection = (self.projection or [])[old:]

    remove_project = replace_project

    @contextmanager
    def assign_external(self, external: object, truth: object = None) -> Iterator[None]:
        self.is_assigning = True
        try:
            yield
        finally:
            self.is_assigning = False

    release_external = assign_external

    @contextmanager
    def register_propagator(self, propagator: Propagator) -> Iterator[None]:
        yield
        self.check_propagator(propagator)

    def check_propagator(self, propagator: object) -> None:
        # One that only makes decisions leaves the answer sets as they are.
        for name in ("init", "propagate", "check"):
            if getattr(type(propagator), name, None) not in (None, getattr(Propagator, name)):
                self.refusal = "a propagator may rule out answer sets unseen; state its constraints as rules"

    def init_program(self, incremental: bool) -> None:
        self.has_seen_start = True

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.add_rule(choice, head, f"0 {counted(body)}")

    def weight_rule(self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]) -> None:
        self.add_rule(choice, head, f"1 {lower_bound} {weighted(body)}")

    def add_rule(self, choice: bool, head: Sequence[int], body: str) -> None:
        self.statements.append(f"1 {choice:d} {counted(head)} {body}")

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        self.costs.append(f"2 {priority} {weighted(literals)}")

    def project(self, atoms: Sequence[int]) -> None:
        if self.projection is None:
            self.projection = []
        # 0 stands for a symbol that is no atom of the program.
        self.projection += filter(None, atoms)

    def output_atom(self, symbol: Symbol, atom: int) -> None:
        self.shown.add(symbol)
        self.output_term(symbol, [atom] if atom else [])

    def output_term(self, symbol: Symbol, condition: Sequence[int]) -> None:
        self.statements.append(output(str(symbol), condition))

    def external(self, atom: int, value: TruthValue) -> None:
        if not atom:
            return
        if self.is_assigning and atom not in self.externals:
            # clasp may ignore that, declare the atom external, or assign an external that it has found equivalent.
            self.refusal = (
                "an atom that is not external was assigned or released, with no sure effect; declare it #external"
            )
        elif self.externals.get(atom) != TruthValue.Release:
            self.externals[atom] = value

    def assume(self, literals: Sequence[int]) -> None:
        self.assumptions += literals

    def end_step(self) -> None:
        # Assumptions last for one call of `solve`.
        self.assumptions.clear()
        # After this step, clingo may forget the atoms that it finds false.
        self.collect_hidden()

    def acyc_edge(self, node_u: int, node_v: int, condition: Sequence[int]) -> None:
        self.statements.append(f"8 {node_u} {node_v} {counted(condition)}")

    def theory_atom(self, *_: object) -> None:
        self.refusal = "theory atoms are not supported: their meaning lives in a propagator"

    def theory_atom_with_guard(self, *_: object) -> None:
        self.theory_atom()

    def aspif(self, mentioned: Iterable[str] | None) -> str:
        """It also names the hidden atoms of the predicates in the texts that are `mentioned`, or all for None."""
        if self.refusal:
            raise InputError(self.refusal)
        if not self.has_seen_start:
            # This starts the program, unless rules without symbols have done so before.
            with self.control.backend():
                if not self.has_seen_start:
                    raise UsageError(TOO_LATE)
        projection = [] if self.projection is None else [f"3 {counted(self.projection)}"]
        externals = (f"5 {atom} {EXTERNAL_VALUES[value]}" for atom, value in self.externals.items())
        rest = [*self.costs, *projection, *externals, *self.hidden_names(mentioned)]
        return "\n".join(["asp 1 0 0", *self.statements, *rest, f"6 {counted(self.assumptions)}", "0\n"])

    def collect_hidden(self) -> None:
        if self.collected == len(self.statements) + len(self.externals):
            return
        self.collected, atoms = len(self.statements) + len(self.externals), self.control.symbolic_atoms
        for signature in atoms.signatures:
            for atom in atoms.by_signature(*signature):
                if (symbol := atom.symbol) in self.shown:
                    break
                if (is_fact := atom.is_fact) or atom.literal:
                    self.hidden.setdefault(signature[0], {})[symbol, 0 if is_fact else atom.literal] = None

    def hidden_names(self, mentioned: Iterable[str] | None) -> Iterator[str]:
        names = None if mentioned is None else {word for text in mentioned for word in re.findall(r"[\w']+", text)}
        if names is None or names:
            self.collect_hidden()
        for name, atoms in self.hidden.items():
            if names is None or name in names:
                yield from (output(f"{HIDDEN}({symbol})", [literal] if literal else []) for symbol, literal in atoms)


def earlier_callbacks(control: Control) -> list[object]:
    """The propagators and observers that it has already. It tells of them only by the handles that keep them alive."""
    ffi = import_module("clingo._internal")._ffi
    return [getattr(ffi.from_handle(handle), "data", None) for handle in getattr(control, "_mem", [])]


def output(text: str, condition: Sequence[int]) -> str:
    return f"4 {len(text.encode())} {text} {counted(condition)}"


def counted(numbers: Sequence[int]) -> str:
    return " ".join(map(str, [len(numbers), *numbers]))


def weighted(terms: Sequence[tuple[int, int]]) -> str:
    return " ".join([str(len(terms)), *(f"{literal} {weight}" for literal, weight in terms)])
