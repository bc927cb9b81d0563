# cython: language_level=3
"""The links' totals, under costs that an augmented Lagrangian has softened (Hestenes 1969, Powell 1969).

Each link has a price and a stiffness. Its softened cost at a total t is the least, over all totals z, of its true cost
at z + price * (t - z) + stiffness * |t - z|. So a block can leave a gap for another to fill, and a gap that stays open
grows dearer.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import pow
from cython.cimports.solver.native.random import uniform

_SOFTEST = cython.declare(cython.double, 0.4)  # of the grain
# A price moves by this share of the stiffness ** _DAMPING, in grains, so that stiff links do not upset their prices.
_RATE = cython.declare(cython.double, 0.4)
_DAMPING = cython.declare(cython.double, 0.7)


@cython.final
@cython.cclass
class SoftLinks:
    first_entry: cython.longlong[::1]  # by slot
    links: cython.longlong[::1]  # by entry, like the next
    amounts: cython.longlong[::1]
    first: cython.longlong[::1]  # by link: where its costs begin
    at: cython.longlong[::1]  # by link: where the cost of its present total stands
    costs: cython.longlong[::1]
    softened: cython.double[::1]
    prices: cython.double[::1]  # by link
    units: cython.double[::1]  # by link: what a slot adds on average
    stiffest: cython.double[::1]  # by link, for a unit
    random: cython.ulonglong

    def __init__(self, links: Any, slots: int, stiffest: float, seed: int) -> None:
        self.first_entry = np.searchsorted(links.slot, np.arange(slots + 1))
        self.links, self.amounts, self.costs = links.link, links.amount, links.costs
        entries, amounts = [np.bincount(links.link, weights, len(links.first)) for weights in (None, links.amount)]
        self.units = units = np.maximum(amounts, 1) / np.maximum(entries, 1)
        self.stiffest = np.minimum(links.steepest * units, stiffest)
        self.first, self.at = np.append(links.first, len(links.costs)), links.first.copy()
        self.softened, self.prices = links.costs.astype(float), np.zeros(len(links.first))
        self.random = seed % 2**64

    def cost(self) -> int:
        """The true one."""
        return int(np.asarray(self.costs)[self.at].sum())

    def shift(self, slots: cython.longlong[::1], sign: cython.int) -> float:
        """Adds these slots' amounts to the totals, or takes them off. Returns the change in the softened cost."""
        layer: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        change: cython.double = 0
        for layer in range(len(slots)):
            for entry in range(self.first_entry[slots[layer]], self.first_entry[slots[layer] + 1]):
                before: cython.Py_ssize_t = self.at[self.links[entry]]
                self.at[self.links[entry]] += sign * self.amounts[entry]
                change += self.softened[self.at[self.links[entry]]] - self.softened[before]
        return float(change)

    def slot_prices(self, first: cython.Py_ssize_t, end: cython.Py_ssize_t, noise: cython.double) -> Any:
        """What each slot of a block that has been taken off would add by itself, and up to `noise` more."""
        slot: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        found = np.empty(end - first)
        prices: cython.double[::1] = found
        for slot in range(first, end):
            price: cython.double = noise * uniform(cython.address(self.random))
            for entry in range(self.first_entry[slot], self.first_entry[slot + 1]):
                before: cython.Py_ssize_t = self.at[self.links[entry]]
                price += self.softened[before + self.amounts[entry]] - self.softened[before]
            prices[slot - first] = price
        return found

    def harden(self) -> None:
        """Brings back the true costs."""
        np.asarray(self.softened)[:] = self.costs

    def soften(self, firmness: cython.double, grain: cython.double) -> None:
        """Moves each price towards closing its link's gap, and then softens the costs.

        From firmness 0 to 1, a link's stiffness grows from a part of the grain, which is a small cost, to its
        steepest slope or the limit that was given.
        """
        link: cython.Py_ssize_t
        for link in range(len(self.at)):
            grains: cython.double = _SOFTEST * pow(max(self.stiffest[link] / grain, 1) / _SOFTEST, firmness)
            slope: cython.double = grain / self.units[link]
            self.prices[link] += _RATE * pow(grains, _DAMPING) * slope * self._gap(link, grains * slope)
            self._soften(link, grains * slope)

    @cython.cfunc
    def _gap(self, link: cython.Py_ssize_t, stiffness: cython.double) -> cython.int:
        """The sign of t - z."""
        other: cython.Py_ssize_t
        here: cython.Py_ssize_t = self.at[link]
        best: cython.Py_ssize_t = here
        least: cython.double = self.costs[here]
        for other in range(self.first[link], self.first[link + 1]):
            cost: cython.double = self.costs[other] + self.prices[link] * (here - other) + stiffness * abs(here - other)
            if cost < least:
                best, least = other, cost
        return (here > best) - (here < best)

    @cython.cfunc
    def _soften(self, link: cython.Py_ssize_t, stiffness: cython.double) -> cython.void:
        at: cython.Py_ssize_t
        self.softened[self.first[link]] = self.costs[self.first[link]]
        for at in range(self.first[link] + 1, self.first[link + 1]):
            self.softened[at] = min(self.costs[at], self.softened[at - 1] + self.prices[link] + stiffness)
        for at in range(self.first[link + 1] - 2, self.first[link] - 1, -1):
            self.softened[at] = min(self.softened[at], self.softened[at + 1] - self.prices[link] + stiffness)
