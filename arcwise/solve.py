"""`arcwise solve`"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import IO, Any

import click

from arcwise import report
from arcwise.hints import hint_options
from arcwise.inputs import FILE, BadInput, read_job, refusing_bad_input
from arcwise.local_run import LocalRun
from arcwise.outputs import discard, replacing
from arcwise.report.reading import describe as describe_reading
from arcwise.report.trace import trace_table
from service.job_request import JobRequest
from solver.formats import json_text
from solver.formats.reading import Hints
from solver.formats.reports import MEDIA_TYPES, Wanted, write_report
from solver.model.errors import Unreadable
from solver.model.options import LISTING_TASKS, TASKS

OUT = click.Path(dir_okay=False, writable=True)


def _assignments(_context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    """Each value is JSON, or else a word."""
    values = {}
    for assignment in given:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise click.BadParameter(f"{assignment!r} is not NAME=VALUE")
        values[name] = text
        with suppress(Unreadable):
            values[name] = json_text.loads(text)
    return values


@click.command("solve")
@click.argument("file", type=FILE)
@hint_options
@click.option("--task", type=click.Choice(TASKS), help="Default: the request's own, or solve.")
@click.option("--time-limit", metavar="SECONDS", help="Default: 60.")
@click.option("--algorithm", metavar="NAME", help="Default: auto.")
@click.option("--threads", type=int, help="Default: every core.")
@click.option("--seed", type=int, help="Default: 0.")
@click.option("--max-solutions", type=int, help="Stop listing after so many.")
@click.option("-o", "--option", multiple=True, metavar="NAME=VALUE", callback=_assignments, help="Any other option.")
@click.option("-p", "--parameter", multiple=True, metavar="NAME=VALUE", callback=_assignments, help="The algorithm's.")
@click.option("--proof", "proof_path", type=OUT, metavar="OUT", help="Prove the answer, and write the proof here.")
@click.option("--solutions", "solutions_path", type=OUT, metavar="OUT", help="Write the listed solutions here.")
@click.option("--report", "report_path", type=OUT, metavar="OUT", help="Write the answer as .xlsx, .csv or .ics.")
@click.option("--who", metavar="NAME", help="For a calendar: only this person or resource.")
@click.option("--trace", is_flag=True, help="Show a named algorithm's steps.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(
    file: str,
    hints: Hints,
    task: str | None,
    option: dict[str, Any],
    parameter: dict[str, Any],
    proof_path: str | None,
    solutions_path: str | None,
    report_path: str | None,
    who: str | None,
    trace: bool,
    as_json: bool,
    **named_options: Any,
) -> None:
    """Solve FILE without a server.

    FILE is a request, a problem or an importable file. Ctrl-C stops early, with the best answer so far.
    """
    overrides = option | {name: value for name, value in named_options.items() if value is not None}
    overrides |= {name: True for name, wanted in (("proof", proof_path), ("trace", trace)) if wanted}
    with refusing_bad_input(), _reporting_write_errors(), ExitStack() as files:
        wanted = _wanted(report_path, who)
        job, reading = read_job(file, hints)
        job = _overridden(job, task, overrides, parameter)
        if solutions_path and job.task not in LISTING_TASKS:
            raise BadInput(f"--solutions needs one of the tasks {', '.join(LISTING_TASKS)}.")
        listing: IO[str] | None = None if as_json else sys.stdout
        if solutions_path:
            draft = files.enter_context(replacing(solutions_path, [file, proof_path]))
            listing = files.enter_context(draft.open("w", encoding="utf-8"))
        proof = files.enter_context(replacing(proof_path, [file])) if proof_path else None
        sheet = files.enter_context(replacing(report_path, [file, proof_path, solutions_path])) if report_path else None
        with reading.validating():
            run = LocalRun(job, listing, proof)
        imported = reading.as_json() if reading.format != "json" else None
        if imported and not as_json:
            # Listed solutions are read by programs, so they keep standard output to themselves.
            click.echo(
                "\n".join([*describe_reading(imported), ""]), err=job.task in LISTING_TASKS and not solutions_path
            )
        result = run.finish()
        if proof and run.proved:
            result["proof_url"] = proof_path
        elif proof:
            discard(proof)
        # The answer is shown first, so that it is not lost if its report is refused.
        _print(run, result | ({"reading": imported} if imported else {}), as_json)
        if sheet:
            document, answer = json_text.loads(json_text.dumps([run.job.problem, result]))  # as a server stores them
            sheet.write_bytes(write_report(document["kind"], document, answer, imported, wanted))
    if proof_path and result.get("proof_url") != proof_path:
        click.echo(f"There is no proof in {proof_path}: {result.get('proof_note') or 'nothing was proved'}", err=True)
    if run.abandoned:
        # An engine that ignored the time limit is still running, and would hold up an ordinary exit.
        sys.stdout.flush()
        os._exit(0)


def _wanted(path: str | None, who: str | None) -> Wanted:
    format = os.path.splitext(path or "")[1].removeprefix(".").lower()
    if path and format not in MEDIA_TYPES:
        raise BadInput(f"A report's name ends in {', '.join(f'.{known}' for known in MEDIA_TYPES)}.")
    if who is not None and format != "ics":
        raise BadInput("--who needs a report that ends in .ics.")
    return Wanted(format, who)


def _overridden(job: JobRequest, task: str | None, options: dict[str, Any], parameters: dict[str, Any]) -> JobRequest:
    if not isinstance(job.options, dict):
        return job
    merged = job.options | options
    if parameters and isinstance(earlier := merged.get("parameters") or {}, dict):
        merged["parameters"] = earlier | parameters
    return replace(job, task=task or job.task, options=merged)


@contextmanager
def _reporting_write_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise click.ClickException(f"Cannot write the output: {error.strerror}") from None


def _print(run: LocalRun, result: dict[str, Any], as_json: bool) -> None:
    steps = [json_text.loads(line) for line in run.steps]
    if as_json:
        click.echo(json_text.dumps(result | ({"trace": steps} if steps else {})))
    else:
        lines = report.describe(run.job.problem, run.job.task, result, listed=run.job.task in LISTING_TASKS)
        click.echo("\n".join([*trace_table(steps), "", *lines] if steps else lines))
