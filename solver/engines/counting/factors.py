"""A model as small relations, for elimination. Long sums and automata become chains through extra variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

from solver.model.decompose import decompose
from solver.model.evaluate import apply, evaluate
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, scope, terms_of

Row = tuple[int, ...]
_MOST_ROWS = 20_000  # of one constraint that is tabulated by evaluation
_MOST_TOTAL_ROWS = 5_000_000
_SHORT_SUM = 3
_MOST_SUMMED = 2000  # terms in the sums that stand for one global


@dataclass(frozen=True)
class Factor:
    variables: tuple[int, ...]
    rows: Callable[[], Iterable[Row]]  # called once, and in the order of `Relations.factors`


@dataclass
class Relations:
    """The model's variables come first. Each extra one is a function of them, so it leaves the count alone."""

    model: Model
    sizes: list[int]
    factors: list[Factor] = field(default_factory=list)
    rows: int = 0  # at most this many are looked at to build the factors

    def size_of(self, variables: Iterable[int]) -> int:
        return math.prod(self.sizes[variable] for variable in variables)

    def tabulate(self, expr: Expr, variables: Sequence[int]) -> list[tuple[Row, Any]]:
        rows = product(*[self.model.variables[variable].domain for variable in variables])
        return [(row, evaluate(expr, dict(zip(variables, row, strict=True)))) for row in rows]


def factors_of(model: Model) -> Relations | None:
    """None where some constraint is too wide."""
    relations = Relations(model, [variable.domain.size for variable in model.variables])
    for constraint in model.constraints:
        if not _add(relations, constraint.expr) or relations.rows > _MOST_TOTAL_ROWS:
            return None
    return relations


def _add(relations: Relations, expr: Any) -> bool:
    variables = scope(expr)
    if len(variables) > _SHORT_SUM:
        if expr.op in ("cardinality", "bin_packing") and len(variables) * expr.sizes[1] <= _MOST_SUMMED:
            sums = decompose(expr)
            parts = sums.args if isinstance(sums, Node) and sums.op == "and" else [sums]
            return all(isinstance(part, Node) and _add(relations, part) for part in parts)
        node = expr.args[0] if expr.op == "not" else expr
        if node.op in ("le", "eq", "in") and node.args[0].op == "linear":
            return _add_sum(relations, node, node is expr)
        if node.op == "or":
            steps = [(arg, lambda held, value: int(held or value), 2) for arg in node.args]
            return _add_chain(relations, 0, steps, lambda held: bool(held) == (node is expr))
        if expr.op == "regular":
            transitions, start, accepting = expr.data
            following = {(state, value): target for state, value, target in transitions}
            states = len({target for *_, target in transitions})
            moves = [(arg, lambda state, value: following.get((state, value)), states) for arg in expr.args]
            return _add_chain(relations, start, moves, accepting.__contains__)
    if relations.size_of(variables) > _MOST_ROWS:
        return False
    relations.rows += relations.size_of(variables)
    relations.factors.append(
        Factor(tuple(variables), lambda: [row for row, holds in relations.tabulate(expr, variables) if holds])
    )
    return True


Step = tuple[Expr, Callable[[int, int], int | None], int]  # what is read, the next state, how many states there can be


def _add_sum(relations: Relations, comparison: Node, wanted: bool) -> bool:
    weights, terms, constant = terms_of(comparison.args[0])
    steps: list[Step] = []
    spread = 0
    for weight, term in zip(weights, terms, strict=True):
        spread += abs(weight) * (bounds(term)[1] - bounds(term)[0])
        steps.append((term, partial(_add_term, weight), spread + 1))
    return _add_chain(relations, constant, steps, lambda total: bool(apply(comparison, [total])) == wanted)


def _add_term(weight: int, total: int, value: int) -> int:
    return total + weight * value


def _add_chain(relations: Relations, start: int, steps: Sequence[Any], accepts: Callable[[int], bool]) -> bool:
    """One extra variable for the state after each step."""
    reached = {start}

    def rows(read: Expr, variables: list[int], advance: Any) -> list[Row]:
        moves = [
            (s, *row, advance(s, int(value))) for row, value in relations.tabulate(read, variables) for s in reached
        ]
        moves = [move for move in moves if move[-1] is not None]
        reached.clear()
        reached.update(move[-1] for move in moves)
        return moves

    state = len(relations.sizes)
    relations.sizes.append(1)
    for read, advance, states in steps:
        variables = scope(read)
        size = relations.size_of(variables)
        if size > _MOST_ROWS:
            return False
        relations.rows += size * relations.sizes[state]
        relations.sizes.append(min(states, size * relations.sizes[state]))
        relations.factors.append(Factor((state, *variables, state + 1), partial(rows, read, variables, advance)))
        state += 1
    relations.factors.append(Factor((state,), lambda: [(last,) for last in reached if accepts(last)]))
    return True
