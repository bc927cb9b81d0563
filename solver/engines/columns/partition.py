# cython: language_level=3
"""Finds the blocks of a model: the parts that its constraints connect, once a few families of them are set aside."""

from collections.abc import Collection, Iterable, Sequence

import cython
import numpy as np

from solver.model.model import Variable
from solver.stop import checkpoint

_FEWEST_BLOCKS = 3


def partition(variables: Sequence[Variable], families: Iterable[Sequence[Collection[int]]]) -> list[list[int]]:
    """A family is the scopes of one rule's members. The largest come first; one that joins too much is left out."""
    groups = _Groups(len(variables))
    for scopes in sorted(families, key=len, reverse=True):
        checkpoint()
        groups.join(scopes, len(variables) // _FEWEST_BLOCKS)
    blocks: dict[int, list[int]] = {}
    for variable in range(len(variables)):
        blocks.setdefault(groups.leader(variable), []).append(variable)
    return [_interleaved(block, variables) for block in blocks.values()]


@cython.final
@cython.cclass
class _Groups:
    """Union by size, with no path compression, so that a union can be undone."""

    above: cython.longlong[::1]
    sizes: cython.longlong[::1]

    def __init__(self, count: int) -> None:
        self.above, self.sizes = np.arange(count), np.ones(count, np.int64)

    @cython.ccall
    def leader(self, member: cython.Py_ssize_t) -> cython.Py_ssize_t:
        while self.above[member] != member:
            member = self.above[member]
        return member

    def join(self, scopes: Iterable[Collection[int]], most: cython.Py_ssize_t) -> None:
        """Joins the members of each scope; or of none, if a group would outgrow `most`."""
        joined: list[int] = []
        for scope in scopes:
            leader: cython.Py_ssize_t = -1
            for member in scope:
                other: cython.Py_ssize_t = self.leader(member)
                if leader >= 0 and leader != other:
                    if self.sizes[other] < self.sizes[leader]:
                        leader, other = other, leader
                    if self.sizes[other] + self.sizes[leader] > most:
                        self._undo(joined)
                        return
                    self.above[leader] = other
                    self.sizes[other] += self.sizes[leader]
                    joined.append(leader)
                leader = other

    def _undo(self, joined: list[int]) -> None:
        member: cython.Py_ssize_t
        for member in reversed(joined):
            self.sizes[self.above[member]] -= self.sizes[member]
            self.above[member] = member


def _interleaved(block: list[int], variables: Sequence[Variable]) -> list[int]:
    """Arrays run side by side, since cells at like places tend to share constraints, and that keeps diagrams narrow."""
    arrays: dict[str, list[int]] = {}
    for variable in block:
        name, bracket, _ = variables[variable].name.partition("[")
        arrays.setdefault(name if bracket else "", []).append(variable)
    place = {variable: (at + 1) / len(cells) for cells in arrays.values() for at, variable in enumerate(cells)}
    return sorted(block, key=place.__getitem__)
