"""The kernel on one solution of each set of mirror images. That helps a proof, and would hinder the heuristics."""

from __future__ import annotations

from collections.abc import Iterator

from solver.engines.lcg.engine import Kernel
from solver.flat.flattening import flat_of
from solver.model.nodes import walk
from solver.search import work
from solver.search.search import Search
from solver.stop import Stop

_MOST_SIZE = 50_000
_LEAST_SHARE = 0.1


class Symmetry(Kernel):
    """It retires at once where it finds no symmetry."""

    name = "symmetry"
    parallel = False
    delay = 0.1
    _breadth = 1.0  # it earns the kernel's share where the rules reach half the variables

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.fits_machine_integers and work.size_of(search.model) <= _MOST_SIZE

    def share_now(self) -> float:
        return super().share_now() * min(1.0, max(_LEAST_SHARE, self._breadth))

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        from solver.flat.symmetry.breaking import breaking_rules  # this loads SciPy

        model, rules = self.search.model, []
        for steps, rule in breaking_rules(flat_of(model, self.search.objective), model.variables):
            rules += [] if rule is True else [rule]
            yield steps * work.SYMMETRY_STEP
        if rules:
            mentioned = {node for node in walk(rules) if node.op == "var"}
            self._breadth = 2 * len(mentioned) / len(model.variables)
            yield from self.pieces_on(model.restricted(*rules), stop, slot)
