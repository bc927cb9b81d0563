"""The engines of a portfolio, behind one call: work for a turn of some length, or until stopped.

A turn is measured in work and not in time, so that on one thread the answer repeats.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from itertools import count

from solver.engines.columns.decomposition import Decomposition
from solver.engines.columns.negotiation import Negotiation
from solver.engines.cores.oll import CoreSearch
from solver.engines.cpsat.engine import ENGINE as CPSAT
from solver.engines.lcg.engine import ENGINE as KERNEL
from solver.engines.mini_buckets.bucket_search import BucketSearch
from solver.search.search import Search, Unsupported
from solver.stop import Stop

Player = Callable[[Stop, int, int | None], None]  # stop, threads, length

_TURN_CONFLICTS = 20_000
_TURN_ROUNDS = 300
_TURN_SWEEPS = 1000
_TURN_EFFORT = 0.5  # in CP-SAT's deterministic seconds


def kernel(search: Search) -> Player:
    return lambda stop, threads, length: KERNEL.solve(search, threads, stop, length and length * _TURN_CONFLICTS)


def cpsat(search: Search) -> Player:
    def play(stop: Stop, threads: int, length: int | None) -> None:
        with suppress(Unsupported):  # the others carry on
            CPSAT.solve(search, threads, stop, length and length * _TURN_EFFORT)

    return play


def cores(search: Search) -> Player:
    guided = CoreSearch(search)

    def play(stop: Stop, threads: int, length: int | None) -> None:
        with suppress(Unsupported):
            guided.advance(stop, length and length * _TURN_CONFLICTS)

    return play


def columns(search: Search, parts: Decomposition, stage: Stop) -> Player:
    """It ends the stage when it retires."""
    generation = import_module("solver.engines.columns.diving").ColumnSearch(search, parts)  # this loads HiGHS

    def play(stop: Stop, threads: int, length: int | None) -> None:
        generation.advance(stop, length and length * _TURN_ROUNDS)
        if generation.retired:
            stage.request()

    return play


def negotiation(talks: Negotiation, stage: Stop) -> Player:
    """It ends the stage when it retires."""

    def play(stop: Stop, threads: int, length: int | None) -> None:
        talks.advance(stop, length and length * _TURN_SWEEPS)
        if talks.retired:
            stage.request()

    return play


def buckets(rounds: BucketSearch) -> Player:
    def play(stop: Stop, threads: int, length: int | None) -> None:
        for _ in count() if length is None else range(1):  # each round is longer than the last by itself
            if stop.stopped:
                return
            rounds.advance(stop)

    return play
