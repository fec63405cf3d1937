"""An observer that writes all steps of a ground program as one step of aspif."""

import re
from collections.abc import Iterable, Iterator, Sequence

from clingo import Control, Observer, Symbol, SymbolType, TruthValue, parse_term

from ._errors import InputError

EXTERNAL_VALUES = {TruthValue.Free: 0, TruthValue.True_: 1, TruthValue.False_: 2, TruthValue.Release: 3}

HIDDEN = "_count_as_hidden"
"""The command takes this function of an atom for the name of one that #show hides."""

Signature = tuple[str, int, bool]


class Recorder(Observer):
    def __init__(self, control: Control) -> None:
        self.control = control
        self.statements: list[str] = []
        self.shown: set[Symbol] = set()
        self.externals: dict[int, TruthValue] = {}
        self.assumptions: list[int] = []
        self.has_theory = False

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.add_rule(choice, head, f"0 {counted(body)}")

    def weight_rule(self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]) -> None:
        self.add_rule(choice, head, f"1 {lower_bound} {weighted(body)}")

    def add_rule(self, choice: bool, head: Sequence[int], body: str) -> None:
        self.statements.append(f"1 {choice:d} {counted(head)} {body}")
        for atom in head:
            self.externals.pop(atom, None)

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        self.statements.append(f"2 {priority} {weighted(literals)}")

    def project(self, atoms: Sequence[int]) -> None:
        self.statements.append(f"3 {counted(atoms)}")

    def output_atom(self, symbol: Symbol, atom: int) -> None:
        self.shown.add(symbol)
        self.output_term(symbol, [atom] if atom else [])

    def output_term(self, symbol: Symbol, condition: Sequence[int]) -> None:
        self.statements.append(output(str(symbol), condition))

    def external(self, atom: int, value: TruthValue) -> None:
        if self.externals.get(atom) != TruthValue.Release:
            self.externals[atom] = value

    def assume(self, literals: Sequence[int]) -> None:
        self.assumptions += literals

    def end_step(self) -> None:
        # Assumptions last for one call of `solve`.
        self.assumptions.clear()

    def acyc_edge(self, node_u: int, node_v: int, condition: Sequence[int]) -> None:
        self.statements.append(f"8 {node_u} {node_v} {counted(condition)}")

    def theory_atom(self, *_: object) -> None:
        self.has_theory = True

    def theory_atom_with_guard(self, *_: object) -> None:
        self.has_theory = True

    def aspif(self, mentioned: Iterable[str]) -> str:
        """It also names the hidden atoms of the predicates that are `mentioned`, by a literal or a signature."""
        if self.has_theory:
            raise InputError("theory atoms are not supported: their meaning lives in a propagator")
        externals = (f"5 {atom} {EXTERNAL_VALUES[value]}" for atom, value in self.externals.items())
        hidden = self.hidden(sorted({signature for name in mentioned if (signature := signature_of(name))}))
        return "\n".join(["asp 1 0 0", *self.statements, *externals, *hidden, f"6 {counted(self.assumptions)}", "0\n"])

    def hidden(self, signatures: Iterable[Signature]) -> Iterator[str]:
        for signature in signatures:
            for atom in self.control.symbolic_atoms.by_signature(*signature):
                if atom.symbol not in self.shown and (atom.is_fact or atom.literal):
                    yield output(f"{HIDDEN}({atom.symbol})", [] if atom.is_fact else [atom.literal])


def signature_of(name: str) -> Signature | None:
    """None for what is no atom, which the command then complains of."""
    if signature := re.fullmatch(r"\s*(-?)\s*([\w']+)\s*/\s*([0-9]{1,9})\s*", name):
        return signature[2], int(signature[3]), not signature[1]
    try:
        atom = parse_term(re.sub(r"^\s*not\s", "", name), lambda *_: None)
    except (RuntimeError, UnicodeError):
        return None
    return (atom.name, len(atom.arguments), atom.positive) if atom.type == SymbolType.Function else None


def output(text: str, condition: Sequence[int]) -> str:
    return f"4 {len(text.encode())} {text} {counted(condition)}"


def counted(numbers: Sequence[int]) -> str:
    return " ".join(map(str, [len(numbers), *numbers]))


def weighted(terms: Sequence[tuple[int, int]]) -> str:
    return " ".join([str(len(terms)), *(f"{literal} {weight}" for literal, weight in terms)])
