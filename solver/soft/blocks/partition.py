"""Finds the blocks of a model: the parts that its constraints connect, once a few families of them are set aside."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from solver.model.model import Variable
from solver.stop import checkpoint

_FEWEST_BLOCKS = 3


def partition(variables: Sequence[Variable], families: Iterable[Sequence[Collection[int]]]) -> list[list[int]]:
    """A family is the scopes of one rule's members. The largest come first; one that joins too much is left out."""
    leaders: dict[int, int] = {}
    sizes = dict.fromkeys(range(len(variables)), 1)
    for scopes in sorted(families, key=len, reverse=True):
        joined: dict[int, int] = {}
        for scope in scopes:
            checkpoint()
            met = {_leader(joined, _leader(leaders, variable)) for variable in scope}
            joined |= dict.fromkeys(met, min(met))
        grown: Counter[int] = Counter()
        for leader in joined:
            grown[_leader(joined, leader)] += sizes[leader]
        if max(grown.values()) * _FEWEST_BLOCKS <= len(variables):
            leaders |= joined
            sizes |= grown
    blocks: dict[int, list[int]] = {}
    for variable in range(len(variables)):
        blocks.setdefault(_leader(leaders, variable), []).append(variable)
    return [_interleaved(block, variables) for block in blocks.values()]


def _leader(leaders: dict[int, int], member: int) -> int:
    while (above := leaders.get(member, member)) != member:
        leaders[member] = leaders.get(above, above)
        member = leaders[member]
    return member


def _interleaved(block: list[int], variables: Sequence[Variable]) -> list[int]:
    """Arrays run side by side, since cells at like places tend to share constraints, and that keeps diagrams narrow."""
    arrays: dict[str, list[int]] = {}
    for variable in block:
        name, bracket, _ = variables[variable].name.partition("[")
        arrays.setdefault(name if bracket else "", []).append(variable)
    place = {variable: (at + 1) / len(cells) for cells in arrays.values() for at, variable in enumerate(cells)}
    return sorted(block, key=place.__getitem__)
