"""`arcwise read`"""

import click
import msgspec

from arcwise.hints import hint_options
from arcwise.inputs import FILE, read_job, refusing_bad_input
from solver.formats import json_text
from solver.formats.reading import Hints
from solver.problems.kinds import load_problem


@click.command("read")
@click.argument("file", type=FILE)
@hint_options
@click.option("--json", "on_one_line", is_flag=True, help="Print it on one line.")
def command(file: str, hints: Hints, on_one_line: bool) -> None:
    """Show how FILE is read, and solve nothing.

    Prints JSON: the `reading`, with each column's meaning and every assumption, and the `problem` that FILE becomes.
    """
    with refusing_bad_input():
        job, reading = read_job(file, hints)
        with reading.validating():
            problem = load_problem(job.problem, "" if job.bare else "/problem")
    preview = json_text.dumps({"kind": problem.kind, "reading": reading.as_json(), "problem": problem.document})
    click.echo(preview if on_one_line else msgspec.json.format(preview, indent=2))
