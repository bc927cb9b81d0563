"""Binary encodings of wide constraints: dual (Dechter and Pearl 1989), hidden (Rossi, Petrie and Dhar 1990), their
mixtures hybrid and double (Stergiou and Walsh 1999), and projection (Montanari 1974).

The first four turn a constraint into a variable whose values are its tuples, and keep solutions one for one.
Projection keeps only which pairs of values occur, and so may admit more solutions.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from solver.model import build
from solver.model.domain import Domain
from solver.model.errors import Invalid
from solver.model.global_constraints import table
from solver.model.model import Model, Variable
from solver.model.nodes import Expr, Node, make
from solver.native.budget import memory_budget
from solver.textbook.limits import amount, require_memory
from solver.textbook.narrowing import fresh_names, narrowed, permutation_count
from solver.textbook.network.rules import Rule
from solver.textbook.network.tabulator import Tabulator
from solver.textbook.views import intersected, tuple_count
from solver.textbook.workbench import Workbench

_MOST_TUPLES_UNSPLIT = 20_000
_BYTES_A_CELL = 200


@dataclass(frozen=True)
class Dual:
    """A variable that stands for a constraint. Its value is the number of a row."""

    variable: int
    scope: tuple[int, ...]
    rows: Any


@dataclass
class Form:
    """A model as an algorithm gets it, with the way back to the caller's variables."""

    variables: list[Variable]
    rules: list[Rule]
    sources: list[Node]  # each of the caller's variables, as one of these variables or a look-up in a dual one
    duals: list[Dual] = field(default_factory=list)
    dropped: list[Rule] = field(default_factory=list)  # what projection does not fully say
    originals: list[Variable] = field(default_factory=list)  # those that the scopes of `duals` name

    @classmethod
    def of(cls, model: Model, rules: list[Rule]) -> Form:
        return cls(list(model.variables), rules, [variable.node for variable in model.variables])

    def decoded(self, values: list[int]) -> list[int]:
        if not self.duals:
            return values[: len(self.sources)]
        return [
            values[source.data] if source.op == "var" else source.args[1 + values[self.holder(source)]]  # type: ignore[misc]
            for source in self.sources
        ]

    def holder(self, source: Node) -> int:
        """The variable of this form that decides one of the caller's."""
        node = source if source.op == "var" else source.args[0]
        assert isinstance(node, Node)
        return int(node.data)

    def translated(self, expr: Expr, known: dict[Node, Expr] | None = None) -> Expr:
        """An expression over the caller's variables, over these."""
        if not isinstance(expr, Node) or not self.duals:
            return expr
        if expr.op == "var":
            return self.sources[int(expr.data)]
        known = {} if known is None else known
        if expr not in known:
            args = tuple(self.translated(arg, known) for arg in expr.args)
            known[expr] = make(expr.op, args, expr.data, None if expr.is_bool else (expr.lo, expr.hi), sizes=expr.sizes)
        return known[expr]


def encode(bench: Workbench, model: Model, rules: list[Rule], encoding: str) -> Form:
    """`rules` are the model's constraints, one for each variable or pair."""
    work = Model(list(model.variables))
    narrow, tables = _tabulate(bench, work, rules, 2 if encoding in ("dual", "double") else 3)
    form = Form.of(model, narrow)
    form.originals = list(work.variables)
    if encoding == "projection":
        pairs = [_projected(work, rule, rows, *places) for rule, rows in tables for places in _places(rule)]
        form.variables, form.rules = work.variables, intersected(narrow + pairs)
        form.dropped = [rule for rule, _ in tables]
        return form
    names = fresh_names(work, "c")
    covered = {variable for rule, _ in tables for variable in rule.scope}
    target = Model() if encoding == "dual" else work
    sources = {
        position: target.integer(variable.name, variable.domain, symbols=variable.symbols, listed=variable.listed)
        for position, variable in enumerate(work.variables)
        if encoding == "dual" and position not in covered
    }
    columns: dict[int, list[tuple[int, Node]]] = {}
    for rule, rows in tables:
        node = target.integer(next(names), Domain.between(0, len(rows) - 1))
        form.duals.append(Dual(node.data, rule.scope, rows))
        for place, variable in enumerate(rule.scope):
            columns.setdefault(variable, []).append((node.data, _column(node, rows[:, place].tolist(), work, variable)))
    form.variables = target.variables
    if encoding == "dual":
        form.sources = [sources[v] if v in sources else columns[v][0][1] for v in range(len(work.variables))]
        scopes = [tuple(form.holder(form.sources[variable]) for variable in rule.scope) for rule in narrow]
        form.rules = [replace(r, expr=form.translated(r.expr), scope=s) for r, s in zip(narrow, scopes, strict=True)]
        del form.sources[len(model.variables) :]
    form.rules = intersected(form.rules + _links(bench, work, columns, encoding))
    return form


