# cython: language_level=3, binding=False, infer_types=True
"""Local searches that take the best move of all, in O(nd) a step (Selman, Levesque and Mitchell 1992).

They differ at a local minimum. Greedy descent gives up the try there; hill climbing goes on across a plateau, and gives
up at a strict minimum; the most improving step is taken even when it makes things worse.
"""

import cython
from cython.cimports.solver.textbook.local.skeleton import LocalSearch


@cython.cclass
class MostImproving(LocalSearch):
    """With a walk probability, this is steepest descent with random walk."""

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        self.consider_all()
        return self.take_choice()


@cython.cclass
class HillClimbing(MostImproving):
    @cython.cfunc
    @cython.nogil
    def permits(self, variable: cython.int, index: cython.int, change: cython.double) -> cython.bint:
        return change <= 0


@cython.cclass
class GreedyDescent(MostImproving):
    @cython.cfunc
    @cython.nogil
    def permits(self, variable: cython.int, index: cython.int, change: cython.double) -> cython.bint:
        return change < 0
