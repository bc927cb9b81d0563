"""Plants: five public families beside their published values and CP-SAT, and a machine shop beside dispatching."""

import argparse
import copy
import gc
import json
import math
import os
import resource
import statistics
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

import solver
from benchmarks import report
from benchmarks.generated_shops import Document, machine_shop
from benchmarks.plant_files import READERS
from benchmarks.scheduling_peers import cpsat
from solver.engines.shop.candidate import Candidate
from solver.engines.shop.construction import Constructor
from solver.engines.shop.dispatch import plan_of
from solver.engines.shop.population import Population
from solver.engines.shop.records import OPEN
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.dues import Dues
from solver.solving import warm

_SHOPS = ("shop", "rush", "wide", "long")
_COPIES = 10


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks plants", description=__doc__)
    parser.add_argument("--data", type=Path, help="holds plants/ and a folder for each family; without it, shops only")
    parser.add_argument("--groups", nargs="+", choices=[*READERS, *_SHOPS], default=[*READERS, *_SHOPS])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peer-sample", type=int, default=8, help="CP-SAT runs on so many, from the end of a family")
    options = parser.parse_args(arguments)
    warm()
    for group in options.groups:
        if group in READERS and options.data:
            _family(options.data / group, options.seconds, options.peer_sample * (group != "oven"))
    if shops := [group for group in options.groups if group in _SHOPS]:
        files = sorted((options.data / "plants").glob("*.json")) if options.data else []
        document = json.loads(files[0].read_text()) if files else machine_shop(150, 1)
        _shops(document.get("problem", document), shops, options.seconds)


def _family(folder: Path, seconds: float, peer_sample: int) -> None:
    columns = ["Instance", "Published", "Arcwise", "% over", "Seconds", "Engine", "CP-SAT"]
    report.heading(f"{folder.name}: objective after {seconds:g} s (* proved)", columns)
    published, excesses = report.published(folder), []
    for position, (name, entry) in enumerate(published.items()):
        document = READERS[folder.name]((folder / name).read_text())
        result, _, elapsed = _solved(document, seconds)
        ours, excess, theirs = _shown(result["objective"], result["outcome"] in ("optimal", "infeasible")), "", ""
        if entry["answer"] != "infeasible":
            value = math.inf if result["objective"] is None else float(result["objective"])
            excesses.append(100 * (value / float(entry["answer"]) - 1))
            excess = f"{excesses[-1]:.2f}"
        if position >= len(published) - peer_sample:
            theirs = _shown(*cpsat(document, seconds, os.cpu_count() or 1)[:2])
        report.row([Path(name).stem, entry["answer"], ours, excess, elapsed, result["engine"], theirs])
    report.row(["Mean", "", "", f"{statistics.fmean(excesses):.2f}", "", "", ""])


def _shown(objective: Any, proved: bool) -> str:
    return ("infeasible" if proved else "no plan") if objective is None else f"{float(objective):.0f}{'*' * proved}"


def _solved(document: Document, seconds: float) -> tuple[dict[str, Any], float, float]:
    """The result, and the seconds to the first checked plan and to the end."""

    class FirstPlan(solver.Listener):
        at = math.inf

        def progress(self, result: dict[str, Any]) -> None:
            self.at = min(self.at, time.perf_counter() - began) if result["solution"] else self.at

    gc.freeze()  # as the worker does
    listener, began = FirstPlan(), time.perf_counter()
    result = solver.solve(document, "solve", {"time_limit": seconds, "conflict": False, "proof": False}, listener)
    return result, listener.at, time.perf_counter() - began


def _shops(shop: Document, groups: list[str], seconds: float) -> None:
    columns = ["Shop", "Tasks", "By due date", "Arcwise", "% below", "Bound", "First plan, s", "Seconds", "Peak MB"]
    report.heading(f"Weighted tardiness after {seconds:g} s", columns)
    for group in groups:
        document = {"shop": copy.deepcopy, "rush": _rushed, "wide": _widened, "long": _lengthened}[group](shop)
        result, first, elapsed = _solved(document, seconds)
        megabytes, dispatched = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, _by_due_date(document)
        below = f"{100 * (1 - float(result['objective']) / dispatched):.0f}" if dispatched else ""
        figures = [f"{dispatched:.0f}", str(result["objective"]), below, str(result["bound"])]
        report.row([group, len(document["tasks"]), *figures, first, elapsed, megabytes])


def _by_due_date(document: Document) -> float:
    """Job after job by due date, each task where the constructor puts it: about as soon as it can end."""
    problem = Schedule(document)
    population, jobs = Population(problem), problem.workload[Dues].of_jobs
    order = population.precedences.ordered([jobs[task.job or 0].due or 0 for task in problem.workload.tasks])
    listed = Candidate.untimed(order, np.full(len(order), OPEN), np.full(len(population.tables.pick_owners), OPEN), 1)
    plan = plan_of(population.timed(listed, Constructor(population.plant, 0)), population.tables)
    evaluation = problem.evaluate_plan(plan)
    assert evaluation.feasible
    return float(evaluation.objectives[0])


def _rushed(shop: Document) -> Document:
    """Every job has half the time."""
    rushed = copy.deepcopy(shop)
    for job in rushed["jobs"].values():
        release, due = (datetime.fromisoformat(job[key]) for key in ("release", "due"))
        job["due"] = (release + (due - release) / 2).replace(hour=14, minute=0, second=0).isoformat()
    return rushed


def _copies(shop: Document, delay: timedelta) -> Document:
    """Ten times the jobs and the material, each copy so much later than the one before."""

    def later(moment: str, number: int) -> str:
        return (datetime.fromisoformat(moment) + number * delay).isoformat()

    larger = copy.deepcopy(shop) | {"tasks": [], "jobs": {}}
    for number in range(_COPIES):
        for name, job in shop["jobs"].items():
            larger["jobs"][f"{name}/{number}"] = job | {key: later(job[key], number) for key in ("release", "due")}
        for task in shop["tasks"]:
            links = [{"task": link} if isinstance(link, str) else link for link in task.get("after", ())]
            after = [link | {"task": f"{link['task']}/{number}"} for link in links]
            larger["tasks"].append(task | {key: f"{task[key]}/{number}" for key in ("id", "job")} | {"after": after})
    for stock in larger["stocks"].values():
        arrivals = [{"at": shop["start"], "amount": stock.pop("initial", 0)}, *stock["deliveries"]]
        stock["deliveries"] = [one | {"at": later(one["at"], number)} for number in range(_COPIES) for one in arrivals]
    return larger


def _widened(shop: Document) -> Document:
    """Ten times the machines, the people and the capacities too."""
    larger = _copies(shop, timedelta())
    for name, entry in list(larger["resources"].items()):
        for part in [] if "skills" in entry else [entry, *entry.get("capacities", ())]:
            part["capacity"] = _COPIES * part.get("capacity", 1)
        larger["resources"] |= {f"{name}/{number}": entry for number in range(1, _COPIES) if "skills" in entry}
    return larger


def _lengthened(shop: Document) -> Document:
    """The same shop, with orders for ten times as long."""
    return _copies(shop, timedelta(weeks=3))
