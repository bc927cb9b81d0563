"""Arcwise, CP-SAT and ACE on one file. Each runs in a process of its own, so that a hang is an answer too."""

import multiprocessing
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from solver import formats, solving
from solver.problems.kinds import load_problem

GRACE_SECONDS = 20
_COLOURS = re.compile(r"\x1b\[\d+m")


class Answer(NamedTuple):
    outcome: str  # optimal, feasible, infeasible, unknown, or "not read"
    objective: float | None = None
    engine: str = ""
    seconds: float = 0.0

    @property
    def is_solution(self) -> bool:
        return self.outcome in ("optimal", "feasible")


def arcwise(algorithm: str, path: Path, seconds: float, threads: int) -> Answer:
    """The limit covers all but reading the file. The engine is the one that found the solution."""
    document, finders = formats.read(path.read_bytes()), {}

    class Finders(solving.Listener):
        def progress(self, result):
            finders.setdefault(result["objective"] if result["solution"] else "none", result["engine"])

    options = {"algorithm": algorithm, "time_limit": seconds, "threads": threads, "conflict": False, "proof": False}
    began = time.perf_counter()
    result = solving.solve(document, "solve", options, Finders())
    took, objective = time.perf_counter() - began, result["objective"]
    if result["solution"] is not None and not load_problem(document).check(result["solution"])["feasible"]:
        return Answer("wrong")
    engine = finders.get(objective) or result["engine"] or ""
    return Answer(result["outcome"], None if objective is None else float(objective), engine, took)


def cpsat(path: Path, seconds: float, threads: int) -> Answer:
    """Through CPMpy, whose reading and translating are not counted."""
    import cpmpy
    from cpmpy.tools.xcsp3.parser import load_xcsp3

    try:
        model = load_xcsp3(str(path))
        solver = cpmpy.SolverLookup.get("ortools", model)
    except Exception:
        return Answer("not read")
    is_solved, status = solver.solve(time_limit=seconds, num_workers=threads), solver.status()
    if not is_solved:
        return Answer("infeasible" if status.exitstatus.name == "UNSATISFIABLE" else "unknown", seconds=status.runtime)
    if not model.has_objective():
        return Answer("feasible", seconds=status.runtime)
    outcome = "optimal" if status.exitstatus.name == "OPTIMAL" else "feasible"
    return Answer(outcome, float(solver.objective_value()), seconds=status.runtime)


def ace(path: Path, seconds: float, threads: int) -> Answer:
    """It searches on one thread, and Java compiles and collects on the others."""
    command = ["java", "-jar", str(_ace_jar()), str(path), f"-t={round(1000 * seconds)}"]
    began = time.perf_counter()
    try:
        printed = subprocess.run(command, capture_output=True, timeout=seconds + GRACE_SECONDS / 2).stdout
    except subprocess.TimeoutExpired as late:
        printed = late.stdout or b""
    took, text = time.perf_counter() - began, _COLOURS.sub("", printed.decode())
    objectives = re.findall(r"^o (-?[\d,]+)", text, re.MULTILINE)
    if "s UNSATISFIABLE" in text:
        return Answer("infeasible", seconds=took)
    if objectives:
        outcome = "optimal" if "s OPTIMUM" in text else "feasible"
        return Answer(outcome, float(objectives[-1].replace(",", "")), seconds=took)
    return Answer("feasible" if "s SATISFIABLE" in text else "unknown", seconds=took)


def _ace_jar() -> Path | None:
    package = find_spec("pycsp3")  # importing it would read the command line
    return package and next(Path(package.origin).parent.glob("solvers/ace/ACE*.jar"), None)


SOLVERS: dict[str, Callable[[Path, float, int], Answer]] = {
    "auto": partial(arcwise, "auto"),
    "native": partial(arcwise, "native"),
    "cpsat": partial(arcwise, "cpsat"),
    "CP-SAT": cpsat,
    "ACE": ace,
}


def installed_peers() -> list[str]:
    found = {"CP-SAT": find_spec("cpmpy") and _ace_jar(), "ACE": shutil.which("java") and _ace_jar()}
    return [name for name, is_there in found.items() if is_there]


def answer(solver: str, path: Path, seconds: float, threads: int) -> Answer:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_reply, args=(sender, solver, path, seconds, threads))
    child.start()
    sender.close()
    try:
        in_time = receiver.poll(seconds + GRACE_SECONDS)
        return receiver.recv() if in_time else Answer("unknown", seconds=seconds + GRACE_SECONDS)
    except EOFError:
        return Answer("crashed")
    finally:
        child.kill()
        child.join()


def _reply(sender: Connection, solver: str, path: Path, seconds: float, threads: int) -> None:
    sender.send(SOLVERS[solver](path, seconds, threads))
