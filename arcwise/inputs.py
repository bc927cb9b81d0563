"""Reads the files that commands are given, and reports bad input with exit status 2."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from service.job_request import JobRequest
from solver import formats
from solver.model.errors import Invalid, Unreadable

FILE = click.Path(exists=True, dir_okay=False, allow_dash=True)
format_option = click.option("--format", type=click.Choice(formats.FORMATS), help="FILE's format; detected by default.")


class BadInput(click.ClickException):
    exit_code = 2


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise BadInput(str(error)) from None
    except Invalid as error:
        raise BadInput("\n       ".join(f"{fault.pointer or '/'}: {fault.detail}" for fault in error.faults)) from None


def read_job(path: str, format: str | None = None) -> JobRequest:
    """FILE is a request, a problem or an importable file; `-` is standard input."""
    try:
        with click.open_file(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    job = JobRequest.read(formats.read(data, format))
    if job.problem_id is not None:
        raise Invalid.at("/problem_id", "names a problem on a server; put the problem itself in the file")
    return job
