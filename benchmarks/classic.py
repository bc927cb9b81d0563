"""The named algorithms: speed against python-constraint2, and the arc algorithms' checks against tightness."""

import argparse
import gc
import random
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

import constraint

import solver
from benchmarks.report import heading, row, timed
from solver.problems.kinds import load_problem

ARC_ALGORITHMS = ("ac1", "ac2", "ac3", "ac4", "ac5", "ac6", "ac7", "ac2000", "ac2001")
TIGHTNESS = [step / 20 for step in range(2, 19)]
QUIET = {"threads": 1, "conflict": False, "proof": False, "time_limit": 300}
PEER_SWEEPS = 50
PEER_SECONDS = 5


@dataclass(frozen=True)
class Instance:
    """One binary model, written for both solvers."""

    name: str
    document: dict[str, Any]
    size: int
    width: int
    peer_constraints: list[tuple[Any, tuple[int, int]]]

    def for_peer(self, peer_solver: Any) -> Any:
        problem = constraint.Problem(peer_solver)
        problem.addVariables(range(self.size), range(self.width))
        for test, scope in self.peer_constraints:
            problem.addConstraint(test, scope)
        return problem


def csp(size: int, width: int, constraints: list[Any], **data: Any) -> dict[str, Any]:
    variables = {"x": {"min": 0, "max": width - 1, "shape": [size]}}
    return {"kind": "csp", "data": data, "variables": variables, "constraints": constraints}


def queens(size: int) -> Instance:
    def apart(distance: int) -> Callable[[int, int], bool]:
        return lambda a, b: a != b and abs(a - b) != distance

    rule = f"all(x[i] != x[j] and abs(x[i] - x[j]) != j - i for j in range({size}) for i in range(j))"
    peer = [(apart(j - i), (i, j)) for i, j in combinations(range(size), 2)]
    return Instance(f"{size} queens", csp(size, size, [rule]), size, size, peer)


def colouring(size: int, colours: int, degree: float, seed: int = 0) -> Instance:
    """A random graph with a planted colouring."""
    rng = random.Random(seed)
    pairs = [(i, j) for i, j in combinations(range(size), 2) if (i - j) % colours]
    edges = sorted(rng.sample(pairs, round(size * degree / 2)))
    document = csp(size, colours, ["all(x[edge[0]] != x[edge[1]] for edge in edges)"], edges=list(map(list, edges)))
    peer = [(constraint.AllDifferentConstraint(), edge) for edge in edges]
    return Instance(f"{colours}-colouring, {size} vertices, {len(edges):,} edges", document, size, colours, peer)


def random_network(size: int, width: int, density: float, tightness: float, seed: int = 0) -> Instance:
    """Model B: exactly that share of the pairs of variables is constrained, and of each one's tuples forbidden."""
    rng = random.Random(seed)
    pairs, tuples = list(combinations(range(size), 2)), list(product(range(width), repeat=2))
    allowed = {
        scope: set(rng.sample(tuples, round(len(tuples) * (1 - tightness))))
        for scope in sorted(rng.sample(pairs, round(len(pairs) * density)))
    }
    tables = [{"scope": [f"x[{i}]", f"x[{j}]"], "allowed": sorted(map(list, rows))} for (i, j), rows in allowed.items()]
    peer = [(lambda a, b, rows=rows: (a, b) in rows, scope) for scope, rows in allowed.items()]
    return Instance(f"random <{size}, {width}, {density}, {tightness}>", csp(size, width, tables), size, width, peer)


def ours(instance: Instance, task: str, **options: Any) -> tuple[dict[str, Any], float, float]:
    """The result, the seconds from the JSON to it, and how many of those went on reading the model."""
    gc.collect()
    problem, reading = timed(lambda: load_problem(instance.document))
    result, solving = timed(lambda: solver.solve(problem, task, QUIET | options))
    return result, reading + solving, reading


def list_all(algorithm: str, instance: Instance) -> None:
    """Both list every solution. The peer gets the better of its two backtracking solvers."""
    looks_ahead = algorithm == "forward_checking"
    result, seconds, reading = ours(instance, "enumerate", algorithm=algorithm, variable_order="first_fail")
    runs = [
        timed(lambda kind=kind: len(instance.for_peer(kind(forwardcheck=looks_ahead)).getSolutions()))
        for kind in (constraint.BacktrackingSolver, constraint.OptimizedBacktrackingSolver)
    ]
    if any(count != result["count"] for count, _ in runs):
        raise SystemExit(f"{instance.name}: {result['count']} solutions, but the peer has {runs}")
    theirs = min(seconds for _, seconds in runs)
    work = f"{result['count']:,} listed"
    row([result["engine"], instance.name, work, seconds, reading, theirs, f"{theirs / seconds:.1f}"])


