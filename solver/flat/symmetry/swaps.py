"""Finds automorphisms that swap two vertices, by individualising and refining (McKay, 1981) without backtracking.

Colours are refined by hashing, and what need not move stays in place (Darga et al., 2008). That is only a guess, so
each is checked edge by edge. So a symmetry can be missed, but none is ever false.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array

from solver.flat.flat import Integers

Hashes = NDArray[np.uint64]

_MOST_ROUNDS = 100
_MOST_FAILURES = 4  # running, in one cell
_STEPS_A_VERTEX, _STEPS_A_ROUND = 10, 20_000


class Swaps:
    def __init__(self, colours: Integers, edges: Integers, points: Integers) -> None:
        """Only `points` are swapped on purpose, and in their order. The other vertices follow them."""
        self._colours, self._edges, self._points = colours, edges, points
        tails, heads, labels = edges.T
        weights = _mixed(np.concatenate([2 * labels + 1, 2 * labels + 2])) | np.uint64(1)
        ends = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        self._neighbours = csr_array((weights, ends), (len(colours),) * 2)
        self.steps = 0
        (self._hashes,) = self._refined(_mixed(colours + 1))

    def found(self) -> Iterator[Integers | None]:
        """Each automorphism, as every vertex's image; and None for each try that fails.

        In a matrix it finds the swaps of neighbouring rows, and of neighbouring columns.
        """
        cells: dict[int, list[int]] = {}
        for point, colour in zip(self._points.tolist(), self._hashes[self._points].tolist(), strict=True):
            cells.setdefault(colour, []).append(point)
        orbits = DisjointSet(self._points.tolist())
        is_point = np.isin(np.arange(len(self._colours)), self._points)
        for first, *others in cells.values():
            last, last_size, failures = first, 0.0, 0
            for point in others:
                if failures == _MOST_FAILURES or orbits.connected(point, last) or point != min(orbits.subset(point)):
                    continue
                images = self._swap(last, point)
                if last != first and _moved(images) != last_size:
                    images = min(images, self._swap(first, point), key=_moved)
                last, last_size, failures = point, _moved(images), 0 if images is not None else failures + 1
                for moved in () if images is None else np.flatnonzero(is_point & (images != np.arange(len(images)))):
                    orbits.merge(int(moved), int(images[moved]))  # type: ignore[index]
                yield images

    def _swap(self, one: int, other: int) -> Integers | None:
        before, after = self._hashes.copy(), self._hashes.copy()
        before[[one, other]] = after[[other, one]] = 1, 2
        for _ in range(2):
            before, after = self._refined(before, after)
            images = np.arange(len(before))
            moved = np.flatnonzero(before != after)
            sources, targets = (moved[hashes[moved].argsort(kind="stable")] for hashes in (before, after))
            if (before[sources] != after[targets]).any():
                return None
            images[sources] = targets
            if self._is_automorphism(images):
                return images
            still = self._points[before[self._points] == after[self._points]]
            before[still] = after[still] = _mixed(still + 3)  # which tells apart the vertices that move beside them
        return None

    def _refined(self, *colourings: Hashes) -> tuple[Hashes, ...]:
        """Side by side, so that their colours can be compared, until no cell splits."""
        count = 0
        for _ in range(_MOST_ROUNDS):
            colourings = tuple(_mixed(hashes + self._neighbours @ hashes) for hashes in colourings)
            self.steps += _STEPS_A_ROUND + len(colourings) * (
                self._neighbours.nnz + _STEPS_A_VERTEX * len(self._colours)
            )
            count, earlier = 1 + int(np.count_nonzero(np.diff(np.sort(colourings[0])))), count
            if count <= earlier:
                break
        return colourings

    def _is_automorphism(self, images: Integers) -> bool:
        is_moved = images != np.arange(len(images))
        edges = self._edges[is_moved[self._edges[:, 0]] | is_moved[self._edges[:, 1]]]
        mapped = np.column_stack([images[edges[:, :2]], edges[:, 2]])
        self.steps += len(self._edges) + 100 * len(edges)
        same_edges = (edges[np.lexsort(edges.T)] == mapped[np.lexsort(mapped.T)]).all()
        return bool(same_edges and (self._colours[images] == self._colours).all())


def _moved(images: Integers | None) -> float:
    return np.inf if images is None else int(np.count_nonzero(images != np.arange(len(images))))


def _mixed(words: NDArray[np.integer]) -> Hashes:
    mixed: Hashes = words.astype(np.uint64) * np.uint64(0x9E37_79B9_7F4A_7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58_476D_1CE4_E5B9)
    return mixed ^ (mixed >> np.uint64(29))
