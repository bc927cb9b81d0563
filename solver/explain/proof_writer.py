"""Turns the kernel's trimmed log into the lines of a proof. docs/proofs.md defines them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from solver.checker.domains import Atom, Domains, Initial
from solver.checker.terms import data_as_json
from solver.engines.lcg.cycles import Cut
from solver.engines.lcg.encoding import Subject
from solver.engines.lcg.proof_log import Record, Source
from solver.engines.lcg.session import Session
from solver.explain.cut_rows import rows_of
from solver.explain.trimming import trim
from solver.model.model import Constraint, Model, Reference
from solver.model.nodes import Expr, Node, walk
from solver.model.text import dumps
from solver.search.proof_limit import TooLarge
from solver.stop import Stop

_HEADER = 4


class Unprovable(Exception):
    """The message says why there can be no proof."""


class ProofWriter:
    def __init__(self, header: dict[str, Any], max_bytes: int) -> None:
        self.lines: list[str] = []
        self.cited: set[Reference] = set()
        self._room = max_bytes
        self._names: dict[Node, str] = {}
        self._count = 0
        self.add(dumps(header))

    def add(self, line: str) -> None:
        self._room -= len(line) + 1
        if self._room < 0:
            raise TooLarge
        self.lines.append(line)

    def fact(self, kind: str, rest: str) -> str:
        """Adds a step that gives a fact, and returns the fact's number."""
        self._count += 1
        self.add(f'{{"{kind}":{self._count},{rest}}}')
        return str(self._count)

    def cite(self, constraint: Constraint) -> None:
        if constraint.reference:
            self.cited.add(constraint.reference)

    def refute_outright(self, model: Model) -> bool:
        """Writes the whole proof if a domain is empty or a constraint is plain false, and says whether it did."""
        if all(variable.domain for variable in model.variables):
            false = next((c for c in model.constraints if not isinstance(c.expr, Node) and not c.expr), None)
            if false is None:
                return False
            self.cite(false)
        self.end(self.fact("given", '"never":[]'))
        return True

    def end(self, fact: str) -> None:
        self.add(f'{{"end":{fact}}}')

    def name(self, node: Node, model: Model) -> str:
        """The term's name as JSON. Its first use defines it, after any new term below it."""
        if node not in self._names:
            unnamed = [arg for arg in node.args if isinstance(arg, Node) and arg not in self._names]
            for term in [*walk(unnamed), node]:
                if term not in self._names:
                    self._define(term, model)
        return f'"{self._names[node]}"'

    def _define(self, node: Node, model: Model) -> None:
        def named(args: Sequence[Expr]) -> list[str | int]:
            return [self._names[arg] if isinstance(arg, Node) else int(arg) for arg in args]

        self._names[node] = f"t{len(self._names)}"
        line: dict[str, Any] = {"define": self._names[node], "op": node.op}
        if node.sizes:
            line["lists"] = [named(args) for args in node.lists]
        elif node.args:
            line["args"] = named(node.args)
        if node.data is not None:
            line["data"] = data_as_json(node.data)
        if node.op == "var":
            line["note"] = model.variables[node.data].name
        self.add(dumps(line))


