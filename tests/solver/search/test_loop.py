"""The loop, with engines that do nothing but count their turns."""

import math
import subprocess
import sys
import time

import pytest

from solver.listener import Listener
from solver.search.engine import Engine, Unsupported
from solver.search.incumbent import Incumbent
from solver.search.loop import Loop
from solver.search.lowering import Lowering
from solver.search.run import Run
from solver.solving import load_request
from solver.stop import Stop
from tests.solving import csp, span


class Idler(Engine):
    def __init__(self, search, name, act=None, **settings):
        super().__init__(search)
        self.name, self.act, self.turns, self.closed = name, act, [], 0
        vars(self).update(settings)

    def step(self, turn):
        self.turns.append(turn)
        if self.act:
            self.act(self, turn)
        return turn.work

    def close(self):
        self.closed += 1

    @property
    def work(self):
        return sum(turn.work for turn in self.turns)


def shared(engines, work, threads=1):
    with Loop(Stop(30), threads) as loop:
        loop.add(engines)
        loop.run(work)
    assert all(engine.closed == 1 for engine in engines)
    return loop


@pytest.fixture
def incumbent():
    return Incumbent(Stop(30), -(10**9), cost=0)


def improve(engine, turn):
    engine.search.improve([], engine.search.cost - 1, engine.name)


def test_work_follows_the_shares(incumbent):
    small, large = Idler(incumbent, "small"), Idler(incumbent, "large", share=3.0)
    shared([small, large], 20)
    assert (small.work, large.work) == pytest.approx((5, 15), abs=0.1)


def test_an_engine_that_improves_gets_more_and_the_other_is_not_starved(incumbent):
    idle, busy = Idler(incumbent, "idle"), Idler(incumbent, "busy", improve)
    shared([idle, busy], 12)
    assert 4 < busy.work / idle.work < 6


def test_of_two_that_improve_the_one_that_saves_more_gets_more(incumbent):
    def leap(engine, turn):
        incumbent.improve([], incumbent.cost - 10_000, engine.name)

    creeping, leaping = Idler(incumbent, "creeping", improve), Idler(incumbent, "leaping", leap)
    shared([creeping, leaping], 12)
    assert leaping.work > 3 * creeping.work


def test_a_heuristic_that_finds_nothing_leaves_most_of_the_work_to_the_proof(incumbent):
    heuristic, prover = Idler(incumbent, "heuristic", tires=True), Idler(incumbent, "prover")
    shared([heuristic, prover], 20)
    assert 0.1 < heuristic.work / prover.work < 0.2


def test_a_late_engine_is_not_owed_for_its_wait(incumbent):
    early, late = Idler(incumbent, "early"), Idler(incumbent, "late", delay=6.0)
    shared([early, late], 10)
    assert late.work == pytest.approx(2, abs=0.1)


def test_an_engine_that_is_dear_to_set_up_waits_until_others_have_had_as_much(incumbent):
    dear, cheap = Idler(incumbent, "dear", setup=5.0), Idler(incumbent, "cheap")
    shared([dear, cheap], 4.9)
    assert not dear.turns


@pytest.mark.parametrize("fault", [Unsupported, MemoryError])
def test_when_one_cannot_hold_the_model_the_next_starts_at_once(incumbent, fault):
    def refuse(engine, turn):
        raise fault("too large")

    first, second = Idler(incumbent, "first", refuse), Idler(incumbent, "second", delay=100.0)
    assert str(shared([first, second], 1).refusal) == "too large"
    assert len(first.turns) == 1 and second.work == pytest.approx(1, abs=0.01)


def test_an_engine_that_cannot_pause_gets_growing_turns_on_one_thread(incumbent):
    foreign = Idler(incumbent, "foreign", pauses=False)
    shared([Idler(incumbent, "ours"), foreign], 30)
    assert [turn.work for turn in foreign.turns[:3]] == [1, 3, 9]


def test_on_several_threads_it_holds_its_share_until_the_question_is_settled(incumbent):
    def hold(engine, turn):
        while not turn.stop.stopped:
            time.sleep(0.001)

    def settle(engine, turn):
        time.sleep(0.001)
        if foreign.turns and turn.slot == 1:
            incumbent.exhaust("ours")

    foreign = Idler(incumbent, "foreign", hold, pauses=False, parallel=True)
    shared([Idler(incumbent, "ours", settle, parallel=True), foreign], math.inf, threads=4)
    assert incumbent.settled and [(turn.threads, turn.work) for turn in foreign.turns] == [(2, math.inf)]


@pytest.mark.parametrize("threads", [1, 3])
def test_an_error_ends_every_engine_and_reaches_the_caller(incumbent, threads):
    def fail(engine, turn):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        shared([Idler(incumbent, "well"), Idler(incumbent, "ill", fail, delay=0.02)], math.inf, threads)


def ranked_run(threads):
    problem = csp({"x": span(0, 9, 2)}, "x[0] + x[1] >= 7", objective={"minimize": "2 * x[0] + x[1]"})
    return Run(load_request(problem, "solve", {"threads": threads, "algorithm": "native"}), Listener(), Stop(30), 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_general_engines_finish_what_a_structural_one_began(threads):
    run = ranked_run(threads)
    with Loop(run.stop, threads) as loop:
        loop.add([Idler(run, "guess", lambda *_: run.offer({"x": [1, 6]}, "guess")), Lowering(run, loop)])
        loop.run()
    assert (run.outcome, run.solution) == ("optimal", {"x": [0, 7]})


def test_no_model_is_built_where_a_structural_engine_settles_the_run():
    run = ranked_run(1)

    def settle(engine, turn):
        run.offer({"x": [0, 7]}, "oracle")
        run.exhaust("oracle")

    with Loop(run.stop) as loop:
        loop.add([Idler(run, "oracle", settle), Lowering(run, loop, pytest.fail)])
        loop.run()
    assert run.outcome == "optimal"


LEAVING_EARLY = """
import atexit, sys, threading, time, solver
from solver.search import background
rules = ["all(sum((i * i * (j + 7) + 13 * i * j * j) % 101 * x[i] for i in range(50)) == 1200 for j in range(6))"]
problem = {"kind": "csp", "variables": {"x": {"shape": [50], "type": "bool"}}, "constraints": rules}
def keep_solving():
    while True:
        solver.solve(problem, options={"algorithm": sys.argv[1], "threads": 2, "time_limit": 600})
        time.sleep(0.1)
threading.Thread(target=keep_solving, daemon=True).start()
while not (background._running if sys.argv[1] == "cpsat" else "highspy" in sys.modules):
    time.sleep(0.001)
time.sleep(0.2)
atexit._run_exitfuncs()
print(len(background._running), len(background._solves))
"""


@pytest.mark.parametrize("algorithm", ["cpsat", "highs"])
def test_a_program_that_leaves_during_a_solve_ends_the_foreign_solver_first(algorithm):
    ended = subprocess.run([sys.executable, "-c", LEAVING_EARLY, algorithm], capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "0 0\n", "")
