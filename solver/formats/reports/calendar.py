"""A plan or a roster as iCalendar (RFC 5545)."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from icalendar import Calendar, Event

from solver.model.errors import Invalid, quoted, suggestion
from solver.model.names import folded
from solver.problems.tables import Table


def calendar_of(tables: Sequence[Table], who: str | None, scope: str, has_zone: bool) -> bytes:
    """An event keeps its UID from one solution to the next within `scope`, so importing a new plan moves it.

    Where the problem names no zone, its times are those on the clock wherever the reader is.
    """
    if not any(table.events for table in tables):
        raise Invalid.at("/format", "a calendar needs a plan or a roster with dates, and a solution of it")
    calendar, stamp = Calendar(), datetime.now(UTC).replace(microsecond=0)
    calendar.add("prodid", "-//Arcwise//Report//EN")
    calendar.add("version", "2.0")
    everyone: set[str] = set()
    for table in tables:
        for entry, details in _entries(table):
            names = [entry["who"]] if isinstance(entry["who"], str) else entry["who"] or []
            everyone.update(names)
            if entry["start"] and (who is None or folded(who) in map(folded, names)):
                title = f"{entry['title']} ({', '.join(names)})" if who is None and names else str(entry["title"])
                uid = uuid.uuid5(uuid.NAMESPACE_OID, f"{scope}\n{entry['id']}\n{table.name}")
                start, end = (_moment(entry[side] or entry["start"], has_zone) for side in ("start", "end"))
                calendar.add_component(_event(uid, title, start, end, details, stamp))
    if who is not None and folded(who) not in map(folded, everyone):
        raise Invalid.at("/who", f"nothing in the solution is for {quoted(who)}{suggestion(who, sorted(everyone))}")
    written: bytes = calendar.to_ical()
    return written


def _entries(table: Table) -> Iterator[tuple[dict[str, Any], str]]:
    """Each row's id, title, start, end and who; and its other cells as lines of text."""
    names = [column.name for column in table.columns]
    for row in table.rows if table.events else ():
        assert table.events is not None
        cells = dict(zip(names, row, strict=True))
        others = (
            (name, value) for name, value in cells.items() if name not in table.events and value not in (None, [])
        )
        details = "\n".join(f"{name}: {value}" for name, value in others)
        yield {role: cells[name] for role, name in table.events._asdict().items()}, details


def _event(uid: uuid.UUID, title: str, start: date, end: date, details: str, stamp: datetime) -> Event:
    event = Event()
    event.add("uid", str(uid))
    event.add("dtstamp", stamp)
    event.add("summary", title)
    event.add("dtstart", start)
    if not isinstance(start, datetime):
        event.add("dtend", max(end, start + timedelta(days=1)))
    elif end > start:  # a milestone has no end
        event.add("dtend", end)
    if details:
        event.add("description", details)
    return event


def _moment(text: str, has_zone: bool) -> date:
    if "T" not in text:
        return date.fromisoformat(text)
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo and has_zone else moment.replace(tzinfo=None)
