"""The ids of a sheet's tasks, and the links between them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from solver.formats.reading import Json
from solver.formats.sheet import content, names
from solver.formats.sheet.book import Book
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import key
from solver.formats.sheet.numbers import Number
from solver.formats.sheet.table import Row, Table
from solver.formats.tasks.timeline import Length, Timeline, unit_of
from solver.model.errors import quoted

_TYPES = {"FS": "end_to_start", "SS": "start_to_start", "FF": "end_to_end", "SF": "start_to_end"}
_TYPE_WORDS = {"finishtostart": "FS", "starttostart": "SS", "finishtofinish": "FF", "starttofinish": "SF"}
_LINK = re.compile(
    r"(?P<task>.+?)[ :(-]*(?P<type>FS|SS|FF|SF|(?<=\d)(?:fs|ss|ff|sf))? ?(?:(?P<sign>[+-]) ?(?P<lag>[0-9][^+)-]*))?\)?"
)
_GANTT_PROJECT_LAG = re.compile(r"[=>]P(-?)(\d+)D$")
_NOBODY = ("0", "-1", "na", "start", "no", "nothing", "none", "_", "end", "finish")


def rows_by_task(book: Book, exported: bool) -> dict[str, list[Row]]:
    """A label that several jobs use is prefixed with the job. Rows with one label are modes, if something says so."""
    table = book.main
    column = next(
        (
            table[field]
            for field in ("id", "name", "step")
            if table[field] and (field == "id" or table[field].place >= 0)
        ),
        None,
    )
    jobs = table["job"].texts
    if column is None and table["job"] and not content.repeats(table["job"]):
        column = table["job"]
    if table["outline"] and "id" not in table and all(table["outline"].texts) and not content.repeats(table["outline"]):
        column = table["outline"] if column is None or content.repeats(column) else column
    elif exported and "id" not in table and column is not None and content.repeats(column) and not table["job"]:
        column = None
    labels = column.texts if column is not None else [str(position) for position in positions(table)]
    if (
        column is not None
        and column.field == "name"
        and table["step"].place >= 0
        and _repeat(jobs, labels)
        and not table["mode"]
    ):
        labels = [f"{step} {label}" for step, label in zip(table["step"].texts, labels, strict=True)]
    jobs_with = Counter(label for label, _ in set(zip(labels, jobs, strict=True)))
    prefixed = (column is not None and column.field == "step") or max(jobs_with.values()) > 1
    tasks: dict[str, list[Row]] = {}
    for label, row in zip(labels, table, strict=True):
        cell = column[row.at] if column is not None else row["id"]
        if not label:
            raise cell.error("the cell is empty")
        earlier = tasks.setdefault(f"{row['job'].text}/{label}" if prefixed and row["job"] else str(label), [])
        if earlier and not _is_alternative(row, earlier, book):
            raise cell.error(
                f"row {earlier[0].number} is {quoted(label)} too; for alternatives, number them in a column 'mode'"
            )
        earlier.append(row)
    return tasks


def positions(table: Table) -> list[int]:
    """Each row's number from 1, as a planner counts them: headings have one too."""
    notes = {line.label.row for line in table.lines if line.label.row > table.header_row}
    numbers = {row: number for number, row in enumerate(sorted(notes.union(table.rows)), 1)}
    return [numbers[row] for row in table.rows]


def _repeat(jobs: list[str], labels: list[str]) -> bool:
    return len(set(zip(jobs, labels, strict=True))) < len(labels)


def _is_alternative(row: Row, earlier: list[Row], book: Book) -> bool:
    if row["mode"]:
        return all(other["mode"].text != row["mode"].text for other in earlier)
    # As flexible shops are listed: one numbered operation, once for each machine that can do it.
    numbered = book.main["step"].place >= 0 and row["job"] and row["uses"].heading.casefold().startswith("machine")
    if numbered and all(other["uses"].text != row["uses"].text for other in earlier):
        book.reading.assume("Rows for one step of a job are alternatives: it runs on one of their machines.")
        return True
    return False


