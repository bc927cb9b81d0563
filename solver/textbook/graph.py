"""The constraint graph, in which variables that share a constraint are neighbours, and its orderings."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence

from solver.engines.elimination.ordering import greedily, min_fill
from solver.stop import Stop
from solver.textbook.limits import amount, require_memory

_BYTES_AN_EDGE = 64
# Counting the fill of a variable takes time quadratic in its degree. Past this degree, the degree stands in for it.


class Graph:
    def __init__(self, size: int, scopes: Iterable[Sequence[int]], stop: Stop) -> None:
        distinct = set(map(tuple, scopes))
        edges = min(sum(len(scope) ** 2 for scope in distinct), size**2)
        require_memory(edges * _BYTES_AN_EDGE, f"a constraint graph of {amount(edges // 2)} edges")
        self._stop = stop
        self.neighbours: list[set[int]] = [set() for _ in range(size)]
        for scope in distinct:
            stop.check()
            for variable in scope:
                self.neighbours[variable].update(scope)
        for variable, around in enumerate(self.neighbours):
            around.discard(variable)

    @property
    def edge_count(self) -> int:
        return sum(map(len, self.neighbours)) // 2

    def spanning_forest(self, roots: Iterable[int]) -> dict[int, int | None]:
        """Each variable's parent, in breadth-first order from the first of the roots in each component."""
        parents: dict[int, int | None] = {}
        for root in roots:
            queue = deque([] if root in parents else [root])
            parents.setdefault(root, None)
            while queue:
                parent = queue.popleft()
                children = sorted(child for child in self.neighbours[parent] if child not in parents)
                parents.update(dict.fromkeys(children, parent))
                queue += children
        return parents

    def components(self) -> list[list[int]]:
        components: list[list[int]] = []
        for variable, parent in self.spanning_forest(range(len(self.neighbours))).items():
            if parent is None:
                components.append([])
            components[-1].append(variable)
        return [sorted(component) for component in components]

    def cycle(self) -> list[int] | None:
        parents = self.spanning_forest(range(len(self.neighbours)))

        def ancestry(variable: int | None) -> list[int]:
            line = []
            while variable is not None:
                line.append(variable)
                variable = parents[variable]
            return line

        for a in parents:
            for b in sorted(self.neighbours[a]):
                if parents[a] != b and parents[b] != a:
                    up, down = ancestry(a), ancestry(b)
                    shared = len(set(up) & set(down))
                    return up[len(up) - shared :: -1] + down[: len(down) - shared]
        return None

    def width(self, ordering: Sequence[int]) -> int:
        """The most neighbours that any variable has before it."""
        earlier: set[int] = set()
        widest = 0
        for variable in ordering:
            widest = max(widest, len(self.neighbours[variable] & earlier))
            earlier.add(variable)
        return widest

    def induced_width(self, ordering: Sequence[int]) -> int:
        """The width once each variable's earlier neighbours are linked, from the last variable to the first."""
        rank = {variable: place for place, variable in enumerate(ordering)}
        earlier = [{rank[other] for other in self.neighbours[v] if rank[other] < rank[v]} for v in ordering]
        widest = 0
        while earlier:
            self._stop.check()
            if parents := earlier.pop():
                widest, latest = max(widest, len(parents)), max(parents)
                earlier[latest] |= parents - {latest}
        return widest

    def min_width_ordering(self) -> list[int]:
        """An ordering of least width (Freuder 1982): a variable with the fewest neighbours left goes last."""
        left = list(map(len, self.neighbours))

        def remove(variable: int) -> Iterable[int]:
            for other in self.neighbours[variable]:
                left[other] -= 1
            return self.neighbours[variable]

        return list(greedily(len(left), lambda variable: (left[variable], -variable), remove, self._stop))[::-1]

    def most_linked_ordering(self) -> list[int]:
        """Next comes a variable with the most neighbours among those before it."""
        linked = [0] * len(self.neighbours)

        def place(variable: int) -> Iterable[int]:
            for other in self.neighbours[variable]:
                linked[other] += 1
            return self.neighbours[variable]

        return list(greedily(len(linked), lambda at: (-linked[at], -len(self.neighbours[at])), place, self._stop))

    def elimination_order(self, first: Sequence[int] = ()) -> list[int]:
        return min_fill(self.neighbours, self._stop, first)
