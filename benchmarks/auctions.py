"""Winner determination against the better of CP-SAT and HiGHS on the same cores, and payments; `"ties": "any"`."""

from __future__ import annotations

import argparse
import json
import resource
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.auction_generators import FAMILIES, generate
from benchmarks.auction_peers import PEERS, Outcome, run_peer
from benchmarks.report import heading, row, timed
from solver import formats, solve
from solver.formats.json_text import loads
from solver.solving import load_request, warm

Instances = Iterator[tuple[str, dict[str, Any]]]
_PARTS = ("large", "dense", "files", "generated", "payments")
_PEER_FACTOR = 10
_LARGE_BIDS, _LARGE_SECONDS = 100_000, 5
_PAID = [("region", 250), ("region", 400), ("decay", 300), ("decay", 500), ("uniform", 200), ("dense", 500)]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks auctions", description=__doc__)
    parser.add_argument("--data", type=Path, help="holds auction/, with laugoh_*, cats* and sandholm_* files")
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--seconds", type=float, default=10, help="the time limit of every solver")
    parser.add_argument("--every", type=int, default=1, help="take every k-th CATS or Sandholm file only")
    parser.add_argument("--peer-every", type=int, default=1, help="run the peers on every k-th dense auction only")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 3000, 10_000], help="of generated auctions")
    parser.add_argument("--workers", type=int, default=8, help="CP-SAT's workers")
    options = parser.parse_args(arguments)
    warm()
    if "large" in options.parts:
        _large()
    if "dense" in options.parts:
        made = ((f"dense {bids}", generate("dense", bids)) for bids in (500, 1000, 1500))
        _dense(_files(options, dense=True) if options.data else made, options)
    if "files" in options.parts and options.data:
        _race("CATS and Sandholm files", _files(options, dense=False), options)
    if "generated" in options.parts:
        made = ((f"{family} {bids}", generate(family, bids)) for family in FAMILIES for bids in options.sizes)
        _race("Generated auctions", made, options)
    if "payments" in options.parts:
        _payments(options.seconds)


def _files(options: argparse.Namespace, dense: bool) -> Instances:
    paths = [path for path in (options.data / "auction").glob("*.txt") if path.name.startswith("laugoh") == dense]
    for path in sorted(paths)[:: 1 if dense else options.every]:
        yield path.stem, formats.read(path.read_bytes(), "cats") | {"ties": "any"}


def _ours(document: dict[str, Any], seconds: float) -> Outcome:
    """Timed from the JSON data, so validation and model building count."""
    result, elapsed = timed(lambda: solve(document, options={"time_limit": seconds}))
    return Outcome(float(result["objective"]), result["outcome"] == "optimal", elapsed, result["engine"])


def _shown(outcome: Outcome, best: float) -> str:
    if outcome.proved:
        return f"proved in {outcome.seconds:.3g} s"
    return "best, unproved" if outcome.value >= best else f"{100 * (1 - outcome.value / best):.2f}% short"


def _dense(instances: Instances, options: argparse.Namespace) -> None:
    heading(f"Dense conflicts; the peers get {_PEER_FACTOR} times our time", ["Auction", "Arcwise", "Engine", *PEERS])
    for index, (name, document) in enumerate(instances, 1):
        ours = _ours(document, 60)
        peers = [] if index % options.peer_every else list(PEERS)
        theirs = [run_peer(peer, document, _PEER_FACTOR * ours.seconds, options.workers) for peer in peers]
        row([name, _shown(ours, ours.value), ours.engine, *([_shown(one, ours.value) for one in theirs] or ["", ""])])


def _race(title: str, instances: Instances, options: argparse.Namespace) -> None:
    heading(f"{title}, {options.seconds:g} s", ["Auction", "Arcwise", "Engine", *PEERS, "Against the better peer"])
    speedups, leads = [], []
    for name, document in instances:
        ours = _ours(document, options.seconds)
        theirs = [run_peer(peer, document, options.seconds, options.workers) for peer in PEERS]
        best = max(outcome.value for outcome in (ours, *theirs))
        if any(outcome.proved and outcome.value < best for outcome in (ours, *theirs)):
            print(f"{name}: a claimed optimum was beaten: {[ours, *theirs]}")
        if times := [outcome.seconds for outcome in theirs if outcome.proved]:
            speedups.append(min(times) / ours.seconds)
            verdict = f"{speedups[-1]:.3g}x as fast" if ours.proved else "not proved"
        else:
            leads.append(100 * (ours.value - max(outcome.value for outcome in theirs)) / best)
            verdict = f"{leads[-1]:+.2f}%"
        row([name, _shown(ours, best), ours.engine, *(_shown(outcome, best) for outcome in theirs), verdict])
    if speedups:
        print(f"\nProved by a peer: {len(speedups)}; geometric mean speed-up {statistics.geometric_mean(speedups):.3g}")
    if leads:
        print(f"\nProved by no peer: {len(leads)}; mean lead {statistics.mean(leads):+.2f}%, least {min(leads):+.2f}%")


def _payments(seconds: float) -> None:
    columns = ["Auction", "Paying bidders", "Winners alone, s", "With VCG, s", "Ratio", "With core, s", "Ratio"]
    heading(f"Payments against the main solve, {seconds:g} s", columns)
    for family, bids in _PAID:
        document = generate(family, bids)
        result, alone = timed(partial(solve, document, options={"time_limit": seconds}))
        cells = [f"{family} {bids}", len(result["solution"]["payments"]), alone]
        for rule in ("vcg", "core"):
            result, elapsed = timed(partial(solve, document | {"payments": rule}, options={"time_limit": seconds}))
            cells += [elapsed, elapsed / alone] if result["solution"]["payments"] else ["unfinished", ""]
        row(cells)


def _large() -> None:
    columns = ["Family", "json.loads, s", "Accept, s", "Ratio", f"Solve under {_LARGE_SECONDS} s", "Gap", "Peak MB"]
    heading(f"{_LARGE_BIDS:,} bids", [*columns, "Engine"])
    for family in ("decay", "region"):
        body = json.dumps(generate(family, _LARGE_BIDS)).encode()
        document, parsing = timed(lambda body=body: json.loads(body))
        accepting = timed(lambda body=body: load_request(loads(body)))[1]
        result, solving = timed(lambda document=document: solve(document, options={"time_limit": _LARGE_SECONDS}))
        gap, peak = result["bound"] / result["objective"] - 1, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        row([family, parsing, accepting, accepting / parsing, solving, f"{gap:.1%}", peak // 1024, result["engine"]])
