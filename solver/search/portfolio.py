"""Chooses engines for a search by its structure, and shares the threads between them.

They meet in the Search, which holds the incumbent and the bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event

from solver.engines.columns.decomposition import Decomposition
from solver.engines.columns.diagrams import Unsuited
from solver.engines.columns.negotiation import Negotiation
from solver.engines.cpsat.engine import ENGINE as CPSAT
from solver.engines.lcg.engine import ENGINE as KERNEL
from solver.engines.linear import engine as highs
from solver.engines.mini_buckets.bucket_search import BucketSearch
from solver.engines.mini_buckets.cost_network import cost_network
from solver.model.nodes import terms_of
from solver.search import players
from solver.search.players import Player
from solver.search.search import Search
from solver.stop import Stop, Stopped

# What the first engine gets alone, so that an easy problem never pays for the others.
_OPENING_CONFLICTS = 1000
_OPENING_SWEEPS, _SWEEPS_ALONE = 60, 400
_HEAD_START_SECONDS = 0.05
_HEAD_START_BEFORE_IMPORT = 1.0
_TURN_GROWTH = 4
_FEW_TABLES = 500
_MANY_VALUES = 12_000
_TINY, _TINY_SECONDS = 100, 0.005


def solve(search: Search, algorithm: str = "auto", threads: int = 1) -> None:
    """Works until the search is settled or stopped."""
    model, stop = search.model, search.stop
    if not all(variable.domain for variable in model.variables):
        search.exhaust("presolve")
    if stop.stopped:
        return
    if algorithm == "highs":
        highs.solve(search, stop)
        return
    if algorithm == "cpsat" or (algorithm == "auto" and KERNEL.refusal(model)):
        CPSAT.solve(search, threads, stop)
        return
    with suppress(Stopped):
        team = _team(search, threads, with_cpsat=algorithm == "auto" and not CPSAT.refusal(model))
        if not stop.stopped:
            _play(team, threads, stop)
    if not stop.stopped:  # CP-SAT played alone, and could not hold the model
        KERNEL.solve(search, threads, stop)


def _team(search: Search, threads: int, with_cpsat: bool) -> list[Player]:
    """The engines that suit the objective. The openings that often settle a search are played here."""
    terms = terms_of(search.objective or 0)[1]
    kernel, cpsat = players.kernel(search), [players.cpsat(search)] * with_cpsat
    has_cost_tables = sum(term.op in ("element", "table") for term in terms) > 1
    if has_cost_tables and (rounds := _open_with_buckets(search)):
        return [players.buckets(rounds), *(cpsat or [kernel])]
    if not search.is_long_sum:
        if threads > 1 and len(search.model.variables) + len(search.model.constraints) <= _TINY:
            KERNEL.solve(search, 1, search.stop.child(_TINY_SECONDS))  # a thread would cost more than the search
        return [kernel, *cpsat]
    if not has_cost_tables and len(terms) + len(search.model.constraints) <= _FEW_TABLES:
        _open_with_buckets(search)
    parts = _open_with_blocks(search, (cpsat or [kernel])[0], threads)
    if not cpsat:
        return [kernel, players.cores(search)]
    if parts:
        search.stop.check()
        stage = search.stop.child()
        _play([players.columns(search, parts, stage), *cpsat], threads, stage)
    return cpsat


def _open_with_blocks(search: Search, rival: Player, threads: int) -> Decomposition | None:
    """The kernel's opening and the blocks' negotiation. A large model takes seconds to load, so its blocks go first."""
    is_large = sum(variable.domain.size for variable in search.model.variables) > _MANY_VALUES
    if not is_large:
        _open_with_kernel(search)
    if parts := _blocks(search):
        _negotiate(search, parts, rival, threads, is_large)
    if is_large:
        _open_with_kernel(search)
    return parts


def _negotiate(search: Search, parts: Decomposition, rival: Player, threads: int, is_large: bool) -> None:
    talks, stop = Negotiation(search, parts), search.stop
    if is_large:
        talks.advance(stop, _OPENING_SWEEPS)
    if parts.linking_rules and not stop.stopped:
        rival(stop, threads, 1)  # such a model is often a plain integer programme, which one short turn settles
    if not stop.stopped:
        talks.advance(stop, _SWEEPS_ALONE if is_large else _OPENING_SWEEPS)
    if is_large and not talks.retired:
        stage = stop.child()
        _play([players.negotiation(talks, stage), rival], threads, stage)


def _open_with_kernel(search: Search) -> None:
    search.stop.check()
    KERNEL.solve(search, 1, search.stop, conflicts=_OPENING_CONFLICTS)


def _blocks(search: Search) -> Decomposition | None:
    search.stop.check()
    with suppress(Unsuited), search.stop.interrupting():
        return Decomposition(search)
    return None


def _open_with_buckets(search: Search) -> BucketSearch | None:
    search.stop.check()
    network = cost_network(search)
    if network is None:
        return None
    rounds = BucketSearch(search, network)
    rounds.advance(search.stop)
    return rounds


def _play(team: Sequence[Player], threads: int, stop: Stop) -> None:
    if len(team) == 1:
        team[0](stop, threads, None)
    elif threads > 1:
        _race(team[0], team[1], threads, stop.child())
    else:
        length = 1
        while not stop.stopped:
            for player in team:
                if not stop.stopped:
                    player(stop, 1, length)
            length *= _TURN_GROWTH


def _race(leader: Player, rival: Player, threads: int, stop: Stop) -> None:
    leader_done, leader_threads = Event(), max(1, threads // 4)

    def follow() -> None:
        if not leader_done.wait(_HEAD_START_SECONDS if CPSAT.loaded else _HEAD_START_BEFORE_IMPORT):
            rival(stop, threads - leader_threads, None)

    with ThreadPoolExecutor(1, "rival") as pool:
        following = pool.submit(follow)
        try:
            leader(stop, leader_threads, None)
        finally:
            leader_done.set()
            stop.request()
        following.result()
