"""What a sheet says about whole jobs: their dates, their urgency, and their quantity."""

from __future__ import annotations

from collections import defaultdict

from solver.formats.reading import Json
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import key
from solver.formats.sheet.numbers import Number
from solver.formats.sheet.table import Table
from solver.formats.tasks.layouts import JOBS

_URGENCY = {"lowest": 0, "low": 1, "medium": 2, "med": 2, "normal": 2, "standard": 2, "high": 3}
_URGENCY |= dict.fromkeys(("highest", "urgent", "rush", "critical"), 4)


def weights_of(table: Table, book: Book, matter: bool) -> list[Number | None]:
    """Each row's weight. A priority is one only where there are due dates for it to rank."""
    column = table["priority"]
    if "weight" in table or not matter or len(column.distinct()) < 2:
        column.field = None
        return book.numbers.column(table["weight"])
    ranks = _ranks(column, book)
    weights = {rank: weight for weight, rank in enumerate(sorted(set(ranks.values())), 1)}
    first = max(ranks, key=ranks.__getitem__)
    book.reading.assume(
        f"{column} weighs lateness, from 1 up to {len(weights)} for {first!r}, the most urgent; "
        f"{column.remedy('weight')} takes numbers as the weights themselves."
    )
    return [weights[ranks[text]] if text else None for text in column.texts]


def _ranks(column: Column, book: Book) -> dict[str, Number]:
    if all(key(text) in _URGENCY for text in column.distinct()):
        return {text: _URGENCY[key(text)] for text in column.distinct()}
    if all(text.lstrip("Pp").isdecimal() for text in column.distinct()):
        return {cell.text: -book.numbers.exact(cell, cell.text.lstrip("Pp")) for cell in column.cells()}
    raise column.error("expected numbers, with 1 the most urgent, or low, medium and high", "weight", IGNORE)


def lift_shared_dates(tasks: list[Json], jobs: dict[str, Json], book: Book) -> None:
    """An order's due date is repeated on each of its operations, but the order is late only once."""
    members: defaultdict[str, list[Json]] = defaultdict(list)
    for task in tasks:
        if "job" in task:
            members[task["job"]].append(task)
    for job, own in members.items():
        dues = [task.get("due") for task in own]
        repeated = dues[0] is not None and dues.count(dues[0]) == len(own)
        on_first_row = dues[0] is not None and not any(dues[1:]) and "step" in book.main
        if len(own) > 1 and (repeated or on_first_row) and "due" not in jobs.get(job, {}):
            jobs.setdefault(job, {})["due"] = dues[0]
            book.reading.assume("A due date that stands on all the rows of a job, or only on its first, is the job's.")
            for task in own:
                task.pop("due", None)
        weights = {task["weight"] for task in own if "weight" in task}
        of_the_job = "due" in jobs.get(job, {}) or all("weight" in task for task in own)
        if len(weights) == 1 and of_the_job and any("weight" in task and "due" not in task for task in own):
            jobs.setdefault(job, {}).setdefault("weight", weights.pop())
            for task in own:
                task.pop("weight", None)


def quantities_of(book: Book) -> list[Number | None]:
    """Each row's quantity: its own, or that of its job, on another row or in the tab of jobs."""
    table = book.main
    by_job: dict[str, Number] = {}
    for source in (*book.tabs(JOBS), table):
        for job, quantity in zip(source["job"].texts, book.numbers.column(source["quantity"]), strict=True):
            if job and quantity is not None:
                by_job.setdefault(job, quantity)
    own = book.numbers.column(table["quantity"])
    return [
        by_job.get(job) if quantity is None else quantity for job, quantity in zip(table["job"].texts, own, strict=True)
    ]
