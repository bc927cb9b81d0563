"""Settles what the columns of a sheet of tasks are, by their content where the headings leave it open."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta

import numpy as np

from solver.formats.sheet import content, names
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.dates import Dates, has_clock, is_date
from solver.formats.sheet.grid import Figure
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import IDENTIFIERS, Fit, Holds, key, vocabulary
from solver.formats.sheet.table import Table
from solver.formats.tasks.layouts import MACHINES, RESOURCES

_OPERATIONS = vocabulary("operation op process step stage")
_GROUPS = vocabulary("center centre workcenter workcentre team cell line crew")
_AMOUNTS = vocabulary("resource worker people person labour labor manpower crew staff men headcount demand r")
_NO_RESOURCE = vocabulary(
    "product part item customer client material project job order mode priority sku wbs discipline"
)
_NO_LINK = vocabulary("priority cost float slack day hour week point percent quantity qty es ef ls lf level")
_LINK_SUFFIX = re.compile(r"(?<=\d)(FS|SS|FF|SF)?( ?[+-].*)?$")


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
    table.require()
    _settle_quantity(table, book)
    _settle_order(table, book)
    _settle_links(table)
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
        if rivals and _counts_within(job, rivals[0]):
            job.field, rivals[0].field, rivals[0].rival = "step", "job", None
    if table["level"] and not table["level"].mapped and not content.holds(table["level"], Holds.NUMBERS):
        table["level"].field = None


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


def _settle_order(table: Table, book: Book) -> None:
    """The order of a job's tasks: by numbers that count within each job, or else by their rows."""
    jobs = table["job"]
    linked = any(table.every("after", "before"))
    if "step" in table and linked and not jobs and "id" not in table and not table["step"].mapped:
        table["step"].field = "id"
    if jobs.texts[0] and "" in jobs.texts and not content.repeats(jobs) and _restarts(table):
        jobs.fill_down()
        book.reading.assume(f"An empty cell under {jobs} repeats the one above.")
    stated = book.settings.choice("order")
    if stated == "any":
        for column in table.every("step"):
            column.field = None if table.every("id", "name") else "name"
    if "step" in table or stated == "any" or (not stated and (linked or not content.repeats(jobs))):
        return
    for column in () if stated else (*table.every("name", "id"), *table.others):
        if _counts_within(column, jobs) and not column.words.says(_NO_LINK):
            table.derive(column, "step", column.texts) if column.field == "id" else setattr(column, "field", "step")
            column.rival = None
            book.reading.assume(f"{column} counts within each job, so it is the order of the job's tasks.")
            return
    label = next(iter(table.every("name", "id")), None)
    if stated or label is None or label.words.says(_OPERATIONS) or (content.repeats(label) and "uses" in table):
        firsts: dict[tuple[str, str], str] = {}
        pairs = zip(jobs.texts, label.texts if label else map(str, table.rows), strict=True)
        table.derive(jobs, "step", [firsts.setdefault(pair, str(len(firsts))) for pair in pairs])
        book.reading.assume("A job's tasks run in the order of their rows; set=order:any frees them.")
    else:
        book.reading.assume("A job's tasks may run in any order; set=order:rows keeps that of their rows.")


def _restarts(table: Table) -> bool:
    """Whether some column starts counting again exactly where a job is named."""
    named = [bool(text) for text in table["job"].texts]
    return any(
        [text == column.texts[0] for text in column.texts] == named for column in table.every("step", "name", "id")
    )


def _counts_within(column: Column, jobs: Column) -> bool:
    if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in column.texts):
        return False
    steps: defaultdict[str, list[int]] = defaultdict(list)
    for job, text in zip(jobs.texts, column.texts, strict=True):
        steps[job].append(int(text))
    if column.words.says(_OPERATIONS) and column.field != "uses":
        return True
    firsts = {min(own) for own in steps.values()}
    rising = all(own == sorted(set(own)) for own in steps.values())
    counted = all(sorted(own) == list(range(min(own), min(own) + len(own))) for own in steps.values())
    return len(firsts) == 1 and (rising or counted) and (len(steps) > 1 or (counted and not column.field))


def _settle_links(table: Table) -> None:
    labels = table.every("id", "name", "outline", "step") or table.every("job")
    own = [{names.folded(text) for text in texts} for texts in zip(*(column.texts for column in labels), strict=True)]
    for column in table.every("after", "before"):
        if column.fit is Fit.CUE and not _refers(column, own):
            column.field, column.rival = None, None
    if any(table.every("after", "before")):
        return
    for column in table.others:
        if not column.words.says(_NO_LINK | {"note", "comment", "remark", "description"}) and _refers(column, own):
            if content.holds(column, Holds.NUMBERS) and all(column.texts) and "0" not in column.texts:
                continue  # some task comes first
            raise column.error("this names other tasks; do they come before the row's own, or after?", *_LINK_REMEDIES)


_LINK_REMEDIES = ("after", "before", "parent", IGNORE)


def _refers(column: Column, own: list[set[str]]) -> bool:
    """Whether the cells name other rows."""
    known = set().union(*own)
    filled = [(text, labels) for text, labels in zip(column.texts, own, strict=False) if text not in ("", "0")]
    hits = 0
    for text, labels in filled:
        for entries in ([text], names.split(text), text.split()):
            found = {names.folded(entry) for entry in entries}
            found = found if found <= known else {names.folded(_LINK_SUFFIX.sub("", entry)) for entry in entries}
            if found <= known:
                hits += not found & labels
                break
    return 5 * hits >= 4 * len(filled) > 0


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
        if not column.mapped and (coarser or (twins and column.words.says(IDENTIFIERS))):
            column.field = None
            book.reading.assume(f"{column} only describes {(coarser or twins)[0]}, and is no resource of its own.")
    if "skill" in table and not any("skills" in tab for tab in book.tabs(RESOURCES)):
        for column in table.every("skill"):
            column.field = None
    if not any(table.every("uses", "one_of", "skill", "demand")):
        for column in table.others:
            unnamed = (
                content.is_descriptive(column) or column.words.says(_NO_RESOURCE) or column.rival in ("job", "name")
            )
            if content.has_names(column) and content.repeats(column) and not unnamed:
                raise column.error("a few names repeat here; are they who or what does the work?", "uses", IGNORE)


def _declared(book: Book) -> Iterable[str]:
    yield from (cells[0].text for cells in book.settings.every("capacity"))
    for table in book.tabs(RESOURCES):
        yield from table["resource"].distinct()