class Links:
    def __init__(self, book: Book, tasks: dict[str, list[Row]], timeline: Timeline) -> None:
        self._book, self._tasks, self._timeline = book, tasks, timeline
        self._lettered = all(len(task) == 1 for task in tasks)
        self._lag_unit = unit_of(book.main["lag"])
        self._called: defaultdict[str, list[str]] = defaultdict(list)
        self._in_job: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for fields in (("id", "name"), ("outline", "step"), ("job",)):  # a later kind of label never hides an earlier
            taken = set(self._called)
            for task, [row, *_] in tasks.items():
                for label in {names.folded(row[field].text).casefold() for field in fields} - {""}:
                    if label not in taken and (fields != ("job",) or task == row["job"].text):
                        self._called[label].append(task)
                        self._in_job[row["job"].text, label].append(task)
        if "id" not in book.main and not any(label.isdigit() for label in self._called):
            numbers = positions(book.main)
            self._by_position = {str(numbers[rows[0].at]): task for task, rows in tasks.items()}
        else:
            self._by_position = {}

    def of(self, row: Row, field: str, lengths: dict[str, Length]) -> Iterator[str | Json]:
        """The entries of a cell of links. A lag in percent is a part of the earlier task's length."""
        cell = row[field]
        entries = [cell.text] if self._find(cell.text, row, cell) else _entries(cell.text)
        for entry in entries:
            link = _LINK.fullmatch(_GANTT_PROJECT_LAG.sub(lambda lag: f"{lag[1] or '+'}{lag[2]} days", entry))
            if task := self._find(entry, row, cell):
                yield self._link(task, row["link_type"], row["lag"], lengths)
            elif entry.casefold() in _NOBODY:
                continue
            elif link and (task := self._find(link["task"], row, cell)):
                lag = cell.holding((link["sign"] or "") + (link["lag"] or ""))
                yield self._link(task, cell.holding(link["type"] or "FS"), lag, lengths)
            elif all(
                found := [self._find(word, row, cell) for word in re.split(r"\s*(?:[&/]|\band\b|\s)\s*", entry) if word]
            ):
                yield from (self._link(str(task), row["link_type"], row["lag"], lengths) for task in found)
            elif entry.isalpha() and self._lettered and all(letter in self._tasks for letter in entry):
                yield from entry  # 'AB', as textbooks write it
            else:
                raise cell.error(f"no task is called {quoted(entry)}", self._book.main[field].remedy(IGNORE))

    def steps(self) -> Iterator[tuple[list[str], list[str]]]:
        """The tasks of each step of a job, and those of the next."""
        jobs: defaultdict[str, defaultdict[Number, list[str]]] = defaultdict(lambda: defaultdict(list))
        for task, [row, *_] in self._tasks.items():
            if row["step"] and (row["job"] or self._book.main["step"].place >= 0 or not self._book.main["job"]):
                jobs[row["job"].text][self._book.numbers.exact(row["step"])].append(task)
        for steps in jobs.values():
            yield from ((steps[first], steps[second]) for first, second in pairwise(sorted(steps)))

    def _link(self, task: str, kind: Cell, lag: Cell, lengths: dict[str, Length]) -> str | Json:
        if not kind and not lag:
            return task
        code = _TYPE_WORDS.get(key(kind.text), kind.text.upper() or "FS")
        if code not in _TYPES:
            raise kind.error(f"{quoted(kind.text)} is not one of {', '.join(_TYPES)}")
        size, sign = lag.holding(lag.text.lstrip("+-").strip() or "0"), -1 if lag.text.startswith("-") else 1
        if size.text.endswith("%") and task in lengths:
            length = lengths[task].times(self._book.numbers.share(size))
        else:
            length = self._timeline.length(size, self._lag_unit)
        return {"task": task, "type": _TYPES[code], "min_lag": length.times(sign)}

    def _find(self, label: str, row: Row, cell: Cell) -> str | None:
        """The task with this id, or else this name. Among namesakes, the one in the row's own job."""
        if label in self._tasks:
            return str(label)
        plain = names.folded(re.sub(r"^(\d+)\.0$", r"\1", label)).casefold()  # a program writes 3 as 3.0
        tasks = self._called.get(plain, [])
        if len(tasks) > 1:
            tasks = self._in_job.get((row["job"].text, plain), [])
            if len(tasks) != 1:
                raise cell.error(f"several tasks are called {quoted(label)}")
        if not tasks and plain in self._by_position:
            self._book.reading.assume(f"The numbers under {quoted(cell.heading)} count the rows, from 1.")
            return self._by_position[plain]
        return tasks[0] if tasks else None


def _entries(text: str) -> list[str]:
    """A plus sign in this column is a lag, not a separator."""
    return [text] if "+" in text and not re.search(r"[;,|\n]", text) else names.split(text)
