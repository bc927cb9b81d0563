"""Solutions, proofs and traces: JSON Lines, stored a page to a row so that cost follows bytes rather than lines."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from service.store.database import Database
from service.store.job import Job
from service.store.tables import pages

PAGES_A_QUERY = 4

_OF_ATTEMPT = (pages.c.job == bindparam("job")) & (pages.c.attempt == bindparam("attempt"))
_OF_STREAM = _OF_ATTEMPT & (pages.c.stream == bindparam("stream"))
_INSERT = insert(pages)
_LENGTH = select(func.coalesce(func.max(pages.c.end_line), 0)).where(_OF_STREAM)
_FROM_LINE = (
    select(pages.c.end_line, pages.c.lines)
    .where(_OF_STREAM, pages.c.end_line > bindparam("line"))
    .order_by(pages.c.end_line)
    .limit(PAGES_A_QUERY)
)


class Stream(StrEnum):
    SOLUTIONS = "solutions"
    PROOF = "proof"
    TRACE = "trace"


class Page(NamedTuple):
    stream: Stream
    end_line: int
    lines: bytes

    @classmethod
    def following(cls, stream: Stream, lines_before: int, text: bytes) -> Page:
        """`text` is whole lines, each with its newline."""
        return cls(stream, lines_before + text.count(b"\n"), zlib.compress(text, level=1))


def add(connection: Connection, job: int, attempt: int, new: Sequence[Page]) -> None:
    """Safe to repeat, as a worker must when it cannot tell whether its commit arrived."""
    of_attempt = {"job": job, "attempt": attempt}
    stored = {
        stream: connection.scalar(_LENGTH, {**of_attempt, "stream": stream}) for stream in {page.stream for page in new}
    }
    for page in new:
        if page.end_line > stored[page.stream]:
            connection.execute(_INSERT, {**of_attempt, **page._asdict()})


def discard(connection: Connection, job: int) -> None:
    connection.execute(delete(pages).where(pages.c.job == job))


def hand_on(connection: Connection, job: int, attempt: int) -> None:
    """To an attempt that adds nothing to them."""
    connection.execute(update(pages).where(pages.c.job == job).values(attempt=attempt))


def length(database: Database, job: Job, stream: Stream) -> int:
    with database.read() as connection:
        return int(connection.scalar(_LENGTH, {"job": job.serial, "attempt": job.attempts, "stream": stream}) or 0)


def read(database: Database, job: Job, stream: Stream, line: int = 0) -> Iterator[list[bytes]]:
    """The lines stored so far by the job's attempt, from `line` on, a page at a time.

    No connection is held between pages, so a slow reader costs the database nothing.
    """
    of_stream = {"job": job.serial, "attempt": job.attempts, "stream": stream}
    while True:
        with database.read() as connection:
            found = connection.execute(_FROM_LINE, {**of_stream, "line": line}).all()
        for end_line, deflated in found:
            yield zlib.decompress(deflated).split(b"\n")[line - end_line - 1 : -1]
            line = end_line
        if len(found) < PAGES_A_QUERY:
            return
