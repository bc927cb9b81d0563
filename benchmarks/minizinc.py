"""The MiniZinc Challenge models of 2020 to 2023, against Gecode and CP-SAT. MiniZinc checks each solution.

The data folder holds a checkout of MiniZinc/mzn-challenge, as `mzn-challenge`.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.report import heading, row

SOLVERS = {"Arcwise": ["arcwise"], "CP-SAT": ["arcwise", "--algorithm", "cpsat"], "Gecode": ["gecode"]}
AS_DATA = ["--output-mode", "dzn", "--output-objective"]


class Answer(NamedTuple):
    status: str  # proved, solved, infeasible, unknown or error
    objective: int = 0
    solution: str = ""
    seconds: float = 0.0

    def rank(self, sense):
        """The higher the better. Time does not count."""
        return self.status in ("proved", "solved", "infeasible"), -sense * self.objective, self.status != "solved"


def minizinc(*arguments, seconds):
    """What it prints, or None if it fails or is late."""
    with subprocess.Popen(
        ["minizinc", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            printed = process.communicate(timeout=seconds)[0]
        except subprocess.TimeoutExpired:
            process.terminate()  # MiniZinc passes this on to its solver
            process.communicate()
            return None
    return None if process.returncode else printed


def instances(folder):
    """One for each model, drawn by its name."""
    for home in sorted(path for path in folder.glob("202[0-3]/*") if path.is_dir()):
        rng = random.Random(f"{home.parent.name}/{home.name}")
        data = sorted(path for path in home.rglob("*") if path.suffix in (".dzn", ".json"))
        files = [rng.choice(choices) for choices in (sorted(home.glob("*.mzn")), data) if choices]
        yield f"{home.parent.name}/{home.name}", files


def answer_of(printed, seconds):
    if printed is None:
        return Answer("error")
    *solutions, ending = printed.split("----------\n")
    if not solutions:
        return Answer("infeasible" if "UNSATISFIABLE" in ending else "unknown", seconds=seconds)
    objective = re.search(r"^_objective = (-?\d+);\n", solutions[-1], re.MULTILINE)
    status = "proved" if "==========" in ending or not objective else "solved"
    return Answer(status, int(objective[1]) if objective else 0, solutions[-1], seconds)


def verdict(files, answer, scratch, seconds):
    """Gecode solves the model under MiniZinc's own decompositions, with the solution as data."""
    if not answer.solution:
        return "no solution"
    given = scratch / "solution.dzn"
    given.write_text(re.sub(r"^_objective = .*\n", "", answer.solution, flags=re.MULTILINE))
    flags = ["--solver", "gecode", "-G", "std", "--allow-multiple-assignments", *AS_DATA]
    checked = answer_of(minizinc(*flags, *files, given, seconds=seconds), 0)
    if checked.status in ("error", "unknown"):
        return "unchecked"
    return "right" if checked.solution and checked.objective == answer.objective else "WRONG"


def compete(files, options, scratch):
    """The objective's sense and each solver's answer. Flattening is outside the time limit."""
    flat, answers = scratch / "model.fzn", {}
    if minizinc("--solver", "arcwise", "-c", *files, "--fzn", flat, "-O-", seconds=options.patience) is None:
        return 1, None
    goal = re.search(r"\s(min|max)imize \S+;\s*\Z", flat.read_text()[-1000:])
    flags = [
        *AS_DATA,
        "-p",
        options.threads,
        "--solver-time-limit",
        round(options.seconds * 1000),
        *["-a"] * bool(goal),
    ]
    for name in options.solvers:
        began = time.perf_counter()
        printed = minizinc("--solver", *SOLVERS[name], *flags, *files, seconds=options.seconds + 2 * options.patience)
        answers[name] = answer_of(printed, time.perf_counter() - began)
    return -1 if goal and goal[1] == "max" else 1, answers


def is_refuted(ours, others, sense):
    if ours.status == "infeasible":
        return any(other.solution for other in others)
    return ours.status == "proved" and any(o.solution and sense * o.objective < sense * ours.objective for o in others)


def main(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks minizinc", description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--sample", type=int, help="only so many models, drawn at random")
    parser.add_argument("--skip", type=int, default=0, help="leave out the first so many of the draw")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--patience", type=float, default=120, help="seconds for flattening, and for checking")
    parser.add_argument("--peers", nargs="*", choices=["CP-SAT", "Gecode"], default=["CP-SAT", "Gecode"])
    options = parser.parse_args(arguments)
    options.solvers = ["Arcwise", *options.peers]
    chosen = list(instances(options.data / "mzn-challenge")) if options.data else []
    if not chosen:
        print("Skipped: this area needs mzn-challenge in the data folder.")
        return
    random.Random(0).shuffle(chosen)
    tally = Counter()
    heading(f"{options.seconds:g} s, {options.threads} threads", ["Model", *options.solvers, "Check"])
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", "arcwise", "minizinc", scratch], check=True, capture_output=True)
        os.environ["MZN_SOLVER_PATH"] = scratch
        for name, files in chosen[options.skip :][: options.sample]:
            sense, answers = compete(files, options, Path(scratch))
            if answers is None:
                row([name, *[""] * len(options.solvers), "not flattened"])
                tally["not flattened"] += 1
                continue
            ours = answers["Arcwise"]
            check = (
                "WRONG"
                if is_refuted(ours, answers.values(), sense)
                else verdict(files, ours, Path(scratch), options.patience)
            )
            row(
                [
                    name,
                    *(
                        f"{one.status} {one.objective if one.solution else ''} ({one.seconds:.1f} s)"
                        for one in answers.values()
                    ),
                    check,
                ]
            )
            tally[check] += 1
            for peer in options.peers:
                mine, theirs = ours.rank(sense), answers[peer].rank(sense)
                tally[
                    f"{'better than' if mine > theirs else 'worse than' if mine < theirs else 'level with'} {peer}"
                ] += 1
    print("\n" + "; ".join(f"{what}: {count}" for what, count in sorted(tally.items())))
