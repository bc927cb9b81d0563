"""Freight tenders beside HiGHS, which gets as many cores and a tight model, whose building is not timed."""

from __future__ import annotations

import argparse
import json
import multiprocessing
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.report import heading, row, timed
from benchmarks.tender_generator import freight_tender
from benchmarks.tender_peer import FreightModel
from solver import Listener, solve
from solver.solving import warm

Json = dict[str, Any]
_SIZES = {"small": (40, 8, 60), "medium": (300, 25, 10), "large": (2000, 80, 30)}  # lanes, carriers, seconds
_LP_SECONDS = 20


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks tenders", description=__doc__)
    parser.add_argument("--data", type=Path, help="holds tenders/, with freight_*.json files to run as well")
    parser.add_argument("--parts", nargs="+", choices=[*_SIZES, "payments"], default=[*_SIZES, "payments"])
    parser.add_argument("--seeds", type=int, default=3, help="generated tenders of each size")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args(arguments)
    columns = [
        "Tender",
        "Bids",
        "First award, s",
        "Arcwise",
        "Engine",
        "Peak MB",
        "HiGHS",
        "Against HiGHS",
        "Over the LP bound",
    ]
    if parts := [part for part in options.parts if part in _SIZES]:
        heading(f"Freight tenders, {options.threads} threads", columns)
    for part in parts:
        lanes, carriers, seconds = _SIZES[part]
        for name, text in _tenders(lanes, carriers, options):
            row([name, *_compare(text, seconds, options.threads)])
    if "payments" in options.parts:
        _payments()


def _tenders(lanes: int, carriers: int, options: argparse.Namespace) -> Iterator[tuple[str, str]]:
    if options.data and (path := options.data / "tenders" / f"freight_{lanes}x{carriers}.json").exists():
        yield path.stem, path.read_text()
    for seed in range(options.seeds):
        yield f"{lanes} by {carriers}, seed {seed}", json.dumps(freight_tender(lanes, carriers, seed))


def _compare(text: str, seconds: float, threads: int) -> list[Any]:
    """A process for each solver, so that the peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        ours, first, elapsed, peak = pool.submit(_ours, text, seconds, threads).result()
        theirs, is_proved, their_time, relaxed = pool.submit(_theirs, text, seconds, threads).result()
    cost, both_proved = float(ours["objective"] or "inf"), is_proved and ours["outcome"] == "optimal"
    # Where HiGHS cannot solve the relaxation in time, our own true bound stands in. It is no higher.
    gap = f"{cost / relaxed - 1:.2%}" if relaxed else f"at most {cost / float(ours['bound']) - 1:.2%}"
    return [
        *(len(json.loads(text)["bids"]), first),
        *(
            _shown(cost, ours["outcome"] == "optimal", elapsed),
            ours["engine"],
            peak,
            _shown(theirs, is_proved, their_time),
        ),
        f"{elapsed / their_time:.2f}x the time" if both_proved else f"{cost / theirs - 1:+.2%}",
        gap,
    ]


def _shown(cost: float, is_proved: bool, seconds: float) -> str:
    return "no award" if cost == float("inf") else f"{cost:,.0f}" + f", proved in {seconds:.2f} s" * is_proved


def _ours(text: str, seconds: float, threads: int) -> tuple[Json, float, float, int]:
    """Timed from the JSON data, so validation and lowering count."""
    document, awarded = json.loads(text), list[float]()

    class Watcher(Listener):
        def progress(self, result: Json) -> None:
            if result["solution"]:
                awarded.append(time.perf_counter() - began)

    warm()
    began = time.perf_counter()
    result, elapsed = timed(lambda: solve(document, "solve", {"time_limit": seconds, "threads": threads}, Watcher()))
    summary = {field: result[field] for field in ("outcome", "objective", "bound", "engine")}
    return (
        summary,
        min(awarded, default=float("inf")),
        elapsed,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    )


def _theirs(text: str, seconds: float, threads: int) -> tuple[float, bool, float, float | None]:
    model = FreightModel(json.loads(text))
    highs, relaxed = model.highs(seconds, threads), model.highs(_LP_SECONDS, threads, relaxed=True)
    elapsed = timed(highs.run)[1]
    relaxed.run()
    cost = highs.getInfo().objective_function_value if highs.getSolution().value_valid else float("inf")
    return (
        cost,
        _is_optimal(highs),
        elapsed,
        relaxed.getInfo().objective_function_value if _is_optimal(relaxed) else None,
    )


def _is_optimal(highs: Any) -> bool:
    return bool(highs.modelStatusToString(highs.getModelStatus()) == "Optimal")


def _payments() -> None:
    heading("20,000 bids on 5,000 separate lots", ["Bidders", "Winners alone, s", "With VCG, s", "With core, s"])
    warm()
    for bidders in (200, 20_000):
        bids = [
            {"bidder": f"p{bid * 7919 % bidders}", "items": [f"lot{bid // 4}"], "price": 100 + bid * 104_729 % 997}
            for bid in range(20_000)
        ]
        cells: list[Any] = [bidders]
        for rule in ("pay_as_bid", "vcg", "core"):
            result, elapsed = timed(lambda: solve({"kind": "auction", "bids": bids, "payments": rule}))  # noqa: B023
            cells.append(elapsed if result["solution"]["payments"] else "unfinished")
        row(cells)
