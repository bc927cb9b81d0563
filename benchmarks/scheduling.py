"""Schedules: plan quality within a time limit, and time to a proof, beside CP-SAT and PyJobShop on the same cores."""

import argparse
import gc
import math
import os
import re
import statistics
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import solver
from benchmarks import report
from benchmarks.generated_shops import Document, job_shop, project, shop_with_setups
from benchmarks.scheduling_peers import Answer, cpsat, pyjobshop
from solver import formats
from solver.solving import warm

Peer = Callable[[Document, float], Answer]

# By group: the folder, and the names of its files.
_FILES = {
    "taillard": ("jobshop", r"ta\d+"),
    "flexible": ("fjsp", r".*"),
    "projects": ("rcpsp", r"j(60|120)\d+_1\.sm"),
}
_SMALL_FILES = [
    ("jobshop", r"ft\d+|la[01]\d|orb\d+|abz[56]"),
    ("fjsp", r"mk0[1348]\.txt|(ft06|la01|la11)_edata\.txt|mt10.*"),
    ("rcpsp", r"j30\d+_1\.sm|.*\.mm"),
]
# By group, how many instances to take so that all groups together run for about 20 minutes.
_SAMPLES = {"taillard": 8, "flexible": 11, "projects": 9, "setups": 6, "proofs": 24, "large": 3}
_SHOPS_WITH_SETUPS = [(8, 5, 1, 1), (8, 5, 5, 2), (12, 6, 6, 1), (12, 6, 2, 3), (20, 8, 3, 1), (30, 10, 4, 2)]


class Instance(NamedTuple):
    name: str
    document: Document
    best_known: float | None = None


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks scheduling", description=__doc__)
    parser.add_argument("--data", type=Path, help="holds jobshop/, fjsp/ and rcpsp/, each with an index.csv")
    parser.add_argument("--groups", nargs="+", choices=_SAMPLES, default=list(_SAMPLES))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--sample", type=int, help="how many instances of each group, evenly spread over its list")
    parser.add_argument(
        "--peer-workers",
        type=int,
        nargs="+",
        default=sorted({os.cpu_count() or 1, 8}),
        help="the peer runs with each, and the best counts; by default one a core, and the 8 of its full portfolio",
    )
    options = parser.parse_args(arguments)
    warm()
    for group in options.groups:
        instances = _spread(_from_files(options.data, group) or _generated(group), options.sample or _SAMPLES[group])
        gc.freeze()  # as the worker does; else a solve pays for walking the libraries and the other instances
        peer = partial(_best_setting, pyjobshop if group == "setups" else cpsat, options.peer_workers)
        if group == "large":
            _first_answers(instances)
        elif group == "proofs":
            _proofs(instances, options.seconds, peer)
        elif group != "setups" or find_spec("pyjobshop"):
            _quality(group, instances, options.seconds, "PyJobShop" if group == "setups" else "CP-SAT", peer)
        else:
            print("\nThe group 'setups' needs its peer: pip install pyjobshop")


def _spread(instances: list[Instance], count: int) -> list[Instance]:
    """The middle one of each of so many equal parts. Taillard's eight sizes then give one each."""
    count = min(count, len(instances))
    return [instances[(2 * part + 1) * len(instances) // (2 * count)] for part in range(count)]


def _from_files(data: Path | None, group: str) -> list[Instance]:
    sources = _SMALL_FILES if group == "proofs" else [_FILES[group]] if group in _FILES else []
    return [
        Instance(Path(name).stem, formats.read((data / folder / name).read_bytes()), float(entry["answer"]))
        for folder, pattern in sources
        if data
        for name, entry in report.published(data / folder).items()
        if re.fullmatch(pattern, name)
    ]


def _generated(group: str) -> list[Instance]:
    recipes: dict[str, list[tuple[Callable[..., Document], tuple[int, ...]]]] = {
        "taillard": [(job_shop, (jobs, 15, 1)) for jobs in (15, 20, 30, 50)],
        "flexible": [(job_shop, (jobs, 10, 1, 3)) for jobs in (10, 15, 20, 30)],
        "projects": [(project, (size, seed)) for size in (60, 120) for seed in (1, 2)],
        "setups": [(shop_with_setups, shape) for shape in _SHOPS_WITH_SETUPS],
        "proofs": [(job_shop, (10, 10, 1)), (job_shop, (8, 6, 1, 2)), (project, (20, 1))],
        "large": [(job_shop, (500, 20, 1)), (shop_with_setups, (500, 20, 1, 2)), (project, (10_000, 1))],
    }
    return [Instance(f"{make.__name__}{shape}", make(*shape)) for make, shape in recipes[group]]


def _arcwise(document: Document, seconds: float) -> Answer:
    result, elapsed = report.timed(lambda: solver.solve(document, "solve", {"time_limit": seconds}))
    return Answer(result["objective"], result["outcome"] == "optimal", elapsed, result["engine"])


def _best_setting(
    peer: Callable[[Document, float, int], Answer], settings: list[int], document: Document, seconds: float
) -> Answer:
    answers = [peer(document, seconds, workers) for workers in settings]
    return min(answers, key=lambda answer: (_cost(answer), not answer.proved, answer.seconds))


def _cost(answer: Answer) -> float:
    return math.inf if answer.objective is None else float(answer.objective)


def _quality(group: str, instances: list[Instance], seconds: float, peer_name: str, peer: Peer) -> None:
    columns = ["Instance", "Best known", "Arcwise", "% over", peer_name, "% over", "Engine"]
    report.heading(f"{group}: objective after {seconds:g} s (* proved)", columns)
    excesses = []
    for name, document, best_known in instances:
        answers = _arcwise(document, seconds), peer(document, seconds)
        best = best_known or min(map(_cost, answers))
        excess = [100 * (_cost(answer) - best) / max(best, 1) for answer in answers]
        ours, theirs = (f"{_cost(answer):g}{'*' * answer.proved}" for answer in answers)
        report.row([name, f"{best:g}", ours, f"{excess[0]:.2f}", theirs, f"{excess[1]:.2f}", answers[0].engine])
        excesses.append(excess)
    ours, theirs = (f"{statistics.fmean(column):.2f}" for column in zip(*excesses, strict=True))
    report.row(["Mean", "", "", ours, "", theirs, ""])


def _proofs(instances: list[Instance], seconds: float, peer: Peer) -> None:
    report.heading("proofs: seconds to a proved optimum", ["Instance", "Arcwise", "CP-SAT", "Ratio", "Engine"])
    ratios = []
    for name, document, _ in instances:
        ours, theirs = _arcwise(document, seconds), peer(document, seconds)
        times = [answer.seconds if answer.proved else math.inf for answer in (ours, theirs)]
        if theirs.proved:
            ratios.append(times[0] / times[1])
        report.row([name, *times, ratios[-1] if theirs.proved else "", ours.engine])
    if ratios:
        report.row(["Geometric mean", "", "", statistics.geometric_mean(ratios), ""])
        report.row(["Worst", "", "", max(ratios), ""])


def _first_answers(instances: list[Instance]) -> None:
    report.heading("large: 10,000 tasks under a limit of 1 s", ["Instance", "Objective", "Seconds", "Engine"])
    for name, document, _ in instances:
        answer = _arcwise(document, 1)
        report.row([name, f"{answer.objective}{'*' * answer.proved}", answer.seconds, answer.engine])
