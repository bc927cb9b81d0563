"""CP-SAT and HiGHS on the natural model of an auction: one at-most-one row for each item and XOR group.

Each runs in a process that is killed soon after its time, since neither keeps its limit. Importing the solver and
building its model are not timed.
"""

from __future__ import annotations

import multiprocessing
import os
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import highspy
import numpy as np
from ortools.sat.python import cp_model

from solver.engines.clearing.encoding import encode
from solver.engines.packing.program import Program
from solver.problems.auction.problem import Auction

_GRACE_SECONDS = 0.3


@dataclass(frozen=True)
class Outcome:
    value: float
    proved: bool
    seconds: float
    engine: str


def run_peer(name: str, document: dict[str, Any], seconds: float, workers: int) -> Outcome:
    auction = Auction(document)
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(
        target=PEERS[name], args=(encode(auction).program, seconds, workers, sender)
    )
    process.start()
    sender.close()
    receiver.recv()
    began, best, proved = time.perf_counter(), 0.0, False
    try:
        while not proved and receiver.poll(max(began + seconds + _GRACE_SECONDS - time.perf_counter(), 0)):
            value, proved = receiver.recv()
            best = max(best, value)
    except EOFError:
        pass
    elapsed = time.perf_counter() - began
    process.kill()
    process.join()
    return Outcome(float(round(best) * auction.market.unit), proved, elapsed, name)


def _cpsat(program: Program, seconds: float, workers: int, sender: Connection) -> None:
    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            sender.send((self.objective_value, False))

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    wins = [model.new_bool_var("") for _ in program.values]
    for row in range(len(program.supply)):
        model.add_at_most_one(wins[bid] for bid in program.rows[row][0])
    model.maximize(cp_model.LinearExpr.weighted_sum(wins, program.values.tolist()))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    sender.send(None)
    if solver.solve(model, Reporter()) == cp_model.OPTIMAL:
        sender.send((solver.objective_value, True))


def _highs(program: Program, seconds: float, workers: int, sender: Connection) -> None:
    highs, count, rows = highspy.Highs(), len(program.values), program.rows
    for option, value in {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.setOptionValue("threads", min(workers, os.cpu_count() or 1))
    highs.addVars(count, np.zeros(count), np.ones(count))
    # Values of about a thousand suit its tolerances far better than whole cents do.
    scale = max(program.values.max() / 1000, 1)
    highs.changeColsCost(count, np.arange(count), -program.values / scale)
    highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    ones = np.ones(len(rows))
    highs.addRows(
        len(rows), -np.inf * ones, ones, len(rows.indices), rows.starts[:-1], rows.indices, rows.amounts * 1.0
    )

    def report(point: Any, proved: bool = False) -> None:
        sender.send((int(program.values[np.array(point) > 0.5].sum()), proved))

    highs.cbMipImprovingSolution.subscribe(lambda event: report(event.data_out.mip_solution))
    sender.send(None)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        report(highs.getSolution().col_value, True)


PEERS = {"CP-SAT": _cpsat, "HiGHS": _highs}
