"""Settles what the columns of a sheet of tasks are, by their content where the headings leave it open."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import timedelta

import numpy as np

from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.dates import Dates, has_clock, is_date
from solver.formats.sheet.grid import Figure
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import DESCRIPTIVE, IDENTIFIERS, Holds, key, vocabulary
from solver.formats.sheet.table import Table
from solver.formats.tasks import order
from solver.formats.tasks.layouts import MACHINES, PEOPLE, RESOURCES, WAITS
from solver.formats.tasks.timeline import unit_named

_GROUPS = vocabulary("center centre workcenter workcentre team cell line crew")
_TEAMS, _PERSONS = vocabulary("team"), vocabulary(f"{PEOPLE} assigned who")
UNNAMED_MACHINE = "machine"
_NO_TICKS = vocabulary(
    "done complete completed jan feb mar apr may jun jul aug sep oct nov dec mon tue wed thu fri sat sun"
)
_AMOUNTS = vocabulary("resource worker people person labour labor manpower crew staff men headcount demand r")
_NO_RESOURCE = vocabulary(
    "product part item customer client material project job order mode priority sku wbs discipline"
)


def settle(book: Book) -> None:
    table = book.main
    _settle_labels(table)
    if (
        not table.every("duration", "time_each")
        and len(efforts := [c for c in table.every("estimate") if len(c.words.words) == 1]) == 1
    ):
        efforts[0].field = "duration"
    for column in table.every("estimate"):
        column.field = None
    if (
        not table.every("duration", "time_each")
        and table["start"]
        and table["finish"]
        and any(table.every("after", "before"))
    ):
        _derive_durations(table, book)
    if table.every("duration"):
        order.follow_arrows(table, book)
    table.require()
    _settle_times(table, book)
    _settle_quantity(table, book)
    order.find_jobs(table, book)
    order.settle_steps(table, book)
    order.settle_links(table)
    _settle_resources(table, book)
    for column in table.every("lag", "link_type") if not table.every("after", "before") else ():
        column.field = None


def _derive_durations(table: Table, book: Book) -> None:
    """From the old plan. Between dates alone, both days count; weekends only if a task starts or ends on one."""
    start, finish = table["start"], table["finish"]
    if not content.mostly(start, is_date):
        spans = zip(book.numbers.column(start), book.numbers.column(finish), strict=True)
        texts: list[str] = ["" if first is None or last is None else Figure(last - first) for first, last in spans]
        rule = "its finish less its start"
    elif any(map(has_clock, start.distinct() + finish.distinct())):
        return
    else:
        dates = Dates(start.distinct() + finish.distinct(), book.settings.choice("dates"))
        firsts, lasts = (column.parsed(lambda cell: dates.read(cell).date()) for column in (start, finish))
        weekdays = all(day.weekday() < 5 for day in (*firsts, *lasts) if day)
        mask = "1111100" if weekdays else "1111111"
        pairs = zip(firsts, lasts, strict=True)
        texts = [f"{np.busday_count(a, b + timedelta(days=1), mask)} days" if a and b else "" for a, b in pairs]
        rule = f"the {'working ' * weekdays}days from its start to its finish, both included"
    table.derive(finish, "duration", texts)
    book.reading.assume(f"A task's duration is {rule}.")


def _settle_labels(table: Table) -> None:
    step = table["step"]
    if step and not step.mapped and not content.holds(step, Holds.NUMBERS):
        step.field = "name" if "name" not in table else "id" if "id" not in table else None
    if not table.every("id", "name", "job", "step", "outline"):
        for column in table.others:
            if content.holds(column, Holds.NAMES) and all(column.texts) and not content.repeats(column):
                column.field = "name"
                break
    names_too = [column for column in table.others if column.rival == "name" or key(column.heading) == "description"]
    if "id" not in table and "name" in table and names_too and not content.repeats(table["name"]):
        # 'Activity' and 'Activity name': links use the shorter.
        short, long = sorted((table["name"], names_too[0]), key=lambda column: sum(map(len, column.texts)))
        if all(short.texts) and not content.repeats(short) and names_too[0].rival:
            short.field, long.field, names_too[0].rival = "id", "name", None
    job = table["job"]
    if job.words.key == "order" and content.holds(job, Holds.NUMBERS) and not job.mapped:
        rivals = [column for column in table.others if column.rival == "job"]
        if rivals and order.counts_within(job, rivals[0]):
            job.field, rivals[0].field, rivals[0].rival = "step", "job", None
    if table["level"] and not table["level"].mapped and not content.holds(table["level"], Holds.NUMBERS):
        table["level"].field = None


def _settle_times(table: Table, book: Book) -> None:
    if not table["quantity"].mapped and not content.holds(table["quantity"], Holds.NUMBERS):
        table["quantity"].field = None
    times = table.every("duration", "time_each")[0]
    for column in (*table.every("duration_unit"), *table.others):
        if column.field or all(unit_named(text) for text in column.distinct()):
            times.texts = [
                f"{time} {unit}".strip() if time else "" for time, unit in zip(times.texts, column.texts, strict=True)
            ]
            column.field = "duration_unit"
        elif column.words.says(WAITS) and content.holds(column, Holds.TIMES) and column.distinct() != ["0"]:
            raise column.error("is this a wait after the task, or more time on its resources?", "wait", "setup", IGNORE)
    if times.field == "time_each" and not any("quantity" in other for other in book.tables):
        for column in table.others:
            if all(text.isdigit() for text in column.texts) and not content.is_descriptive(column):
                raise column.error(f"{times} is for each one; is this how many?", "quantity", IGNORE)


def _settle_quantity(table: Table, book: Book) -> None:
    duration, each, quantity = table["duration"], table["time_each"], table["quantity"]
    if duration and each:
        (each if not each.mapped else duration).field = None
    elif quantity and duration and not duration.mapped:
        if not duration.words.says(("duration", "total")):
            raise duration.error(f"is this the time for all of {quantity}, or for each one?", "duration", "time_each")
        book.reading.assume(f"{duration} is the time for the whole of {quantity}.")
    if "time_each" not in table and quantity.field:
        quantity.field = None
    if table["setup"] and table["family"] and not table["setup"].mapped:
        detail = "is this needed before every task, or only between families? For the latter put rows such as "
        raise table["setup"].error(
            f"{detail}'setup, RESOURCE, FAMILY, NEXT FAMILY, GAP' above the header", "setup", IGNORE
        )


def _settle_resources(table: Table, book: Book) -> None:
    declared = {key(name) for name in _declared(book)}
    for column in (*table.every("uses"), *table.others):
        if content.holds(column, Holds.NUMBERS) and not column.mapped:
            counts = column.words.says(_AMOUNTS) and not column.words.says(
                IDENTIFIERS - {"no", "number", "num"} | vocabulary(MACHINES)
            )
            if key(column.heading) in declared:
                column.field, column.rival = "demand", None
            elif (
                counts
                and not column.words.says(("cost", "rate", "hour"))
                and (column.words.key != "resource" or column.words.plural)
            ):
                detail = "if this is how many a task needs, say how many there are"
                raise column.error(detail, f"set=capacity:{column.heading},AMOUNT", "uses", IGNORE)
    used = [column for column in table.every("uses") if column]
    for column in used:
        others = [other for other in used if other is not column and other.field and content.determines(other, column)]
        coarser = [other for other in others if column.words.says(_GROUPS) and not other.words.says(_GROUPS)]
        twins = [
            other
            for other in others
            if set(other.words.words) & set(column.words.words) and content.determines(column, other)
        ]
        if column.words.says(_TEAMS):  # a team is not busy because one of its members is
            coarser += [other for other in used if other.words.says(_PERSONS) and not other.words.says(_TEAMS)]
        if not column.mapped and (coarser or (twins and column.words.says(IDENTIFIERS))):
            column.field = None
            book.reading.assume(f"{column} only describes {(coarser or twins)[0]}, and is no resource of its own.")
    if "skill" in table and not any("skills" in tab for tab in book.tabs(RESOURCES)):
        for column in table.every("skill"):
            column.field = None
    ticked = [column for column in table.others if _are_ticks(column)]
    for column in ticked if "demand" in table else ():
        column.field = "demand"
    if not any(table.every("uses", "one_of", "skill", "demand")):
        if len(ticked) > 1:
            raise ticked[0].error(
                "is each column of marks a person or a machine that the task needs?", "demand", IGNORE
            )
        for column in table.others:
            unnamed = (
                content.is_descriptive(column) or column.words.says(_NO_RESOURCE) or column.rival in ("job", "name")
            )
            if (
                content.has_names(column)
                and content.repeats(column)
                and (column.words.key == "location" or not unnamed)
            ):
                raise column.error("a few names repeat here; are they who or what does the work?", "uses", IGNORE)
        _settle_unnamed_machines(table, book)


def _are_ticks(column: Column) -> bool:
    """Not the bars of a chart, which stand under dates, nor a remark such as 'Done'."""
    marks = {text.casefold() for text in column.distinct()}
    named = not re.search(r"[0-9]", column.heading) or column.words.says(vocabulary(f"{MACHINES} {PEOPLE} m r"))
    return marks <= {"x", "\N{CHECK MARK}"} and named and not column.words.says(DESCRIPTIVE | _NO_TICKS)


def _settle_unnamed_machines(table: Table, book: Book) -> None:
    """A list of jobs and their times, as for one machine or for several alike."""
    if book.settings.value("machine_count"):
        table.derive(table.columns[0], "uses", [UNNAMED_MACHINE] * len(table))
    elif len(table) > 1 and not any(table.every("after", "before", "step", "start", "consumes")):
        if "job" in table and not content.repeats(table["job"]) and not table.every("name", "id"):
            raise table["job"].error("no column says where these run; how many at a time?", "set=machine_count:1")
        book.reading.assume(
            "No link or resource holds a task back, so all may run at once; set=machine_count:1 runs one at a time."
        )


def _declared(book: Book) -> Iterable[str]:
    yield from (cells[0].text for cells in book.settings.every("capacity"))
    for table in book.tabs(RESOURCES):
        yield from table["resource"].distinct()
