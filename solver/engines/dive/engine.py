"""The engine `dive`. It needs a tenth of the kernel's memory, and settles most large models that are merely large."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solver.engines.dive.fixing import Dive
from solver.flat.flat import NONE, TRUE, Flat, General, Indexes
from solver.flat.flattening import flat_of
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

LEAST_SIZE = 5_000  # a smaller model is soon in the kernel


class Diving(Stepwise[Search]):
    name = "dive"
    opens = True

    @classmethod
    def suits(cls, search: Search) -> bool:
        is_large = work.size_of(search.model) >= LEAST_SIZE
        return is_large and search.best is None and not search.hint and search.fits_machine_integers

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        flat = flat_of(self.search.model, self.search.objective)
        for slots in _orders(flat, self.search.seed) if all(map(_is_plainly_distinct, flat.generals)) else ():
            dive = Dive(flat)
            if (values := dive.solution(slots)) is not None:
                del dive
                self.search.offer(values.tolist(), self.name)
                return
            yield work.DIVE_STEP * (dive.work + len(flat.columns))


def _is_plainly_distinct(general: General) -> bool:
    variables, weights, _ = general.args.T
    is_plain = (variables != NONE).all() and (weights == 1).all() and len(np.unique(variables)) == len(variables)
    return general.op == "all_different" and general.guard == TRUE and bool(is_plain)


def _orders(flat: Flat, seed: int) -> Iterator[Indexes]:
    """The cheap ends in the model's order; the dear ends; and the cheap ends in any order."""
    slots = 2 * np.arange(flat.variable_count, dtype=np.int32)
    slots[flat.cost_columns] += flat.cost_weights < 0
    yield slots
    yield slots ^ 1
    yield np.concatenate([np.random.default_rng(seed).permutation(slots[: flat.declared]), slots[flat.declared :]])
