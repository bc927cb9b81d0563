"""Plain nodes as cells, each of which comes after its arguments. `state.pxd` gives the meaning of a cell."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.engines.jump.state import Op
from solver.flat.flat import NONE, TRUE, UNLIMITED
from solver.model import build
from solver.model.decompose import decompose
from solver.model.domain import Domain
from solver.model.nodes import Expr, Node, bounds, terms_of
from solver.search.engine import Unsupported
from solver.stop import checkpoint

MOST_ENTRIES = 1 << 18  # of one table, or values of one group
_MOST_TOTAL_ENTRIES = 1 << 23
_MOST_DECOMPOSED = 40_000  # nodes in all: a global of many pairs costs more to build and to move than it is worth
_MOST_DEPTH = 120
_QUADRATIC = ("all_different", "all_different_except", "circuit", "subcircuit", "routes", "inverse", "n_values")
_SCHEDULING = ("no_overlap", "no_overlap_2d", "cumulative")
_BY_ARGUMENTS = {
    "min": Op.LEAST,
    "max": Op.GREATEST,
    "mul": Op.PRODUCT,
    "floordiv": Op.DIVISION,
    "mod": Op.MODULO,
    "if": Op.CHOICE,
    "element": Op.ELEMENT,
}


class Total(NamedTuple):
    cells: Sequence[int] = ()
    weights: Sequence[int] = ()
    offset: int = 0


class Cells:
    """Raises Unsupported for what local search cannot do well."""

    def __init__(self, variable: Callable[[int], int]) -> None:
        """`variable` gives the cell of one of the model's."""
        self.rows: list[tuple[int, ...]] = []  # op, offset, first, second, lo, hi, guard, group
        self.sizes: list[int] = []
        self.args: list[int] = []
        self.weights: list[int] = []
        self.tables = [np.zeros(1, np.int64)]
        self._variable, self._entries, self._decomposed = variable, 1, 0
        self._known: dict[Any, int] = {}

    def add(
        self,
        op: int,
        total: Total,
        span: tuple[int, int] = (0, 1),
        first: int = 0,
        second: int = 0,
        *,
        guard: int = TRUE,
        group: int = NONE,
    ) -> int:
        self.rows.append((op, total.offset, first, second, *span, guard, group))
        self.sizes.append(len(total.cells))
        self.args += total.cells
        self.weights += total.weights
        return len(self.rows) - 1

    def span(self, total: Total) -> tuple[int, int]:
        ends = [
            (weight * self.rows[cell][4], weight * self.rows[cell][5])
            for cell, weight in zip(total.cells, total.weights, strict=True)
        ]
        return sum(map(min, ends), total.offset), sum(map(max, ends), total.offset)

    def table(self, key: Any, entries: Callable[[], Any]) -> int:
        """Where the table starts. Those with one key are one."""
        if key not in self._known:
            self.tables.append(np.asarray(entries(), np.int64))
            self._known[key], self._entries = self._entries, self._entries + len(self.tables[-1])
            if self._entries > _MOST_TOTAL_ENTRIES:
                raise Unsupported("the tables are too large for local search")
        return self._known[key]

    def total(self, expr: Expr) -> Total:
        factors, terms, offset = terms_of(expr)
        cells, weights = [], []
        for factor, term in zip(factors, terms, strict=True):
            is_negated = term.op == "not"
            cells.append(self.of(term.args[0] if is_negated else term))
            weights.append(-factor if is_negated else factor)
            offset += factor * is_negated
        return Total(cells, weights, int(offset))

    def listed(self, exprs: Iterable[Expr]) -> Total:
        cells = list(map(self.of, exprs))
        return Total(cells, [1] * len(cells))

    def of(self, expr: Expr) -> int:
        if expr not in self._known:
            checkpoint()
            cell = self._made(expr) if isinstance(expr, Node) else self.add(Op.SUM, self.total(expr), bounds(expr))
            return self._known.setdefault(expr, cell)
        return self._known[expr]

    def _made(self, node: Node) -> int:
        op, args, span = node.op, node.args, bounds(node)
        if node.depth > _MOST_DEPTH or op == "plugin":
            raise Unsupported("local search cannot evaluate this model")
        if op == "var":
            return self._variable(node.data)
        if op in ("linear", "not"):
            return self.add(Op.SUM, self.total(node), span)
        if op == "eq" and isinstance(args[0], Node) and args[0].op != "linear":
            return self._test(self.of(args[0]), node.data)
        if op in ("le", "eq"):
            return self.add(Op.WITHIN, self.total(args[0]), span, -UNLIMITED if op == "le" else node.data, node.data)
        if op in ("and", "or"):
            return self.add(Op.WITHIN, self.total(build.add(*args)), span, len(args) if op == "and" else 1, UNLIMITED)
        if op == "in":
            return self.member(self.total(args[0]), Domain.of(node.data))
        if op == "abs":
            return self.add(Op.ABSOLUTE, self.total(args[0]), span)
        if op in ("floordiv", "mod") and isinstance(args[1], int) and args[1]:
            return self.add(Op.QUOTIENT if op == "floordiv" else Op.REMAINDER, self.total(args[0]), span, args[1])
        if op == "element" and Node not in map(type, items := args[1:]):
            return self.add(Op.LOOKUP, self.total(args[0]), span, self.table(items, lambda: items), len(items))
        if op in _BY_ARGUMENTS:
            return self.add(_BY_ARGUMENTS[op], self.listed(args), span)
        if op == "table" and fits_a_table(args):
            return self.look_up(args, node.data, None)
        if op == "n_values" and len(values := values_of(args)) <= 4 * len(args):
            group = self.group(self.listed(args), values)
            used = [self.add(Op.WITHIN, Total(), (0, 1), 1, UNLIMITED, group=group) for _ in values]
            return self.add(Op.SUM, Total(used, [1] * len(used)), span)
        self._decomposed += _decomposed_size(node)
        if self._decomposed > _MOST_DECOMPOSED:
            raise Unsupported(f"{op} is too large for local search")
        return self.of(decompose(node))

    def _test(self, cell: int, value: int) -> int:
        if (key := ("test", cell, value)) not in self._known:
            self._known[key] = self.add(Op.EQUALS, Total([cell], [1]), (0, 1), value)
        return self._known[key]

    def member(self, total: Total, domain: Domain) -> int:
        if len(domain.ranges) > 2 and (size := domain.hi - domain.lo + 1) <= MOST_ENTRIES:
            start = self.table(("in", domain.ranges), lambda: np.bincount(np.fromiter(domain, np.int64) - domain.lo))
            return self.add(Op.LOOKUP, total._replace(offset=total.offset - domain.lo), (0, 1), start, size)
        parts = [self.add(Op.WITHIN, total, (0, 1), first, last) for first, last in domain.ranges]
        return self.add(Op.SUM, Total(parts, [1] * len(parts)))

    def look_up(self, args: Sequence[Expr], rows: Sequence[Sequence[int]], column: int | None) -> int:
        """Whether the arguments are a row; or that row's value in a `column` which the arguments leave out."""
        spans = tuple(map(bounds, args))
        sizes = [hi - lo + 1 for lo, hi in spans]
        strides = [math.prod(sizes[at + 1 :]) for at in range(len(sizes))]

        def entries() -> Any:
            whole = np.array(rows, np.int64).reshape(len(rows), len(args) + (column is not None))
            keys = (whole if column is None else np.delete(whole, column, 1)) - [lo for lo, _ in spans]
            inside, table = ((keys >= 0) & (keys < sizes)).all(axis=1), np.zeros(math.prod(sizes), np.int64)
            table[keys[inside] @ strides] = 1 if column is None else whole[inside, column]
            return table

        offset = -sum(lo * stride for (lo, _), stride in zip(spans, strides, strict=True))
        index = Total(self.listed(args).cells, strides, offset)
        values = [1] if column is None else [row[column] for row in rows]
        span = min([0, *values]), max([0, *values])
        return self.add(Op.LOOKUP, index, span, self.table((rows, spans, column), entries), math.prod(sizes))

    def group(self, members: Total, values: range) -> int:
        """The caller adds one cell for each value, at once."""
        return self.add(Op.GROUP, members, (0, 0), values.start, len(values))


def fits_a_table(args: Sequence[Expr]) -> bool:
    spans = list(map(bounds, args))
    is_small = all(max(-lo, hi) < 1 << 32 for lo, hi in spans)
    return is_small and math.prod(hi - lo + 1 for lo, hi in spans) <= MOST_ENTRIES


def values_of(args: Sequence[Expr]) -> range:
    spans = list(map(bounds, args)) or [(0, -1)]
    return range(min(lo for lo, _ in spans), max(hi for _, hi in spans) + 1)


def _decomposed_size(node: Node) -> int:
    count = node.sizes[0] if node.sizes else len(node.args)
    if node.op in _SCHEDULING:
        return 10 * count * count  # moving one start at a time serves a schedule badly, so only a small one is tried
    if node.op in _QUADRATIC:
        return 2 * count * count
    rows = node.data[0] if node.op == "regular" else node.data
    return count * (len(rows) if isinstance(rows, tuple) and node.op != "bin_packing" else 4)