def peer_repair(instance: Instance, seed: int) -> bool:
    """It has no restarts of its own, so it is begun again, as a user would, until it succeeds or time is up."""
    problem = instance.for_peer(constraint.MinConflictsSolver(PEER_SWEEPS, random.Random(seed)))
    deadline = time.perf_counter() + PEER_SECONDS
    while time.perf_counter() < deadline:
        if problem.getSolution() is not None:
            return True
    return False


def repair(instance: Instance, seeds: range) -> None:
    """Mean time to a solution. A run that gives up counts with the time that it took."""
    options = {"algorithm": "min_conflicts", "time_limit": PEER_SECONDS, "parameters": {"max_steps": 10**12}}
    results, seconds, reading = zip(*[ours(instance, "solve", seed=seed, **options) for seed in seeds], strict=True)
    found, theirs = zip(*[timed(lambda seed=seed: peer_repair(instance, seed)) for seed in seeds], strict=True)
    work = f"solved {sum(result['outcome'] == 'feasible' for result in results)} of {len(seeds)}; peer {sum(found)}"
    means = list(map(statistics.mean, (seconds, reading, theirs)))
    row([results[0]["engine"], instance.name, work, *means, f"{means[2] / means[0]:.1f}"])


def against_the_peer() -> None:
    solver.solve(queens(4).document, "solve", QUIET | {"algorithm": "mac"})  # imports are not timed
    columns = ["Algorithm", "Model", "Work", "Arcwise s", "of which reading", "Peer s", "Times faster"]
    heading("Against python-constraint2", columns)
    for instance in (queens(10), colouring(30, 3, 5), colouring(48, 3, 5), random_network(16, 8, 0.5, 0.38)):
        list_all("backtracking", instance)
    for instance in (queens(11), colouring(70, 3, 5.5), colouring(60, 4, 9.5), random_network(22, 10, 0.5, 0.33)):
        list_all("forward_checking", instance)
    for instance in (queens(100), colouring(600, 10, 24), colouring(100, 4, 7.5), random_network(22, 10, 0.5, 0.31)):
        repair(instance, range(3))


def thousand_queens() -> None:
    rules = [f"all_different(x[i] + {slope} * i for i in range(1000))" for slope in (0, 1, -1)]
    heading("1,000 queens as three all_different", ["Seed", "Outcome", "Steps", "Seconds"])
    for seed in range(3):
        result = solver.solve(csp(1000, 1000, rules), "solve", QUIET | {"algorithm": "min_conflicts", "seed": seed})
        row([seed, result["outcome"], result["stats"]["steps"], float(result["stats"]["seconds"])])


def arc_checks(plot: Path) -> None:
    curves: dict[str, list[float]] = {name: [] for name in ARC_ALGORITHMS}
    heading("Mean checks on five random networks <20, 16, 0.5, tightness>", ["Tightness", *ARC_ALGORITHMS, "Wiped out"])
    for tightness in TIGHTNESS:
        problems = [load_problem(random_network(20, 16, 0.5, tightness, seed).document) for seed in range(5)]
        for name, curve in curves.items():
            results = [solver.solve(problem, "propagate", QUIET | {"algorithm": name}) for problem in problems]
            curve.append(statistics.mean(result["stats"]["checks"] for result in results))
        wiped_out = sum(result["outcome"] == "infeasible" for result in results)
        row([f"{tightness:.2f}", *[f"{curve[-1]:,.0f}" for curve in curves.values()], wiped_out])
    draw(curves, plot)


def draw(curves: dict[str, list[float]], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for (name, curve), marker in zip(curves.items(), "osD^v<>Px", strict=True):
        axes.plot(TIGHTNESS, curve, marker=marker, markersize=4, linewidth=1, label=name)
    axes.set(xlabel="tightness (share of tuples forbidden)", ylabel="constraint checks", yscale="log")
    axes.set_title("Arc consistency on random networks: 20 variables, 16 values, density 0.5")
    axes.legend(ncols=3)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "arcwise"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks classic", description=__doc__)
    parser.add_argument("--data", help="accepted for `benchmarks all`; every instance here is generated")
    parser.add_argument("--only", choices=["speed", "checks"])
    parser.add_argument("--plot", type=Path, default=Path("arc_checks.svg"), help="default: %(default)s")
    chosen = parser.parse_args(arguments)
    if chosen.only != "checks":
        against_the_peer()
        thousand_queens()
    if chosen.only != "speed":
        arc_checks(chosen.plot)
        print(f"\nThe plot is in {chosen.plot}")
