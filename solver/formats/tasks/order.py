"""Finds the order of a sheet's tasks by its content: jobs and their steps, links, and the arrows of a network."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise

from solver.formats.sheet import content, names
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import Fit, Holds, vocabulary
from solver.formats.sheet.table import Table

_OPERATIONS = vocabulary("operation op process step stage")
_NO_LINK = vocabulary("priority cost float slack day hour week point percent quantity qty es ef ls lf level")
_LINK_SUFFIX = re.compile(r"(?<=\d)(FS|SS|FF|SF)?( ?[+-].*)?$")
_LINK_REMEDIES = ("after", "before", "parent", IGNORE)
_TAILS = vocabulary("from i tail start initial node event source")
_ARROW = re.compile(r"\(?([0-9]{1,9}) ?(?:-|\u2013|->|,) ?([0-9]{1,9})\)?")


def find_jobs(table: Table, book: Book) -> None:
    """Where steps or operations repeat and no heading names a job, the column that tells them apart does."""
    if "job" in table or not table.every("uses", "one_of") or "mode" in table or any(table.every("after", "before")):
        return
    counted = [column for column in table.others if column.words.says(_OPERATIONS)]
    for steps in (*table.every("step", "name"), *counted):
        for groups in table.others if content.repeats(steps) else ():
            apart = len(set(zip(groups.texts, steps.texts, strict=True))) == len(table)
            if apart and groups is not steps and content.repeats(groups) and all(groups.texts):
                groups.field = "job"
                book.reading.assume(f"Rows that share their {groups} are one job.")
                return


def settle_steps(table: Table, book: Book) -> None:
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
        if counts_within(column, jobs) and not column.words.says(_NO_LINK):
            table.derive(column, "step", column.texts) if column.field == "id" else setattr(column, "field", "step")
            column.rival = None
            book.reading.assume(f"{column} counts within each job, so it is the order of the job's tasks.")
            return
    label = next(iter(table.every("name", "id")), None)
    numbered = label is not None and all(map(_continues, label.texts, jobs.texts))
    if (
        stated
        or label is None
        or numbered
        or label.words.says(_OPERATIONS)
        or (content.repeats(label) and "uses" in table)
    ):
        firsts: dict[tuple[str, str], str] = {}
        pairs = zip(jobs.texts, label.texts if label else map(str, table.rows), strict=True)
        table.derive(jobs, "step", [firsts.setdefault(pair, str(len(firsts))) for pair in pairs])
        book.reading.assume("A job's tasks run in the order of their rows; set=order:any frees them.")
    else:
        book.reading.assume("A job's tasks may run in any order; set=order:rows keeps that of their rows.")


def _continues(label: str, job: str) -> bool:
    """As `J1-2` or `O12` do for the job `J1`."""
    number = re.sub(r"\D", "", job)
    return bool(re.fullmatch(rf"({re.escape(job)}\D*|\D*{number or '$'}\D?)[0-9]+", label))


def _restarts(table: Table) -> bool:
    """Whether some column starts counting again exactly where a job is named."""
    named = [bool(text) for text in table["job"].texts]
    return any(
        [text == column.texts[0] for text in column.texts] == named for column in table.every("step", "name", "id")
    )


def counts_within(column: Column, jobs: Column) -> bool:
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


def settle_links(table: Table) -> None:
    labels = table.every("id", "name", "outline", "step") or table.every("job")
    own = [{names.folded(text) for text in texts} for texts in zip(*(column.texts for column in labels), strict=True)]
    for column in table.every("after", "before"):
        loosely_named = column.fit is Fit.CUE and column.words.says(("prior", "previous", "next", "following"))
        if loosely_named and not _refers(column, own):
            column.field, column.rival = None, None
    for field in ("after", "before"):
        if len(columns := table.every(field)) > 1:
            texts = zip(*(column.texts for column in columns), strict=True)
            columns[0].texts = ["; ".join(entry for text in row for entry in names.split(text)) for row in texts]
    if any(table.every("after", "before")):
        return
    for column in table.others:
        if not column.words.says(_NO_LINK | {"note", "comment", "remark", "description"}) and _refers(column, own):
            if content.holds(column, Holds.NUMBERS) and all(column.texts) and "0" not in column.texts:
                continue  # some task comes first
            raise column.error("this names other tasks; do they come before the row's own, or after?", *_LINK_REMEDIES)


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


def follow_arrows(table: Table, book: Book) -> None:
    """Activities on arrows, as `1-2` or as two columns of events: each follows those that end where it begins."""
    if any(table.every("after", "before", "step", "job")):
        return
    label = next(iter(table.every("id", "name")), None)
    matches = [_ARROW.fullmatch(text) for text in label.texts] if label is not None else []
    numbered = [
        column for column in (*table.others, *table.every("start", "finish")) if all(map(_is_event, column.texts))
    ]
    candidates: list[tuple[list[Column], list[tuple[int, int]]]] = [
        ([tails, heads], list(zip(map(int, tails.texts), map(int, heads.texts), strict=True)))
        for tails, heads in pairwise(sorted(numbered, key=lambda column: column.place))
        if tails.words.says(_TAILS) and heads.place == tails.place + 1
    ]
    if matches and all(matches):
        candidates.append(([], [(int(match[1]), int(match[2])) for match in matches if match]))
    for columns, arrows in candidates:
        are_times = [str(head - tail) for tail, head in arrows] == table["duration"].texts
        ends = {head for _, head in arrows}
        if all(tail < head for tail, head in arrows) and any(tail in ends for tail, _ in arrows) and not are_times:
            ids = (
                label.texts
                if label is not None
                else table.derive(columns[0], "id", [f"{a}-{b}" for a, b in arrows]).texts
            )
            ending: defaultdict[int, list[str]] = defaultdict(list)
            for id, (_, head) in zip(ids, arrows, strict=True):
                ending[head].append(id)
            table.derive(table["duration"], "after", ["".join(f"{id};" for id in ending[tail]) for tail, _ in arrows])
            for column in columns:
                column.field = "event"
            book.reading.assume(
                "Each task is an arrow between two numbered events, and follows those that end where it begins."
            )
            return


def _is_event(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10