def _links(bench: Workbench, model: Model, columns: dict[int, list[tuple[int, Node]]], encoding: str) -> list[Rule]:
    links = []
    if encoding != "hidden":
        count = sum(len(holders) ** 2 // 2 for holders in columns.values())
        require_memory(
            count * 10 * _BYTES_A_CELL, f"the {amount(count)} links between dual variables", "/options/encoding"
        )
    for variable, holders in columns.items():
        bench.stop.check()
        if encoding != "dual":
            links += [
                Rule(_equal(column, model.variables[variable].node), (variable, dual)) for dual, column in holders
            ]
        if encoding != "hidden":
            links += [Rule(_equal(left, right), (a, b)) for (a, left), (b, right) in combinations(holders, 2)]
    return links


def _equal(left: Node, right: Node) -> Node:
    """Never folded to a constant, so that the link is there even where it forbids nothing."""
    return make("eq", (build.sub(left, right),), 0)


def _column(dual: Node, values: list[int], model: Model, variable: int) -> Node:
    source = model.variables[variable].node
    return make("element", (dual, *(values or [source.lo])), None, (source.lo, source.hi))


def _places(rule: Rule) -> list[tuple[int, int]]:
    return list(combinations(range(len(rule.scope)), 2))


def _projected(model: Model, rule: Rule, rows: Any, first: int, second: int) -> Rule:
    scope = (rule.scope[first], rule.scope[second])
    pairs = rows[:, [first, second]].tolist()
    return Rule(table([model.variables[variable].node for variable in scope], pairs), scope, rule.references)


def _tabulate(
    bench: Workbench, model: Model, rules: list[Rule], least_arity: int
) -> tuple[list[Rule], list[tuple[Rule, Any]]]:
    """The rules that stay as they are, and the others with their tuples. The model gains any running totals."""
    narrow: list[Rule] = []
    tables: list[tuple[Rule, Any]] = []
    room = memory_budget() // _BYTES_A_CELL
    while rules:
        narrow += [rule for rule in rules if len(rule.scope) < least_arity]
        wide, rules = [rule for rule in rules if len(rule.scope) >= least_arity], []
        if not all(variable.domain for variable in model.variables):
            return [Rule(False, ())], []
        tabulator = Tabulator(bench.compile_aside(model.variables, wide)) if wide else None
        for number, rule in enumerate(wide):
            assert tabulator is not None
            size, rows = tuple_count(model, rule.scope), None
            if permutation_count(model, rule) <= _MOST_TUPLES_UNSPLIT:
                rows = tabulator.allowed(number, min(size, _MOST_TUPLES_UNSPLIT, room // len(rule.scope)))
            if rows is None and (parts := narrowed(bench, model, rule)) is not None:
                rules += parts
                continue
            rows = tabulator.allowed(number, min(size, room // len(rule.scope))) if rows is None else rows
            if rows is None:
                raise _too_many_tuples(rule, size)
            room -= rows.size
            tables.append((rule, rows))
        rules = intersected(rules)
    return narrow, tables


def _too_many_tuples(rule: Rule, size: int) -> Invalid:
    source = next((reference.pointer for reference in rule.references if reference), "the problem's structure")
    need = amount(size * len(rule.scope) * _BYTES_A_CELL // 2**20 + 1)
    return Invalid.at(
        "/options/algorithm",
        f"a binary encoding must list the tuples of a constraint on {len(rule.scope)} variables ({source}): "
        f"up to {amount(size)} tuples, or {need} MiB of memory; the limit is {amount(memory_budget() // 2**20)} MiB",
    )
