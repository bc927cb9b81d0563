"""Lists the isolated solutions of a run, and describes a linear continuum by its solved form."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Context
from typing import Any

import numpy as np

from solver.engines.goals.decimals import in_decimals
from solver.engines.goals.goal import LOST_IN_ROUNDING, Goal
from solver.engines.intervals.layout import Box, enclosure
from solver.engines.intervals.propagation import Propagator
from solver.engines.linear import wording
from solver.engines.linear.rationals import number
from solver.engines.linear.relaxation import Relaxation, bounds_as_atoms
from solver.engines.nonlinear import line, polish, polyhedron
from solver.engines.nonlinear.case import Case
from solver.engines.nonlinear.reduction import Reduced, reduce, reduce_within
from solver.engines.nonlinear.roots import CONTINUUM, Roots
from solver.engines.nonlinear.search import TOO_FAR, TOO_FINE
from solver.engines.reals.optimising import held_at_optimum
from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.model import Model, Variable
from solver.model.nodes import Expr, Node, is_integral
from solver.model.numbers import Number
from solver.model.reals.normalise import normalise
from solver.model.reals.programme import Atom, Programme, separate
from solver.search.run import Run

_IDENTITY = Context(prec=20)  # polished roots that agree this far are one
_MOST_FORMS = 1000


class _Enough(Exception):
    pass


def list_solutions(run: Run, solved: Goal, within: Number) -> None:
    """`solved` has found one solution, which is optimal if there is an objective. `within` is in its units."""
    lister = _Lister(run, solved, within)
    try:
        with np.errstate(all="ignore"):
            lister.run()
        lister.finished = True
    except _Enough:
        pass
    finally:
        lister.conclude()


class _Lister:
    def __init__(self, run: Run, solved: Goal, within: Number) -> None:
        assert solved.best is not None
        self._run, self._stop, self._model = run, run.stop, solved.model
        self._worst: Any = math.inf  # of an objective that counts as optimal
        objective = solved.objective
        # A constraint can hold the objective, unless it would be a band around an optimum that is itself inexact.
        if solved.optimises and (within or is_integral(objective) or (solved.exact and solved.best.exact)):
            self._model, objective = held_at_optimum(solved, within), 0
        elif solved.optimises:
            self._worst = solved.best.value + solved.error(solved.best.value)
        self._ceiling = enclosure(self._worst)[1]
        self._programme = normalise(self._model, objective if solved.optimises else 0)
        self._listing = run.start_listing(self._model)
        self._listing.engine = "rational simplex" if self._programme.is_linear else "intervals"
        self._shown = run.request.projection or range(len(self._model.variables))
        self._seen: set[tuple[Any, ...]] = set()
        self._optima: dict[tuple[Number, ...], list[list[float]]] = {}  # by the values of the integers
        self._forms: list[dict[str, Any]] = []
        self._doubt: str | None = None
        self._infinite = self.finished = False

    def run(self) -> None:
        propagator = Propagator(self._programme, self._stop)
        states = [propagator.root()]
        _close_open_integers(self._programme, states[0].box, self._run)
        while states:
            self._stop.check()
            self._run.stats["nodes"] += 1
            if (state := propagator.narrowed(states.pop(), self._ceiling)) is None:
                continue
            ends = state.box[self._shown].tolist()
            if all(lo == hi for lo, hi in ends) and tuple(lo for lo, _ in ends) in self._seen:
                continue
            if propagator.is_past_exact_integers(state):
                self._doubt = TOO_FAR
            elif (children := propagator.children(state)) is not None:
                states += reversed(children)
            else:
                self._list_case(
                    reduce_within(self._programme, propagator.active_atoms(state), state.box, self._stop), state.box
                )

    def conclude(self) -> None:
        run, listing = self._run, self._listing
        if self.finished and not (listing.count or self._infinite):  # yet one solution is known
            self._doubt = self._doubt or LOST_IN_ROUNDING
        listing.complete = self.finished and not self._doubt and not self._infinite
        run.engine = listing.engine
        if self.finished or len(self._forms) == _MOST_FORMS:
            run.extras["stopped_by"] = None if self.finished else "solution_limit"
        elif listing.count == listing.limit:
            run.stopped_by = "solution_limit"
        if self._infinite:
            run.extras |= {"count": None, "count_exact": None}
        if self._forms:
            is_whole_set = self.finished and len(self._forms) == 1 and not listing.count and not self._doubt
            run.extras |= {"solved_form": self._forms[0]} if is_whole_set else {"solved_forms": self._forms}
        if self._doubt:
            run.extras["note"] = self._doubt

    def _list_case(self, system: Reduced, box: Box) -> None:
        if system.is_impossible:
            return
        if system.is_linear:
            self._list_linear(system)
            return
        for point, isolated in self._nonlinear_points(system, box):
            if not self._is_optimal(system, point):
                continue
            if isolated or self._shows_one_point(system):
                self._emit(system.complete(point))
            else:
                self._infinite, self._doubt = True, CONTINUUM
            if self._shows_one_point(system):
                return

    def _is_optimal(self, system: Reduced, point: Sequence[Number]) -> bool:
        try:
            return bool(system.evaluator(point).value(system.objective) <= self._worst)
        except ExpressionError:
            self._doubt = TOO_FAR
            return False

    def _list_linear(self, system: Reduced) -> None:
        if self._worst < math.inf:
            if (least := polyhedron.minimise(system, self._stop).infimum) > self._worst:
                return
            system = reduce(replace(system, atoms=[Atom.of(system.objective, "le", least), *system.atoms]), self._stop)
        if (found := polyhedron.at_full_dimension(system, self._stop)) is None:
            return
        system, inside = found
        if self._shows_one_point(system):
            self._emit(system.complete(list(map(number, inside.point))))
            return
        self._infinite = True
        if (form := _solved_form(system, self._model)) not in self._forms:
            self._forms.append(form)
        if len(self._forms) == _MOST_FORMS:
            raise _Enough

    def _nonlinear_points(self, system: Reduced, box: Box) -> Iterator[tuple[Sequence[Number], bool]]:
        """Each isolated solution, and a member of a continuum."""
        if (cells := line.decompose(system, self._stop)) is not None:
            yield from (([cell.sample], cell.lo is None) for cell in cells.local_optima())
            return
        case = Case(system, box, self._stop)
        if not system.free:
            point = polish.judge(case, [])
            if point and point.admitted is None:
                self._doubt = TOO_FINE
            elif point and point.admitted:
                yield [], True
            return
        roots = Roots(case, self._ceiling)
        yield from ((point.values, True) for point in roots)
        self._run.stats["nodes"] += roots.nodes
        if roots.member is not None:
            yield roots.member.values, False
        self._doubt = self._doubt or roots.doubt

    def _shows_one_point(self, system: Reduced) -> bool:
        return not any(isinstance(system.values[at], Node) for at in self._shown)

    def _repeats_an_optimum(self, point: Sequence[Number]) -> bool:
        """An optimum is only found to the accuracy of doubles, and two cases that overlap may each find it."""
        whole = tuple(point[at] for at in self._shown if self._model.variables[at].node.integral)
        values, others = [enclosure(point[at])[0] for at in self._shown], self._optima.setdefault(whole, [])
        if others and np.isclose(others, values, rtol=1e-10, atol=1e-14).all(axis=1).any():
            return True
        others.append(values)
        return False

    def _emit(self, point: Sequence[Number]) -> None:
        listing, point = self._listing, point[: len(self._model.variables)]
        key = tuple(_IDENTITY.divide(point[at].numerator, point[at].denominator) for at in self._shown)
        if key in self._seen or (self._worst < math.inf and self._repeats_an_optimum(point)):
            return
        if (shown := in_decimals(self._model, point)) is None:
            self._doubt = LOST_IN_ROUNDING
            return
        if listing.count == listing.limit:
            raise _Enough
        self._seen.add(key)
        listing.count += 1
        if listing.emit:
            listing.emit([shown])  # type: ignore[list-item]


def _close_open_integers(programme: Programme, box: Box, run: Run) -> None:
    """Several rows together can bound an integer that no one row does."""
    atoms = [atom for atom in separate(programme.parts)[0] if atom.is_linear] + bounds_as_atoms(programme.columns)
    relaxation = Relaxation(programme.columns, run.stop)
    for place, column in enumerate(programme.columns):
        for end, sign in ((0, 1), (1, -1)):
            if column.whole and math.isinf(box[place, end]):
                least = relaxation.solve(atoms, build.mul(column.node, sign)).infimum
                if abs(least) < 2**53:
                    box[place, end] = sign * math.ceil(least)


def _solved_form(system: Reduced, model: Model) -> dict[str, Any]:
    variables, free = model.variables, {column.node for column in system.free}
    values = zip(variables, system.values, strict=False)
    return {
        "free": [variable.name for variable in variables if variable.node in free],
        "fixed": {v.name: _text(v, value, model) for v, value in values if v.node not in free},
        "subject_to": list(
            dict.fromkeys(
                wording.comparison(atom, variables) for atom in [*system.atoms, *bounds_as_atoms(system.free)]
            )
        ),
    }


def _text(variable: Variable, value: Expr, model: Model) -> str:
    if isinstance(value, int) and (variable.symbols is not None or variable.node.is_bool):
        return repr(variable.shown(value))
    return wording.expression(value, model.variables)
