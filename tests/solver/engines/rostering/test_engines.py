"""The roster's own engines, each by itself, against evaluation and brute force."""

import os
import random
import time
from contextlib import suppress
from itertools import islice

import solver
from solver import Listener, Stop
from solver.engines.columns.diagrams import Unsuited
from solver.engines.columns.engine import descend, generate
from solver.engines.rostering import sequences
from solver.engines.rostering.annealing import Annealing
from solver.engines.rostering.board import Board
from solver.engines.rostering.moves import Annealer
from solver.engines.rostering.question import Question
from solver.engines.rostering.rows import Rows
from solver.problems.roster.rota import Rota
from solver.search.loop import run_alone
from solver.search.run import Run
from solver.solving import load_request
from solver.stop import Stopped
from tests.solver.problems.roster.random_rosters import optima, random_roster, random_solution

SEEDS = int(os.environ.get("ARCWISE_TEST_SEEDS", 1))


def question_of(document, **options):
    run = Run(load_request(document, "solve", options), Listener(), Stop(), time.perf_counter())
    return Question(run, run.problem, run.stop)


def agrees(question, board):
    roster, duties = question.roster, board.duties
    score = roster.evaluate(Rota(duties[:, :, 0].tolist(), duties[:, :, 1].tolist()).to_json(roster.ward))
    return (board.hard == 0, board.soft) == (score.feasible, score.objectives[0] * roster.scale)


def test_a_board_charges_what_evaluation_does_after_any_moves(monkeypatch):
    for seed in range(120 * SEEDS):
        monkeypatch.setattr(sequences, "_MOST_ARCS", 40_000 if seed % 3 else 60)  # small ones are split
        document, rng = random_roster(seed, (4, 16, 3), hard=0.1) | {"change_weight": 3}, random.Random(seed)
        question = question_of(document, start_from=random_solution(document, rng))
        annealer = Annealer(question.arrays, seed)
        assert agrees(question, annealer.board), seed
        annealer.board.load(question.duties_of(random_solution(document, rng)))
        assert agrees(question, annealer.board), seed
        annealer.anneal(2000, 2.0 * question.roster.scale, 1, 1000)
        fresh = Board(question.arrays)
        fresh.load(annealer.board.duties)
        assert agrees(question, annealer.board) and fresh.hard == annealer.board.hard, seed


def test_each_engine_keeps_to_the_optimum_and_mostly_reaches_it():
    solvable = annealed = mixed = bounded = 0
    for seed in range(100, 100 + 30 * SEEDS):
        document = random_roster(seed, [(2, 3, 1), (3, 2, 1), (1, 5, 2), (2, 2, 2)][seed % 4])
        least = optima(document)[0]
        first, second = question_of(document), question_of(document)
        run_alone(Annealing(first), 0.01)
        with suppress(Unsuited, Stopped):
            rows = Rows(second)
            list(descend(rows, second.stop, 3))
            list(islice(generate(rows, second.stop), 20))
        for question in (first, second):
            question.close()
            if least is None:
                assert question.best is None
            else:
                assert question.bound <= least * question.roster.scale <= question.cost, seed
                assert not question.settled or question.cost == least * question.roster.scale, seed
        if least is not None:
            solvable += 1
            annealed += first.cost == least * first.roster.scale
            mixed += second.cost == least * first.roster.scale
            bounded += second.bound == least * first.roster.scale
    assert min(annealed, mixed, bounded) >= 0.8 * solvable > 10


def test_one_thread_repeats_its_roster():
    document = random_roster(3, (6, 14, 3), hard=0)
    first, second = (solver.solve(document, "solve", {"threads": 1, "gap": 0.05}) for _ in range(2))
    assert first["solution"] == second["solution"] is not None
