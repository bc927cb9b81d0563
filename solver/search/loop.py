"""Shares any number of threads among any number of engines, by the work that each has had and what it lately gained.

On one thread the engines' own counts of work decide and no clock is read, so a run repeats. On several, time does.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable
from itertools import count
from typing import Any, Self

from solver.search.account import Account, Running
from solver.search.engine import Engine, Turn, Unsupported
from solver.search.incumbent import Progress
from solver.stop import Stop, Stopped

_BEFORE_THREADS = 0.005  # a thread would cost more than such a search
_PART_OF_A_THREAD = 0.25
_LEAST_WORK = 0.0001
_WAIT_SECONDS = 0.0005
_IDLE_SECONDS = 0.005


class Loop:
    """Use it in a `with` block. Its engines may work on different questions, each of which stops by itself."""

    def __init__(self, stop: Stop, threads: int = 1) -> None:
        self.stop, self.threads = stop.child(), threads
        self.work = 0.0
        self.refusal: Exception | None = None  # why an engine retired, if one could not hold its model
        self._accounts: list[Account] = []
        self._error: BaseException | None = None
        self._began = time.perf_counter()
        self._changed = threading.Condition()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._accounts:
            self._accounts.pop().engine.close()

    def add(self, engines: Iterable[Engine[Any]], share: float | None = None) -> None:
        """With `share`, they have so much between them. An engine may add others during its step."""
        engines = list(engines)
        scale = share / sum(engine.share for engine in engines) if share and engines else 1.0
        with self._changed:
            floor = min((account.clock for account in self._accounts if account.steps), default=0.0)
            for engine in engines:
                account = Account(engine, scale, self._age + engine.delay)
                account.clock = floor + engine.setup / account.weight
                self._accounts.append(account)
            self._changed.notify_all()

    def run(self, work: float = math.inf) -> None:
        """Until it is stopped, no engine can go on, or about so much more work is done. It can be called again."""
        last = self.work + work
        if self.threads > 1 and self.work < _BEFORE_THREADS and all(map(self._is_quick, self._due())):
            self._serve(min(last, _BEFORE_THREADS), 1)
        if self.work < last and not self.stop.stopped and not all(account.is_over for account in self._accounts):
            # Not a pool: that would keep a program from leaving while a daemon thread of its own is solving.
            others = [
                threading.Thread(target=self._serve, args=(last, self.threads), name="engine")
                for _ in range(self.threads - 1)
            ]
            for other in others:
                other.start()
            self._serve(last, self.threads)
            for other in others:
                other.join()
        if self._error:
            raise self._error

    @property
    def _age(self) -> float:
        return self.work if self.threads == 1 else time.perf_counter() - self._began

    @staticmethod
    def _is_quick(account: Account) -> bool:
        return account.engine.pauses and account.engine.setup < _BEFORE_THREADS

    def _serve(self, last: float, threads: int) -> None:
        try:
            while chosen := self._next(last, threads):
                self._step(*chosen)
        except BaseException as error:
            self._error = self._error or error
            self.stop.request()
        finally:
            with self._changed:
                for account in self._accounts:
                    if self.stop.stopped:
                        account.stop.request()
                    elif not account.engine.pauses:
                        for running in account.running.values():
                            running.turn.stop.request()
                self._changed.notify_all()

    def _step(self, account: Account, running: Running) -> None:
        turn, work = running.turn, 0.0
        try:
            with turn.stop.interrupting():
                work = account.engine.step(turn)
            if not work and self.threads > 1:
                time.sleep(_WAIT_SECONDS)
        except Stopped:
            pass
        except (Unsupported, MemoryError) as reason:
            account.engine.retired = True
            self.refusal = self.refusal if isinstance(self.refusal, MemoryError) else reason.with_traceback(None)
        finally:
            work = max(work if self.threads == 1 else running.seconds * turn.threads, _LEAST_WORK)
            with self._changed:
                del account.running[turn.slot]
                account.charge(work)
                self.work += work
                self._changed.notify_all()

    def _next(self, last: float, threads: int) -> tuple[Account, Running] | None:
        with self._changed:
            while self.work < last and not self.stop.stopped:
                self._dismiss()
                due = self._due()
                busy = sum(running.turn.threads for account in self._accounts for running in account.running.values())
                if due and (chosen := self._choose(due, threads, threads - busy, last - self.work)):
                    return chosen
                if not busy:
                    break
                self._changed.wait(_IDLE_SECONDS)
        return None

    def _dismiss(self) -> None:
        for account in [account for account in self._accounts if account.is_over]:
            account.stop.request()
            if not account.running:
                self._accounts.remove(account)
                account.engine.close()

    def _due(self) -> list[Account]:
        """The engines that could work now. The others keep up with them, so as not to be owed for the wait."""
        ready = [account for account in self._accounts if not account.is_over and account.engine.ready]
        ready = [account for account in ready if account.engine.opens] or ready
        if not ready:
            return []
        age = max(self._age, min(account.joins_at for account in ready))
        due = [account for account in ready if account.joins_at <= age]
        floor = min(account.clock for account in due)
        self._reweigh(due)
        for account in self._accounts:
            if account not in due:
                account.clock = max(account.clock, floor + (not account.steps) * account.engine.setup / account.weight)
        return due

    def _reweigh(self, due: list[Account]) -> None:
        rivals: dict[Progress, list[Account]] = {}
        for account in due:
            account.look(self._age, self.threads > 1)
            rivals.setdefault(account.engine.search, []).append(account)
        for accounts in rivals.values():
            best_rate = max(account.gains.rate for account in accounts)
            for account in accounts:
                account.reweigh(best_rate, len(accounts) - 1)

    def _choose(self, due: list[Account], threads: int, free: int, left: float) -> tuple[Account, Running] | None:
        a_thread = sum(account.weight for account in due) / threads
        for account in due:
            self._review(account, account.weight / a_thread, threads if len(due) == 1 else threads - 1)
        able = [account for account in due if account.can_take_a_thread]
        if free <= 0 or not able:
            return None
        # A further slot may mean a further copy of the model, so it goes first to an engine that has earned a thread.
        owed = [one for one in able if not one.running or one.weight / a_thread >= len(one.running) + _PART_OF_A_THREAD]
        account = min(owed or able, key=lambda one: one.clock)
        engine, slot = account.engine, next(slot for slot in count() if slot not in account.running)
        if engine.pauses:
            turn = Turn(min(account.turn_length, left), account.stop, slot)
        elif threads == 1:
            turn = Turn(min(account.turn_length if len(self._accounts) > 1 else math.inf, left), account.stop.child())
        else:
            width = round(account.weight / a_thread) if engine.parallel else 1
            turn = Turn(math.inf, account.stop.child(left), slot, max(1, min(width, threads - (len(due) > 1))))
        account.running[slot] = Running(turn, time.perf_counter())
        return account, account.running[slot]

    def _review(self, account: Account, earned: float, most: int) -> None:
        """An engine that cannot pause holds its threads until it has earned far fewer of them, or far more."""
        for running in () if account.engine.pauses else account.running.values():
            held = running.turn.threads
            is_misfit = earned < held / 2 or (account.engine.parallel and min(round(earned), most) >= 2 * held)
            if is_misfit and running.seconds > account.turn_length:
                running.turn.stop.request()


def run_alone(engine: Engine[Any], work: float = math.inf, threads: int = 1) -> float:
    """For a small question within another engine's step. Returns the work done."""
    with Loop(engine.search.stop, threads) as loop:
        loop.add([engine])
        loop.run(work)
    return loop.work
