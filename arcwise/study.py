"""`arcwise study`"""

import os
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from arcwise.hints import read_bytes
from arcwise.inputs import FILE, BadInput, refusing_bad_input
from arcwise.local_run import LocalRun
from arcwise.outputs import replacing
from arcwise.report.layout import table
from service import comparison
from service.job_request import JobRequest
from service.study_request import StudyRequest
from solver import revisions
from solver.formats import json_text
from solver.formats.reports import write_tables
from solver.model.errors import Invalid
from solver.problems.kinds import load_problem
from solver.stop import Stop

Json = dict[str, Any]


@click.command("study")
@click.argument("file", type=FILE)
@click.option("--time-limit", metavar="SECONDS", help="For each scenario that sets none of its own. Default: 60.")
@click.option("--report", type=click.Path(dir_okay=False), metavar="OUT", help="Write the table as .xlsx or .csv.")
@click.option("--json", "as_json", is_flag=True, help="Print the comparison as JSON, with each scenario's result.")
def command(file: str, time_limit: str | None, report: str | None, as_json: bool) -> None:
    """Solve the scenarios of FILE, one after another and without a server, and compare them.

    FILE is what POST /v1/studies takes. Ctrl-C stops early, with the answers so far.
    """
    format = Path(report or "").suffix.lower().removeprefix(".")
    if report and format not in ("xlsx", "csv"):
        raise BadInput("--report takes a file that ends in .xlsx or .csv.")
    with refusing_bad_input(), ExitStack() as files:
        requests = _requests(StudyRequest.read(json_text.loads(read_bytes(file))), time_limit)
        draft = files.enter_context(replacing(report, [file])) if report else None
        results, was_abandoned = _results(requests)
        is_whole = len(results) == len(requests) and results[-1].get("stopped_by") != "cancel"
        results += [{}] * (len(requests) - len(results))
        statuses = ["succeeded" if one and one.get("stopped_by") != "cancel" else "cancelled" for one in results]
        about = [{"name": request.name, "status": status} for request, status in zip(requests, statuses, strict=True)]
        rows = comparison.compare(list(zip(about, results, strict=True)))
        if draft:
            draft.write_bytes(write_tables([comparison.as_table(rows)], format))
    if as_json:
        scenarios = [row | {"result": result or None} for row, result in zip(rows, results, strict=True)]
        click.echo(json_text.dumps({"status": "succeeded" if is_whole else "cancelled", "scenarios": scenarios}))
    else:
        compared = comparison.as_table(rows)
        click.echo("\n".join(table([column.name for column in compared.columns], compared.rows)))
    if was_abandoned:
        # An engine that ignored the time limit is still running, and would hold up an ordinary exit.
        sys.stdout.flush()
        os._exit(0)


def _requests(study: StudyRequest, time_limit: str | None) -> list[JobRequest]:
    """All are checked before any is solved."""
    if study.base.problem is None:
        raise Invalid.at("/problem_id", "names a problem on a server; put the problem itself in the file")
    load_problem(study.base.problem, "/problem")
    requests = []
    for scenario in study.scenarios:
        request = scenario.request
        if time_limit and "time_limit" not in scenario.own_options:
            request = replace(request, options=request.options | {"time_limit": time_limit})
        try:
            request = request.on(study.base.problem)
            request.validate(request.problem)
        except Invalid as error:
            raise scenario.as_sent(error) from None
        requests.append(request)
    return requests


def _results(requests: list[JobRequest]) -> tuple[list[Json], bool]:
    """Up to the one that was interrupted. Also returns whether an engine was left running."""
    results: list[Json] = []
    found: list[Json] = []
    was_abandoned = False
    for request in requests:
        run = LocalRun(request, None, None, siblings=list(found))
        results.append(result := run.finish())
        was_abandoned |= run.abandoned
        found += [] if result.get("solution") is None else [result["solution"]]
        if result.get("stopped_by") == "cancel":
            return results, was_abandoned
    for position, (request, result) in enumerate(zip(requests, results, strict=True)):
        if revisions.may_be_beaten(result):
            results[position] = revisions.compared(
                load_problem(request.problem), request.options, result, found, Stop()
            )
    return results, was_abandoned
