"""Models that no engine was written for: XCSP3 files beside CP-SAT and ACE, and models as users write them.

The data folder holds `competition/*.xml` and `models/*.json`. The peers come with `pip install cpmpy pycsp3`, and Java.
"""

import argparse
import json
import math
import os
import random
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import report
from benchmarks.general_solvers import Answer, answer, installed_peers
from solver import solving

OURS = ("auto", "native")
NOTICEABLE = 0.01


class Log:
    """The answers so far, so that a long run can be made in slices."""

    def __init__(self, path: Path, seconds: float, slice_seconds: float) -> None:
        self._path, self._seconds, self._ends = path, seconds, time.monotonic() + slice_seconds
        lines = map(json.loads, path.read_text().splitlines()) if path.exists() else ()
        self._known = {tuple(key): Answer(*found) for key, found in lines}
        self.missing = 0

    def answer(self, solver: str, path: Path, threads: int) -> Answer:
        key = (solver, path.name, self._seconds, threads)
        if key not in self._known:
            if time.monotonic() + self._seconds > self._ends:
                self.missing += 1
                return Answer("not run")
            self._known[key] = answer(solver, path, self._seconds, threads)
            with self._path.open("a") as lines:
                print(json.dumps([key, self._known[key]]), file=lines)
        return self._known[key]


def shown(found: Answer) -> str:
    if found.objective is None:
        text = {"feasible": "solved", "unknown": "none"}.get(found.outcome, found.outcome)
    else:
        text = f"{found.objective:,.0f}" + "*" * (found.outcome == "optimal")
    return text + (f" ({found.engine})" if found.engine and found.is_solution else "")


def standing(ours: Answer, peers: list[Answer], sense: int) -> str:
    solved = [peer for peer in peers if peer.is_solution]
    if not ours.is_solution:
        return "no solution" if solved else "level"
    if not solved:
        return "ahead"
    if ours.objective is None:
        return "level"
    best = min(sense * peer.objective for peer in solved)
    behind = sense * ours.objective - best
    return "ahead" if behind < 0 else "behind" if behind > NOTICEABLE * abs(best) else "level"


def competition(files: list[Path], solvers: list[str], log: Log, threads: int) -> None:
    ours, peers = [name for name in solvers if name in OURS], [name for name in solvers if name not in OURS]
    report.heading(f"XCSP3 files on {threads} cores (* proved)", ["file", *solvers])
    standings, longest = {name: [] for name in ours}, 0.0
    for path in files:
        found, sense = {name: log.answer(name, path, threads) for name in solvers}, _sense(path)
        report.row([path.stem + " (max)" * (sense < 0), *map(shown, found.values())])
        for name in ours:
            standings[name].append(standing(found[name], [found[peer] for peer in peers], sense))
            longest = max(longest, found[name].seconds)
    if peers and not log.missing:
        kinds = ("ahead", "level", "behind", "no solution")
        report.heading("Against the better peer (level: up to 1% behind)", ["algorithm", *kinds])
        for name in ours:
            report.row([name, *map(standings[name].count, kinds)])
    print(f"\nArcwise's longest solve took {longest:.1f} s.")


def models(files: list[Path], solvers: list[str], log: Log) -> None:
    report.heading("Models as users write them, on one thread (* proved)", ["model", *solvers])
    for path in files:
        report.row([path.stem, *(shown(log.answer(name, path, 1)) for name in solvers)])


def _sense(path: Path) -> int:
    return -1 if b"<maximize" in path.read_bytes() else 1


def _generate(folder: Path) -> Path:
    """A quadratic assignment in XCSP3, and the same as JSON."""
    size, draw = 14, random.Random(0).randrange
    pairs = [(i, j, draw(1, 9)) for i in range(size) for j in range(i) if draw(2)]
    terms = " ".join(f"mul({flow},dist(x[{i}],x[{j}]))" for i, j, flow in pairs)
    (folder / "competition").mkdir()
    (folder / "competition" / "arrangement.xml").write_text(
        f'<instance format="XCSP3" type="COP"><variables><array id="x" size="[{size}]">0..{size - 1}</array>'
        "</variables><constraints><allDifferent>x[]</allDifferent></constraints>"
        f'<objectives><minimize type="sum">{terms}</minimize></objectives></instance>'
    )
    problem = {
        "kind": "csp",
        "data": {"pairs": pairs},
        "variables": {"x": {"min": 0, "max": size - 1, "shape": [size]}},
        "constraints": ["all_different(x)"],
        "objective": {"minimize": "sum(flow * abs(x[i] - x[j]) for i, j, flow in pairs)"},
    }
    (folder / "models").mkdir()
    (folder / "models" / "arrangement.json").write_text(json.dumps(problem))
    return folder


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks general", description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--files", nargs="+", default=["*"], metavar="PATTERN", help="only the files that match")
    parser.add_argument("--solvers", nargs="+", choices=[*OURS, "cpsat", "CP-SAT", "ACE"])
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--log", type=Path, help="JSON Lines; a run that was stopped resumes from it")
    parser.add_argument("--slice", type=float, default=math.inf, metavar="SECONDS", help="start nothing after this")
    chosen = parser.parse_args(arguments)
    solvers = chosen.solvers or [*OURS, "cpsat", *installed_peers()]
    solving.warm()
    with tempfile.TemporaryDirectory() as scratch:
        data = chosen.data or _generate(Path(scratch))
        log = Log(chosen.log or Path(scratch, "log"), chosen.time_limit, chosen.slice)

        def matching(pattern: str) -> list[Path]:
            return [path for path in sorted(data.glob(pattern)) if any(map(path.match, chosen.files))]

        if files := matching("competition/*.xml"):
            competition(files, [name for name in solvers if name != "cpsat"], log, chosen.threads)
        if files := matching("models/*.json"):
            models(files, [name for name in solvers if name.islower()], log)
    if log.missing:
        sys.exit(f"{log.missing} runs are left: run it again with the same --log")
