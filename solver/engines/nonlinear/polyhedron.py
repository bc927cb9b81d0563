"""The solution set of a reduced linear system."""

from __future__ import annotations

import math
from dataclasses import replace

from msgspec import structs

from solver.engines.linear.relaxation import Relaxation, Relaxed, bounds_as_atoms
from solver.engines.nonlinear.reduction import Reduced, reduce
from solver.model.reals.programme import Atom
from solver.stop import Stop


def minimise(system: Reduced, stop: Stop) -> Relaxed:
    """Its points have a value for each free column."""
    return Relaxation(system.free, stop).solve([*system.atoms, *bounds_as_atoms(system.free)], system.objective)


def at_full_dimension(system: Reduced, stop: Stop) -> tuple[Reduced, Relaxed] | None:
    """The same set with every hidden equation solved, so that each free column truly is free, and a point inside it.

    Inequalities that cannot all hold strictly have a refutation, and each that it uses holds only as an equation.
    """
    while not system.is_impossible:
        atoms = [*system.atoms, *bounds_as_atoms(system.free)]
        origin = {structs.replace(atom, op="lt"): atom for atom in atoms}
        inside = Relaxation(system.free, stop).solve(list(origin))
        if inside.infimum < math.inf:
            return system, inside
        hidden: list[Atom] = [structs.replace(origin[atom], op="eq") for atom in inside.multipliers]
        system = reduce(replace(system, atoms=hidden + system.atoms), stop)
    return None
