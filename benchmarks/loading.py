"""Large easy models: from JSON text to a checked solution, against the time CP-SAT's Python API takes to build them.

Each figure comes from a process of its own, with every library already imported.
"""

import argparse
import json
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

COLOURS, TERMS = 25, 5


class Statement(NamedTuple):
    problem: dict[str, Any]
    build: Callable[[Any], None]  # the same, on a CpModel


def written(scale: float) -> Statement:
    """A random graph of mean degree 20, with a rule written out for each edge."""
    rng, size = random.Random(1), round(20_000 * scale)
    edges = [rng.sample(range(size), 2) for _ in range(10 * size)]

    def build(model: Any) -> None:
        x = [model.new_int_var(1, COLOURS, f"x[{at}]") for at in range(size)]
        for a, b in edges:
            model.add(x[a] != x[b])

    variables = {"x": {"min": 1, "max": COLOURS, "shape": [size]}}
    return Statement({"variables": variables, "constraints": [f"x[{a}] != x[{b}]" for a, b in edges]}, build)


def family(scale: float) -> Statement:
    """Each sum has five of 20,000 variables, and must reach a demand."""
    rng, size = random.Random(2), round(20_000 * scale)
    members = [rng.sample(range(size), TERMS) for _ in range(10 * size)]
    demands = [rng.randint(5, 20) for _ in members]

    def build(model: Any) -> None:
        x = [model.new_int_var(0, 9, f"x[{at}]") for at in range(size)]
        for group, demand in zip(members, demands, strict=True):
            model.add(sum(x[at] for at in group) >= demand)

    problem = {
        "data": {"members": members, "demand": demands},
        "variables": {"x": {"min": 0, "max": 9, "shape": [size]}},
        "constraints": ["all(sum(x[j] for j in members[i]) >= demand[i] for i in range(len(members)))"],
    }
    return Statement(problem, build)


def assignment(scale: float) -> Statement:
    size = round(400 * scale**0.5)

    def build(model: Any) -> None:
        x = [[model.new_bool_var(f"x[{i}, {j}]") for j in range(size)] for i in range(size)]
        for i in range(size):
            model.add(sum(x[i][j] for j in range(size)) == 1)
            model.add(sum(x[j][i] for j in range(size)) == 1)

    rules = [f"all(sum(x[{cell}] for j in range(n)) == 1 for i in range(n))" for cell in ("i, j", "j, i")]
    variables = {"x": {"type": "bool", "shape": [size, size]}}
    return Statement({"data": {"n": size}, "variables": variables, "constraints": rules}, build)


MODELS = {"200,000 written `!=`": written, "A family of 200,000 sums": family, "A 400 x 400 assignment": assignment}


def _megabytes(field: str) -> float:
    return int(Path("/proc/self/status").read_text().partition(field)[2].split()[0]) / 1000


def _solve(text: str, threads: int) -> dict[str, Any]:
    import solver
    from solver.solving import warm

    warm()
    before, began = _megabytes("VmRSS:"), time.perf_counter()
    result = solver.solve(msgspec.json.decode(text), "solve", {"threads": threads, "time_limit": 100})
    seconds, peak = time.perf_counter() - began, _megabytes("VmHWM:")
    if result["outcome"] != "feasible":
        raise SystemExit(f"the outcome is {result['outcome']}")
    return {"seconds": seconds, "megabytes": peak - before, "engine": result["engine"]}


def _run(python: str, folder: Path, text: str, threads: int) -> dict[str, Any]:
    """This file is run as a script in the folder, so that another build's `solver` can be measured too."""
    command = [python, "-c", Path(__file__).read_text(encoding="utf-8"), str(threads)]
    done = subprocess.run(command, input=text, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
    return dict(json.loads(done.stdout))


def main(arguments: list[str]) -> None:
    from ortools.sat.python import cp_model

    from benchmarks.report import heading, row, timed

    parser = argparse.ArgumentParser(prog="python -m benchmarks loading", description=__doc__)
    parser.add_argument("--data", type=Path, help="not used: the models are generated")
    parser.add_argument("--against", type=Path, help="another checkout, built in its own .venv, to measure as well")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args(arguments)
    columns = ["Model", "CP-SAT builds, s", "Arcwise, s", "Ratio", "MB", "Engine", "Times a tenth of it"]
    heading("Large easy models", columns + ["Other build, s", "Its MB"] * bool(options.against))
    for name, state in MODELS.items():
        statement = state(1)
        whole, tenth = (json.dumps({"kind": "csp", **one.problem}) for one in (statement, state(0.1)))
        peer = min(timed(partial(statement.build, cp_model.CpModel()))[1] for _ in range(2))
        ours, small = (_run(sys.executable, Path.cwd(), text, options.threads) for text in (whole, tenth))
        cells = [name, peer, ours["seconds"], ours["seconds"] / peer, round(ours["megabytes"]), ours["engine"]]
        cells.append(ours["seconds"] / small["seconds"])
        if options.against:
            other = _run(str(options.against / ".venv/bin/python"), options.against, whole, options.threads)
            cells += [other["seconds"], round(other["megabytes"])]
        row(cells)


if __name__ == "__main__":
    print(json.dumps(_solve(sys.stdin.read(), int(sys.argv[1]))))
