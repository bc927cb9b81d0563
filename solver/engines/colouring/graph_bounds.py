"""Quick bounds on a graph's chromatic number: greedy cliques below, and Brélaz's DSATUR above.

Neither is exact. The clique search stops after a fixed amount of work; DSATUR takes O((n + m) log n).
"""

import heapq

Graph = dict[int, set[int]]

_CLIQUE_WORK = 3_000_000  # set elements looked at


def large_cliques(graph: Graph) -> list[list[int]]:
    """The cliques of the greatest size found, at least one, the best connected first."""
    found: dict[frozenset[int], None] = {}
    best = work = 0
    for start in sorted(graph, key=lambda vertex: -len(graph[vertex])):
        if work > _CLIQUE_WORK or len(graph[start]) + 1 < best:
            break
        clique, candidates = [start], graph[start]
        while candidates and len(clique) + len(candidates) >= best:
            work += len(candidates) ** 2 + 1
            within = candidates if work <= _CLIQUE_WORK else set()
            clique.append(max(candidates, key=lambda vertex: (len(graph[vertex] & within), len(graph[vertex]))))
            candidates = candidates & graph[clique[-1]]
        best = max(best, len(clique))
        found[frozenset(clique)] = None
    largest = [sorted(clique) for clique in found if len(clique) == best]
    return sorted(largest, key=lambda clique: -sum(len(graph[vertex]) for vertex in clique))


def greedy_colouring(graph: Graph, clique: list[int]) -> dict[int, int]:
    """Colours from 1, in the order in which they were given. The clique comes first."""
    colours: dict[int, int] = {}
    nearby: dict[int, set[int]] = {vertex: set() for vertex in graph}
    waiting = sorted((0, -len(graph[vertex]), vertex) for vertex in graph)

    def give_colour(vertex: int) -> None:
        colour = colours[vertex] = next(c for c in range(1, len(graph) + 1) if c not in nearby[vertex])
        for neighbour in graph[vertex]:
            if neighbour not in colours and colour not in nearby[neighbour]:
                nearby[neighbour].add(colour)
                heapq.heappush(waiting, (-len(nearby[neighbour]), -len(graph[neighbour]), neighbour))

    for vertex in clique:
        give_colour(vertex)
    while waiting:
        *_, vertex = heapq.heappop(waiting)
        if vertex not in colours:
            give_colour(vertex)
    return colours
