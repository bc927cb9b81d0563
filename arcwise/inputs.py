"""Reads the files that commands are given, and reports bad input with exit status 2."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from arcwise.hints import explained, read_bytes
from arcwise.report.reading import describe
from service.job_request import JobRequest
from solver import formats
from solver.formats.reading import Hints, InvalidFile, Reading, Refused
from solver.model.errors import Invalid, Unreadable

FILE = click.Path(exists=True, dir_okay=False, allow_dash=True)


class BadInput(click.ClickException):
    exit_code = 2


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except (Unreadable, Invalid) as error:
        if isinstance(error, Refused | InvalidFile) and error.reading.get("columns"):
            click.echo("\n".join(describe(error.reading)), err=True)
        raise BadInput(explained(error)) from None


def read_job(path: str, hints: Hints) -> tuple[JobRequest, Reading]:
    """FILE is a request, a problem or an importable file."""
    document, reading = formats.import_file(read_bytes(path), hints)
    job = JobRequest.read(document)
    if job.problem is None:
        raise Invalid.at(job.source, "names a problem on a server; put the problem itself in the file")
    return job, reading
