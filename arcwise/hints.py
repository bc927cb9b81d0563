"""The options that say how to read a file, and refusals in their terms. Nothing here loads an engine."""

import shlex
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from solver import formats
from solver.formats.reading import Hints, Refused
from solver.model.errors import Invalid, Unreadable

_HINTS = (
    click.option("--format", type=click.Choice(formats.FORMATS), help="The file's format; detected by default."),
    click.option("--map", multiple=True, metavar="HEADING:FIELD", help="What a column is; `ignore` leaves it out."),
    click.option("--set", multiple=True, metavar="FIELD:VALUE", help="What a row above the header would say."),
    click.option("--sheet", metavar="NAME", help="Which tab of a workbook."),
    click.option("--encoding", metavar="NAME", help="The file's encoding; Unicode or cp1252 by default."),
)


def hint_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options that say how to read a file. The command gets them together, as `hints`."""

    @wraps(command)
    def with_hints(**arguments: Any) -> None:
        hints = Hints(**{name: arguments.pop(name) for name in ("format", "map", "set", "sheet", "encoding")})
        command(hints=hints, **arguments)

    for option in reversed(_HINTS):
        with_hints = option(with_hints)
    return with_hints


def explained(error: Unreadable | Invalid) -> str:
    if isinstance(error, Invalid):
        return "\n       ".join(f"{fault.pointer or '/'}: {fault.detail}" for fault in error.faults)
    if not isinstance(error, Refused) or not error.remedies:
        return str(error)
    flags = (
        f"--{name} {shlex.quote(value)}" for name, _, value in (remedy.partition("=") for remedy in error.remedies)
    )
    return f"{error.cause}\n       Give {' or '.join(flags)}"


def read_bytes(path: str) -> bytes:
    """`-` is standard input."""
    try:
        with click.open_file(path, "rb") as file:
            data: bytes = file.read()
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    return data