class PartWriter:
    """Writes one refutation: the log of one session of the kernel."""

    def __init__(self, proof: ProofWriter, model: Model, session: Session) -> None:
        self._proof, self._model, self._session = proof, model, session
        self._initial = [bound for subject in session.subjects for bound in _first_bounds(subject)]
        self._atom_texts: dict[tuple[int, int], str] = {}
        self._inferences: dict[tuple[int, str], str] = {}
        self._facts: dict[int, str] = {}  # by record; domain reasoning needs no step, and has no entry
        self._units: dict[str, str] = {}
        self.solution: list[int] = []  # the latest
        self.solution_count = 0

    def write(self, words: Sequence[int], stop: Stop) -> None:
        kept = trim(words, self._initial, stop)
        for index, (record, at, hints) in enumerate(kept):
            if index % 1024 == 0:
                stop.check()
            kind, source, count = words[at : at + 3]
            if (fact := self.step(kind, source, words[at + _HEADER : at + _HEADER + 2 * count], hints)) is not None:
                self._facts[record] = fact
        self._proof.end(self._facts[kept[-1][0]])

    def step(self, kind: int, source: int, cells: Sequence[int], hints: Sequence[int]) -> str | None:
        """Writes a record, whose `cells` are slots and values in turn. Returns its fact's number, if it has one."""
        if kind == Record.SOLUTION:
            self.solution = list(cells[1::2])
            self.solution_count += 1
            self._proof.add(dumps({"solution": self.solution}))
            return None
        if kind == Record.CUT:
            return self._cut(self._session.cuts[source], cells)
        if kind == Record.INFER:
            return None if source == Source.DOMAINS else self._inference(source, self._never(cells))
        never = self._never([cells[0] ^ 1, 1 - cells[1]] if kind == Record.ROOT else cells)
        if never in self._units:
            return self._units[never]
        cited = ",".join([self._facts[hint] for hint in hints if hint in self._facts])
        return self._remember(never, self._proof.fact("learn", f'"never":[{never}],"hints":[{cited}]'))

    def _remember(self, never: str, fact: str) -> str:
        if never.count("[") == 1:
            self._units[never] = fact
        return fact

    def _inference(self, source: int, never: str) -> str:
        if (source, never) not in self._inferences:
            kind, cited = self._citation(source)
            origin = f'"from":{self._proof.name(cited, self._model)},' if isinstance(cited, Node) else ""
            fact = self._proof.fact(kind, f'{origin}"never":[{never}]')
            self._inferences[source, never] = self._remember(never, fact)
        return self._inferences[source, never]

    def _citation(self, source: int) -> tuple[str, Expr | None]:
        if source == Source.LAST_SOLUTION:
            return "exclude", None
        cited = self._session.sources[source]
        if isinstance(cited, Node):
            return "infer", cited
        constraint = self._model.constraints[cited]
        self._proof.cite(constraint)
        return "given", constraint.expr

    def _cut(self, cut: Cut, cells: Sequence[int]) -> str:
        citations = [self._citation(inequality.source) for inequality, _ in cut.steps]
        sources = [(term, kind == "given") for kind, term in citations if isinstance(term, Node)]
        rows = rows_of(cut, sources, self._session.subjects, Domains(Initial(self._model), self.atoms(cells)))
        if rows is None:
            raise Unprovable("the kernel added up a cycle of inequalities in a way that the format cannot express")
        name = partial(self._proof.name, model=self._model)
        texts = [f"[{name(term)},{index},{name(gone) if gone else 'null'}]" for term, index, gone in rows]
        return self._proof.fact("cut", f'"rows":[{",".join(texts)}],"never":[{self._never(cells)}]')

    def atoms(self, cells: Sequence[int]) -> list[Atom]:
        return [self._atom(slot, value) for slot, value in self._strongest(cells).items()]

    def _strongest(self, cells: Sequence[int]) -> dict[int, int]:
        """One atom a slot, and none that always holds."""
        strongest: dict[int, int] = {}
        for slot, value in zip(cells[::2], cells[1::2], strict=True):
            if value > strongest.get(slot, self._initial[slot]):
                strongest[slot] = value
        return strongest

    def _never(self, cells: Sequence[int]) -> str:
        texts = self._atom_texts
        return ",".join([texts.get(atom) or self._atom_text(atom) for atom in self._strongest(cells).items()])

    def _atom_text(self, atom: tuple[int, int]) -> str:
        node, relation, value = self._atom(*atom)
        self._atom_texts[atom] = f'[{self._proof.name(node, self._model)},"{relation}",{value}]'
        return self._atom_texts[atom]

    def _atom(self, slot: int, value: int) -> Atom:
        subject = self._session.subjects[slot >> 1]
        assert subject is not None
        if isinstance(subject, Node):
            return (subject, "<=", -value) if slot & 1 else (subject, ">=", value)
        return subject[0], "!=" if slot & 1 else "==", subject[1]


def _first_bounds(subject: Subject) -> tuple[int, int]:
    if subject is None:
        return 0, 0
    return (subject.lo, -subject.hi) if isinstance(subject, Node) else (0, -1)
