"""Solves every file of a data folder, with its format detected, and compares each answer with the folder's index.csv.

Exits with 1 if any file was refused, crashed or got a wrong answer.
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from benchmarks import report
from benchmarks.sweep_samples import write_samples
from solver import formats, solving
from solver.model.errors import Invalid, Unreadable
from solver.model.model import MINIMISE
from solver.problems.kinds import load_problem

SETTLED, OPEN, REFUSED, WRONG, CRASHED = VERDICTS = ("settled", "open", "refused", "wrong", "crashed")
GRACE_SECONDS = 30


@dataclass(frozen=True)
class Finding:
    folder: str
    file: str
    options: dict[str, Any]
    verdict: str
    detail: str
    engine: str = ""
    seconds: float = 0.0


def judge(result: dict[str, Any], kind: str, answer: str, note: str = "", *, minimising: bool = True) -> str:
    """Whatever a result claims, finished or not, must agree with the published answer."""
    outcome = result["outcome"]
    if kind == "count":
        count, complete = int(result.get("count_exact") or 0), result.get("complete")
        wrong = count != int(answer) if complete else count > int(answer) and result.get("objective") is None
        return WRONG if wrong else SETTLED if complete else OPEN
    if kind == "verdict":
        if outcome == "unknown":
            return OPEN
        return SETTLED if (outcome == "infeasible") == (answer == "unsat") else WRONG
    if answer:
        sign = 1 if minimising else -1
        floor = answer if kind == "optimum" else note.partition("bound ")[2]
        objective, bound = result.get("objective"), result.get("bound")
        too_good = floor and objective is not None and sign * objective < sign * Decimal(floor)
        proved = objective if outcome == "optimal" else bound
        if (
            outcome in ("infeasible", "unbounded")
            or too_good
            or (proved is not None and sign * proved > sign * Decimal(answer))
        ):
            return WRONG
    return SETTLED if outcome in ("optimal", "infeasible") else OPEN


def _solve(path: Path, entry: dict[str, str], options: dict[str, Any], reply: Connection) -> None:
    began = time.perf_counter()
    try:
        problem = load_problem(formats.read(path.read_bytes()))
        result = solving.solve(problem, "count" if entry["kind"] == "count" else "solve", options)
    except (Unreadable, Invalid) as error:
        reply.send((REFUSED, str(error)[:200]))
        return
    seconds = round(time.perf_counter() - began, 2)
    minimising = not problem.senses or problem.senses[0] == MINIMISE
    verdict = judge(result, entry["kind"], entry["answer"], entry["note"], minimising=minimising)
    if result.get("solution") is not None and not problem.check(result["solution"])["feasible"]:
        verdict = WRONG
    said = [f"{key} {result[key]}" for key in ("objective", "bound", "count_exact") if result.get(key) is not None]
    reply.send((verdict, ", ".join([result["outcome"], *said]), result.get("engine") or "", seconds))


def examine(path: Path, entry: dict[str, str], options: dict[str, Any]) -> Finding:
    """In a process of its own, so that a crash or a hang is a finding too."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_solve, args=(path, entry, options, sender))
    child.start()
    sender.close()
    try:
        in_time = receiver.poll(options["time_limit"] + GRACE_SECONDS)
        found = receiver.recv() if in_time else (CRASHED, f"no answer {GRACE_SECONDS} s after the limit")
    except EOFError:
        found = (CRASHED, "the process ended without an answer")
    child.kill()
    child.join()
    return Finding(path.parent.name, path.name, options, *found)


def sweep(folders: list[Path], pattern: str, options: dict[str, Any], log: Path) -> Iterator[Finding]:
    """Skips the files that the log shows as settled or open under the same options."""
    earlier = [Finding(**json.loads(line)) for line in log.read_text().splitlines()] if log.exists() else []
    done = {(one.folder, one.file): one for one in earlier if one.options == options and one.verdict in (SETTLED, OPEN)}
    for folder in folders:
        for name, entry in report.published(folder).items():
            if Path(name).match(pattern):
                finding = done.get((folder.name, name))
                if finding is None:
                    finding = examine(folder / name, entry, options)
                    with log.open("a") as lines:
                        print(json.dumps(asdict(finding)), file=lines)
                yield finding


def _arguments(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks sweep", description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with an index.csv, or a folder of such folders")
    parser.add_argument("--folders", nargs="+", metavar="NAME", help="only these folders")
    parser.add_argument("--files", default="*", metavar="PATTERN", help="only the files that match, as 'uf*'")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--algorithm")
    parser.add_argument("--log", type=Path, help="JSON Lines; a sweep that was stopped resumes from it")
    chosen = parser.parse_args(arguments)
    if chosen.data:
        known = [index.parent.name for index in chosen.data.glob("*/index.csv")]
        if missing := set(chosen.folders or ()) - set(known):
            parser.error(f"no folder with an index.csv is called {', '.join(missing)}")
        if not known and not (chosen.data / "index.csv").exists():
            parser.error(f"{chosen.data} holds no index.csv")
    return chosen


def main(arguments: list[str]) -> None:
    chosen = _arguments(arguments)
    # The verdict is what is compared, so no time goes to explaining or proving it.
    options = {"time_limit": chosen.time_limit, "conflict": False, "proof": False}
    options |= {name: value for name in ("threads", "algorithm") if (value := getattr(chosen, name))}
    solving.warm()
    tallies: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        data = chosen.data or write_samples(Path(scratch))
        indexes = sorted([*data.glob("index.csv"), *data.glob("*/index.csv")])
        folders = [index.parent for index in indexes if not chosen.folders or index.parent.name in chosen.folders]
        report.heading("Files not settled", ["file", "verdict", "result", "engine", "seconds"])
        for finding in sweep(folders, chosen.files, options, chosen.log or Path(scratch, "log")):
            tallies.setdefault(finding.folder, Counter())[finding.verdict] += 1
            if finding.verdict != SETTLED:
                name = f"{finding.folder}/{finding.file}"
                report.row([name, finding.verdict, finding.detail, finding.engine, finding.seconds])
    report.heading(f"At {chosen.time_limit:g} s a file", ["folder", "files", *VERDICTS, "share settled"])
    total = sum(tallies.values(), Counter[str]())
    for name, tally in (*tallies.items(), ("all", total)):
        share = f"{tally[SETTLED] / max(tally.total(), 1):.0%}"
        report.row([name, tally.total(), *(tally[verdict] for verdict in VERDICTS), share])
    if total[REFUSED] or total[WRONG] or total[CRASHED]:
        sys.exit(1)
