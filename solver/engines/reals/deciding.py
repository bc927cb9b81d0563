"""Chooses the engines that answer a goal."""

from __future__ import annotations

from contextlib import suppress

from solver.engines.goals.goal import Goal
from solver.engines.linear.encoding import NoMatrix, Refuted
from solver.engines.linear.floating import Floating
from solver.engines.linear.parts import solve_apart
from solver.engines.linear.relaxation import is_small
from solver.engines.linear.scout import Scout
from solver.engines.linear.tightening import tightened
from solver.engines.linear.tree import Tree
from solver.engines.nonlinear.search import search
from solver.stop import Stopped

# In `auto`, what the exact tree may spend before HiGHS takes over: nodes times coefficients.
_OPENING_WORK = 6000
_FEW_COLUMNS = 8  # up to this many, a node costs less in rationals than in HiGHS


def decide(goal: Goal) -> None:
    """Works until the goal has a verdict or is stopped."""
    with suppress(Stopped):
        goal.stop.check()
        if goal.done:
            return
        if any(column.lo > column.hi for column in goal.programme.columns):
            goal.exhaust("presolve")
        elif not goal.programme.is_linear:
            search(goal)
        elif goal.algorithm == "native" or goal.insists_on_exact:
            Tree(goal).run()
        else:
            _decide_linear(goal)


def _decide_linear(goal: Goal) -> None:
    if is_small(goal.programme.atoms, len(goal.programme.columns)):
        _open_exactly(goal)
    scout = None
    try:
        if goal.done or _try_highs(goal):
            return
    except Refuted:
        goal.exhaust("intervals")
        return
    except (NoMatrix, OverflowError):
        if solve_apart(goal, decide):
            return
    goal.stop.check()
    columns = goal.programme.columns
    if len(columns) > _FEW_COLUMNS and any(column.whole for column in columns):
        with suppress(OverflowError):
            scout = Scout(goal.programme, goal.stop)
    Tree(goal, scout=scout).run()


def _try_highs(goal: Goal) -> bool:
    """Whether that ended the goal. Where HiGHS cannot be believed, independent parts are solved apart."""
    floating = Floating(goal)
    if floating.is_delicate:
        goal.programme = tightened(goal.programme, goal.stop)
        floating = Floating(goal)
    if floating.is_delicate and solve_apart(goal, decide):
        return True
    floating.solve()
    if floating.is_delicate and not goal.done and goal.best is not None:
        # A better solution must cost less, which often bounds what a big M was there to allow.
        goal.programme = tightened(goal.programme, goal.stop, goal.best.value)
        if not (again := Floating(goal)).is_delicate:
            again.solve()
    return goal.done or (not floating.is_delicate and solve_apart(goal, decide))


def _open_exactly(goal: Goal) -> None:
    atoms, columns = goal.programme.atoms, goal.programme.columns
    if len(atoms) == len(goal.programme.parts) and not any(column.whole for column in columns):
        Tree(goal).run(1)
    elif goal.algorithm == "auto":
        Tree(goal).run(_OPENING_WORK // (sum(len(atom.terms) for atom in atoms) + len(columns) + 1))
