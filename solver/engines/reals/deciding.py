"""Chooses the engines that answer a goal."""

from __future__ import annotations

from contextlib import suppress

from solver.engines.linear import floating
from solver.engines.linear.relaxation import is_small
from solver.engines.linear.tree import Tree
from solver.engines.nonlinear.search import search
from solver.engines.reals.goal import Goal
from solver.stop import Stopped

# In `auto`, what the exact tree may spend before HiGHS takes over: nodes times coefficients.
_OPENING_WORK = 6000


def decide(goal: Goal) -> None:
    """Works until the goal has a verdict or is stopped."""
    with suppress(Stopped):
        goal.stop.check()
        if goal.done:
            return
        if any(column.lo > column.hi for column in goal.programme.columns):
            goal.exhaust("presolve")
        elif goal.programme.is_linear:
            _decide_linear(goal)
        else:
            search(goal)


def _decide_linear(goal: Goal) -> None:
    if goal.algorithm == "native" or goal.insists_on_exact:
        Tree(goal).run()
        return
    tree = _exact_opening(goal) if is_small(goal.programme.atoms, len(goal.programme.columns)) else None
    if not goal.done:
        floating.solve(goal)
    if not goal.done:
        goal.stop.check()
        (tree or Tree(goal)).run()


def _exact_opening(goal: Goal) -> Tree | None:
    atoms, columns = goal.programme.atoms, goal.programme.columns
    discrete = len(atoms) != len(goal.programme.parts) or any(column.whole for column in columns)
    if discrete and goal.algorithm != "auto":
        return None
    tree = Tree(goal)
    tree.run(_OPENING_WORK // (sum(len(atom.terms) for atom in atoms) + len(columns) + 1) if discrete else 1)
    return tree
