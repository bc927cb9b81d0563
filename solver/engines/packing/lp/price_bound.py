# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""The exact bound that any non-negative prices give, in O(entries) and 128-bit integers.

No allocation is worth more than the supply at those prices, plus the surplus (value less the price of the bundle) of
each accepted column, plus each open column's surplus where it is positive (after Neumaier and Shcherbina).
"""

import cython
import numpy as np
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.solver.engines.packing.arithmetic import wide
from cython.cimports.solver.engines.packing.decisions import Decisions

from solver.engines.packing.program import Program, Reals

OPEN = cython.declare(cython.int, -1)
BEYOND_ANY_VALUE = cython.declare(cython.longlong, 1 << 62)


@cython.final
@cython.cclass
class PriceBound:
    """Prices, surpluses and `total` are money times 2 ** `shift`."""

    def __init__(self, program: Program, decisions: Decisions) -> None:
        self.decisions = decisions
        # A price is for one unit. The rows with the largest amounts need the finest prices, and those with the
        # smallest have the highest, which must fit in 64 bits.
        sizes = np.maximum(decisions.largest, 1).tolist() or [1]
        highest = int(np.abs(program.values).max(initial=1)) // min(sizes)
        self.shift = min(max(52 - highest.bit_length(), 0), 23 + max(sizes).bit_length())
        self.scale = cython.cast(cython.longlong, 1) << self.shift
        weights = program.rows.sums(np.abs(program.rows.amounts)) + np.abs(program.supply) + 1.0
        self.price_limits = np.minimum(2.0**62, 2.0**125 / (len(weights) + 1) / weights)
        self.prices = np.zeros(len(weights) + 1, np.int64)
        self.surplus = cython.cast(cython.pointer[wide], malloc((decisions.column_count + 1) * cython.sizeof(wide)))
        if not self.surplus:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.surplus)

    def at(self, prices: Reals) -> int:
        """The bound that these prices give under the present decisions."""
        for row, price in enumerate(prices.tolist()):
            self.set_price(row, price)
        return int(self.evaluate())

    def narrow(self, floor: int) -> bool:
        """Makes the decisions that reaching `floor` needs at the latest prices. False on a contradiction."""
        self.decide_by_surplus(floor)
        return bool(self.decisions.propagate())

    def set_price(self, row: cython.int, price: cython.double) -> cython.void:
        price *= self.scale
        # NaN fails this test too.
        self.prices[row] = cython.cast(cython.longlong, min(price + 0.5, self.price_limits[row])) if price > 0 else 0

    def evaluate(self) -> cython.longlong:
        """The bound, rounded down to whole money."""
        index: cython.int
        entry: cython.int
        total: wide = 0
        starts: cython.p_int = cython.address(self.decisions.column_starts[0])
        rows: cython.p_int = cython.address(self.decisions.column_rows[0])
        amounts: cython.p_longlong = cython.address(self.decisions.column_amounts[0])
        prices: cython.p_longlong = cython.address(self.prices[0])
        for index in range(self.decisions.row_count):
            total += cython.cast(wide, prices[index]) * self.decisions.supply[index]
        for index in range(self.decisions.column_count):
            if self.decisions.state[index] == 0:
                continue
            surplus: wide = cython.cast(wide, self.decisions.values[index]) * self.scale
            for entry in range(starts[index], starts[index + 1]):
                surplus -= cython.cast(wide, prices[rows[entry]]) * amounts[entry]
            self.surplus[index] = surplus
            if surplus > 0 or self.decisions.state[index] != OPEN:
                total += surplus
        self.total = total
        total >>= self.shift
        if total > BEYOND_ANY_VALUE or total < -BEYOND_ANY_VALUE:
            return BEYOND_ANY_VALUE if total > 0 else -BEYOND_ANY_VALUE
        return cython.cast(cython.longlong, total)

    def decide_by_surplus(self, floor: cython.longlong) -> cython.int:
        """Decides each open column whose other choice would take the bound below `floor`, and counts them."""
        index: cython.int
        before: cython.int = self.decisions.open_count
        room: wide = self.total - cython.cast(wide, floor) * self.scale
        for index in range(before - 1, -1, -1):
            column: cython.int = self.decisions.order[index]
            if self.surplus[column] > room or -self.surplus[column] > room:
                self.decisions.decide(column, self.surplus[column] > 0)
        return before - self.decisions.open_count
