"""The flags of a FlatZinc solver, as a request to Arcwise."""

from __future__ import annotations

import gc
import signal
import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import solver
from arcwise.minizinc.printer import Printer
from solver.formats.flatzinc.syntax import parse
from solver.formats.flatzinc.translation import translate
from solver.formats.reading import Reading
from solver.model.errors import Invalid, Unreadable
from solver.model.limits import MAX_INTEGER
from solver.model.options import GENERAL_ALGORITHMS
from solver.stop import Stop, Stopped

_NO_TIME_LIMIT = 365 * 86_400.0
_SERVERS_TIME_LIMIT = 86_400.0
_TICK_SECONDS = 0.05
_GRACE_SECONDS = 0.5  # MiniZinc waits one second
_SERVERS_GRACE_SECONDS = 5.0


@dataclass(frozen=True)
class Flags:
    file: Path
    every: bool
    intermediate: bool
    count: int | None
    free: bool
    statistics: bool
    verbose: bool
    threads: int | None
    seed: int
    milliseconds: int
    server: str | None
    algorithm: str


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("-a", "every", is_flag=True, help="Print every solution; with an objective, every improving one.")
@click.option("-i", "intermediate", is_flag=True, help="Print every improving solution.")
@click.option("-n", "count", type=click.IntRange(min=0), help="Stop after so many solutions.")
@click.option("-f", "free", is_flag=True, help="Ignore the search annotations.")
@click.option("-s", "statistics", is_flag=True, help="Print statistics.")
@click.option("-v", "verbose", is_flag=True, help="Report progress on standard error.")
@click.option("-p", "threads", type=click.IntRange(min=1), help="Threads. Default: every core.")
@click.option("-r", "seed", type=int, default=0, help="The random seed.")
@click.option("-t", "milliseconds", type=click.IntRange(min=0), default=0, help="The time limit, in milliseconds.")
@click.option("--server", metavar="URL", help="Solve there, with the key in ARCWISE_KEY.")
@click.option("--algorithm", type=click.Choice(GENERAL_ALGORITHMS), default="auto")
@click.pass_obj
def command(started: float, /, **given: Any) -> None:
    """Solve the FlatZinc FILE."""
    flags = Flags(**given)
    limit = flags.milliseconds / 1000 or (_SERVERS_TIME_LIMIT if flags.server else _NO_TIME_LIMIT)
    stop, answer = Stop(limit - (time.monotonic() - started)), Future[dict[str, Any] | None]()
    printer = Printer(stop, started, flags.count, flags.every or flags.intermediate or bool(flags.count), flags.verbose)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.request("cancel"))

    def work() -> None:
        try:
            with suppress(Stopped):
                answer.set_result(_solve(flags, printer, stop, started + limit))
                return
            answer.set_result(None)
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([answer], _TICK_SECONDS).done and not stop.stopped:
        pass
    is_done = wait([answer], _SERVERS_GRACE_SECONDS if flags.server else _GRACE_SECONDS).done
    try:
        printer.finish(answer.result() if is_done else None, flags.statistics)
    except (Unreadable, Invalid, ConnectionError) as error:
        printer.fail()
        raise click.ClickException(str(error)) from None


def _solve(flags: Flags, printer: Printer, stop: Stop, deadline: float) -> dict[str, Any]:
    gc.disable()  # reading makes millions of objects, and no garbage
    with stop.interrupting():
        model = parse(flags.file.read_text(encoding="utf-8", errors="replace"))
        if flags.free:
            model.annotations.clear()
        problem = translate(model, reading := Reading())
    gc.freeze()
    gc.enable()
    printer.begin(model.outputs, reading.assumptions, is_optimising=model.sense is not None)
    options: dict[str, Any] = {"threads": flags.threads, "seed": flags.seed % MAX_INTEGER, "algorithm": flags.algorithm}
    options |= {"time_limit": max(round(deadline - time.monotonic(), 3), 0.001), "conflict": False, "proof": False}
    is_listing = model.sense is None and (flags.every or flags.count not in (None, 1))
    if is_listing:
        options["max_solutions"] = flags.count or (None if flags.server else MAX_INTEGER)
    task = "enumerate" if is_listing else "solve"
    if flags.server:
        from arcwise.minizinc.remote import solve_on

        return solve_on(flags.server, {"problem": problem, "task": task, "options": options}, printer, stop)
    return solver.solve(problem, task, options, printer, stop)
