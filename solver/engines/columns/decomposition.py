"""Finds the blocks of any model, and reads their rules and links from its expressions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from solver.engines.columns.automata import Automata
from solver.engines.columns.blocks import MOST_MAGNITUDE, MOST_READINGS, NAME, Block, Blocks, Piece, Resource, Row
from solver.engines.columns.diagrams import Diagram, Integers, Placed, Unsuited
from solver.engines.columns.links import Links
from solver.engines.columns.outlines import Outlines, scope_of
from solver.engines.columns.partition import partition
from solver.engines.columns.tallies import Form, Tally
from solver.engines.lcg.engine import Kernel
from solver.model import build
from solver.model.decompose import decompose
from solver.model.evaluate import Evaluator
from solver.model.model import Constraint
from solver.model.nodes import Expr, Node, terms_of
from solver.search.cap import cap_and_rules
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop, checkpoint

_MOST_VALUES = 64
_MOST_LAYERS = 2500
_LEAST_MEAN_LAYERS = 4
_MOST_TOTALS = 5000
_MOST_ALL_TOTALS = 10_000_000
_WORK_FOR_A_ROW = 1.0


class Decomposition(Blocks):
    """A place is a variable, and a piece's subject an expression."""

    def __init__(self, search: Search) -> None:
        objective, variables = search.objective, search.model.variables
        if not isinstance(objective, Node) or objective.magnitude > MOST_MAGNITUDE:
            raise Unsuited
        if any(variable.domain.size > _MOST_VALUES for variable in variables):
            raise Unsuited
        self.cap, constraints = cap_and_rules(search.model, objective)  # the fine for a broken link passes the cap
        scopes: dict[Node, frozenset[int]] = {}
        families = _families(constraints, scopes)
        parts = partition(variables, [[scopes[rule] for rule in family] for family in families])
        if len(parts) * _LEAST_MEAN_LAYERS > len(variables) or max(map(len, parts)) > _MOST_LAYERS:
            raise Unsuited
        self._search = search
        self.order = [variable for part in parts for variable in part]  # by place
        domains = [tuple(variable.domain) for variable in variables]
        self.values = [domains[variable] for variable in self.order]
        super().__init__(search, search.seed, [tuple(len(domains[at]) for at in part) for part in parts])
        self.value_of, self._outlines = np.concatenate(self.values), Outlines(parts, domains)
        self._automata = Automata(self._outlines, self.values)
        weights, terms, self.constant = terms_of(objective)
        rules = [Piece(rule, None) for family in families for rule in family]
        linking = self._share_out([*rules, *map(Piece, terms, weights)])
        if 2 * sum(piece.weight is None for piece in linking) > len(rules):
            raise Unsuited
        self.link(self._links_of(linking, objective.hi - objective.lo + 1), int(objective.magnitude))

    def span(self, piece: Piece) -> int:
        outline = self._outlines.of(piece.subject)
        return int(outline.last - outline.first) + 1

    def shape(self, block: Block, pieces: Sequence[Piece]) -> Hashable:
        outlines = [self._outlines.of(piece.subject) for piece in pieces]
        return (
            tuple(self.values[block.start : block.start + len(block.sizes)]),
            tuple([outline.first - block.start for outline in outlines]),
            tuple([outline.shape for outline in outlines]),
            tuple([piece.weight for piece in pieces]),
        )

    def diagram(self, block: Block, piece: Piece) -> Placed:
        return self._automata.diagram(piece, block.start)

    def resource(self, block: Block, piece: Piece, product: Callable[[Sequence[Piece]], Diagram]) -> Resource:
        outlines = self._outlines
        tally = Tally(piece.subject, outlines, self.span(piece) // 2)
        if tally.is_logical:  # its diagram has two nodes a layer
            raise Unsuited
        wide = {(term, weight) for term, weight in tally.form if (at := outlines.of(term)).first < at.last}
        slots, amounts, least, most = outlines.amounts(tally.form - wide)
        terms = None
        if wide:
            ordered = sorted(wide, key=lambda pair: (outlines.of(pair[0]).first, outlines.of(pair[0]).shape))
            terms = product([Piece(*pair) for pair in ordered])
            greatest = sum(max(weight * term.lo, weight * term.hi) for term, weight in wide)
            least, most = least + terms.base, most + greatest - terms.base
        if most > MOST_READINGS:
            raise Unsuited
        results = tally.results(np.arange(most + 1) + least)
        if piece.weight is not None:
            return Resource(slots - block.slots.start, amounts, terms, (results * piece.weight).astype(float))
        if not results.any():
            raise Unsuited
        costs = np.where(results[: np.flatnonzero(results)[-1] + 1], 0.0, np.inf)
        return Resource(slots - block.slots.start, amounts, terms, costs)

    def searched_row(self, block: Block, stop: Stop) -> Row:
        model = self._search.model
        rules: list[Expr] = [piece.subject for piece in block.pieces if piece.weight is None]
        for slot in np.flatnonzero(~self.allowed[block.slots]) + block.slots.start:
            rules.append(build.ne(model.variables[self.order[self.place_of[slot]]].node, int(self.value_of[slot])))
        alone = Search(model.with_constraints(map(Constraint, rules)), stop, seed=self.seed)
        run_alone(Kernel(alone), _WORK_FOR_A_ROW)
        if alone.best is None:
            if alone.settled:
                self._search.exhaust(alone.engine)
            raise Unsuited
        slots, value_of = self.slots_of(alone.best)[block.start :][: len(block.sizes)], Evaluator(alone.best)
        cost = sum(weight * value_of(expr) for expr, weight in block.pieces if weight)
        return cost + int(self.costs[slots].sum()), slots

    def offer(self, slots: Integers) -> None:
        self._search.offer(self.value_of[slots[np.argsort(self.order)]].tolist(), NAME)

    def slots_of(self, solution: Sequence[int]) -> Integers:
        chosen = [domain.index(solution[at]) for at, domain in zip(self.order, self.values, strict=True)]
        return np.array(self.first_slot[:-1] + chosen)

    def _links_of(self, pieces: Sequence[Piece], fine: int) -> Links:
        known: dict[Form, tuple[int, int]] = {}  # the link, and the form's value where the tally is 0
        tables: list[Integers] = []
        slots, amounts, room = [], [], _MOST_ALL_TOTALS
        for expr, weight in pieces:
            checkpoint()
            tally = Tally(expr, self._outlines, 1)
            if tally.form not in known:
                adding, added, least, most = self._outlines.amounts(tally.form)
                if most > min(_MOST_TOTALS, room := room - most):
                    raise Unsuited
                known[tally.form] = len(tables), least
                slots.append(adding)
                amounts.append(added)
                tables.append(np.zeros(most + 1, np.int64))
            link, least = known[tally.form]
            results = tally.results(np.arange(len(tables[link])) + least)
            tables[link] += _misses(results, fine) if weight is None else results * weight
        return Links(tables, slots, amounts, fine)

    def _share_out(self, pieces: list[Piece]) -> list[Piece]:
        """Gives each piece to its variable or its block, and returns those that span several blocks."""
        block_at = [block for block in self.blocks for _ in block.sizes]
        linking = []
        for piece in pieces:
            checkpoint()
            outline = self._outlines.of(piece.subject)
            if block_at[outline.first] is not block_at[outline.last]:
                linking.append(piece)
            elif outline.first < outline.last:
                block_at[outline.first].pieces.append(piece)
            else:
                first, values = self.first_slot[outline.first], np.array(self._outlines.table(piece.subject))
                if piece.weight is None:
                    self.allowed[first : first + len(values)] &= values != 0
                else:
                    self.costs[first : first + len(values)] += piece.weight * values
        return linking


def _families(constraints: Iterable[Constraint], scopes: dict[Node, frozenset[int]]) -> list[list[Node]]:
    """The constraints, by the caller's rule that they come from. It fills in their `scopes`."""
    families: dict[str | None, list[Node]] = {}
    for constraint in constraints:
        checkpoint()
        if parts := _conjuncts(constraint.expr, scopes):
            families.setdefault(constraint.reference.pointer if constraint.reference else None, []).extend(parts)
    return list(families.values())


def _conjuncts(expr: Expr, scopes: dict[Node, frozenset[int]]) -> list[Node]:
    """The two limits of one sum stay together."""
    if not isinstance(expr, Node):
        if not expr:
            raise Unsuited
        return []
    scope_of(expr, scopes)
    if expr.op == "cardinality":
        return _conjuncts(decompose(expr), scopes)
    if expr.op == "and" and len({scopes.get(arg) for arg in expr.args}) > 1:  # type: ignore[arg-type]
        return [part for arg in expr.args for part in _conjuncts(arg, scopes)]
    return [expr]


def _misses(holds: Integers, fine: int) -> Integers:
    allowed, totals = np.flatnonzero(holds), np.arange(len(holds))
    if not len(allowed):
        raise Unsuited
    return np.maximum(np.maximum(allowed[0] - totals, totals - allowed[-1]), 1 - holds) * fine  # type: ignore[no-any-return]
