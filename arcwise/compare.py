"""`arcwise compare`"""

from decimal import Decimal
from typing import Any

import click

import solver
from arcwise.hints import hint_options
from arcwise.inputs import FILE, BadInput, read_job, refusing_bad_input
from arcwise.report.layout import shown, table
from solver.formats import json_text
from solver.formats.reading import Hints
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.options import TASKS, load_options
from solver.problems.kinds import load_problem
from solver.solving import catalogue

_VERDICT_ONLY = {"conflict": False, "proof": False, "repair": False, "trace": False}
_COUNTERS = ("assignments", "checks", "revisions", "backtracks", "steps")


@click.command("compare")
@click.argument("file", type=FILE)
@click.argument("more", nargs=-1, metavar="")
@hint_options
@click.option(
    "--algorithms", "names", required=True, multiple=True, metavar="A,B,...", help="Commas or spaces part them."
)
@click.option("--task", type=click.Choice(TASKS), help="Default: the request's own; for a filter, propagate.")
@click.option("--time-limit", metavar="SECONDS", help="For each algorithm. Default: 60.")
@click.option("--seed", type=int, help="Default: 0.")
@click.option("--json", "as_json", is_flag=True, help="Print each algorithm's result as JSON.")
def command(
    file: str,
    more: tuple[str, ...],
    hints: Hints,
    names: tuple[str, ...],
    task: str | None,
    as_json: bool,
    **named: Any,
) -> None:
    """Run several algorithms on FILE, side by side.

    A request's own options apply to all of them, and each of its parameters to those that take it.
    """
    entries = _entries([name.strip() for text in (*names, *more) for name in text.split(",") if name.strip()])
    with refusing_bad_input():
        job, _ = read_job(file, hints)
        problem = load_problem(job.problem, "" if job.bare else "/problem")
        given = load_options(job.options).parameters
        options = (job.options or {}) | {name: value for name, value in named.items() if value is not None}
        load_options(options)
    taken = {entry["name"]: {parameter["name"] for parameter in entry["parameters"]} for entry in entries}
    results = {}
    for entry in entries:
        name = entry["name"]
        # A parameter that none of them takes goes to all, so that it is refused and not dropped.
        own = {
            key: value
            for key, value in given.items()
            if key in taken[name] or not any(key in t for t in taken.values())
        }
        chosen = task or ("propagate" if entry["tasks"] == ["propagate"] else job.task)
        try:
            results[name] = solver.solve(
                problem, chosen, options | {"algorithm": name, "parameters": own, **_VERDICT_ONLY}
            )
        except Invalid as error:
            results[name] = {"outcome": "refused", "notes": [str(error)]}
    if all(result["outcome"] == "refused" for result in results.values()):
        raise BadInput("\n       ".join(_notes(results)))
    click.echo(json_text.dumps(results) if as_json else "\n".join(_side_by_side(results)))


def _entries(names: list[str]) -> list[dict[str, Any]]:
    known = {entry["name"]: entry for entry in catalogue()}
    for name in names:
        if name not in known:
            raise BadInput(f"no algorithm is called {quoted(name)}{suggestion(name, known)}")
    if not names:
        raise BadInput("--algorithms names no algorithm")
    return [known[name] for name in dict.fromkeys(names)]


def _side_by_side(results: dict[str, dict[str, Any]]) -> list[str]:
    rows = []
    for name, result in results.items():
        stats, domains, count = result.get("stats", {}), result.get("domains"), result.get("count")
        left = sum(domain.get("size", 0) for domain in domains.values()) if domains else None
        answer = (
            result["outcome"],
            result.get("objective"),
            result.get("count_exact") if count is None else count,
            left,
        )
        seconds = Decimal(f"{stats['seconds']:.3f}") if stats else None
        rows.append((name, *answer, result.get("stopped_by"), *map(stats.get, _COUNTERS), seconds))
    header = ("algorithm", "outcome", "objective", "count", "values left", "stopped by", *_COUNTERS, "seconds")
    notes = _notes(results)
    return [*table(header, rows), *[""] * bool(notes), *notes]


def _notes(results: dict[str, dict[str, Any]]) -> list[str]:
    return [f"{name}: {shown(note)}" for name, result in results.items() for note in result.get("notes", ())]
