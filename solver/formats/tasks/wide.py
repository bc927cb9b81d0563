"""Shops with a row for each job: `Machine 1, Time 1, Machine 2, ...`, or a column of times for each machine."""

from __future__ import annotations

from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.headings import IDENTIFIERS, Holds, vocabulary, words_of
from solver.formats.sheet.table import Table
from solver.formats.tasks.layouts import MACHINES

_MACHINES = vocabulary(f"{MACHINES} m stage")


def unfold(book: Book) -> None:
    """Where the table is such a one, gives it a row for each operation."""
    table = book.main
    jobs = next(iter(table.every("job", "name", "id")), table.columns[0])
    if table.every("duration", "time_each") or content.repeats(jobs) or not all(jobs.texts) or table.every("after"):
        return
    machines = [c for c in table.columns if "uses" in (c.field, c.rival) and c is not jobs]
    times = [column for column in table.others if column.rival == "duration"]
    if len(times) == len(machines) > 1 and all(
        abs(a.place - b.place) == 1 for a, b in zip(times, machines, strict=True)
    ):
        book.reading.assume("A row is a job, and each pair of columns one of its operations, in that order.")
        _unfold(table, jobs, times, [column.texts for column in machines], steps=True)
        for column in machines:
            column.field = "operation"
        return
    times = [
        c for c in table.others if content.holds(c, Holds.TIMES) and not c.words.says(IDENTIFIERS) and c is not jobs
    ]
    if len(times) < 2 or not ("job" in table or all(column.words.says(_MACHINES) for column in times)):
        return
    counted = {str(number) for number in range(1, len(times) + 1)}
    if len(times) > 2 and all({column.texts[at] for column in times} == counted for at in range(len(table))):
        raise times[0].error("each row lists machines, and no times; give a row for each operation, with both")
    order = book.settings.choice("machines") or ("all" if _speaks_of_a_flow(book) else None)
    if order is None:
        detail = "if each column is a machine, does a job pass through all of them in turn, or run on just one?"
        raise times[0].error(detail, "set=machines:all", "set=machines:one", "duration")
    book.reading.assume(f"Each column is a machine, and a job runs on {'all in turn' if order == 'all' else 'one'}.")
    _unfold(table, jobs, times, [[column.heading] * len(table) for column in times], steps=order == "all")


def _speaks_of_a_flow(book: Book) -> bool:
    texts = (book.main.tab, *(line.text for line in book.settings.titles))
    return any(word.startswith("flow") for text in texts for word in words_of(text))


def _unfold(table: Table, jobs: Column, times: list[Column], machines: list[list[str]], *, steps: bool) -> None:
    """An empty or zero time is no operation."""
    filled = [(at, n) for at in range(len(table)) for n, time in enumerate(times) if time.texts[at] not in ("", "0")]
    if not filled:
        raise times[0].error("no job has a time")
    parts = {
        "duration": [times[n].texts[at] for at, n in filled],
        "uses": [machines[n][at] for at, n in filled],
        "step" if steps else "mode": [str(n + 1) for _, n in filled],
    }
    table.select([at for at, _ in filled])
    for column in times:
        column.field = "operation"
    jobs.field = "job" if steps else "id"
    for field, texts in parts.items():
        table.derive(times[0], field, texts)
    if steps:
        table.derive(jobs, "id", [f"{job}/{step}" for job, step in zip(jobs.texts, parts["step"], strict=True)])
