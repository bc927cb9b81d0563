import csv
import io
import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from icalendar import Calendar
from python_calamine import CalamineWorkbook

import solver
from solver.formats import templates
from solver.formats.reports import Wanted, write_report
from solver.model.errors import Invalid
from tests.solver.formats.reading import imported

NAMES = ["=1+1", "Noël, 北", "007", "<r><t>x</t></r>"]
SALE = {
    "kind": "auction",
    "bids": [
        {"id": name, "bidder": name, "items": [f"lot {n}"], "price": Decimal("1234.5")} for n, name in enumerate(NAMES)
    ],
}
PLAN = {
    "kind": "schedule",
    "start": "2027-03-01T08:00",
    "timezone": "Europe/Berlin",
    "time_unit": "minute",
    "tasks": [
        {"id": "cut", "duration": 90, "uses": ["Ann"]},
        {"id": "oil", "duration": 30, "uses": ["Bo"], "after": ["cut"]},
    ],
}


def report(problem, *wanted, **named):
    result = solver.solve(problem, options={"threads": 1, "time_limit": 20})
    return write_report(problem["kind"], problem, result, None, Wanted(*wanted, **named))


def tabs_of(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names}


def test_a_workbook_keeps_text_as_text_and_money_and_dates_as_such():
    data = report(SALE)
    assert [row[:3] for row in tabs_of(data)["Award"][1:]] == [[name, name, 1234.5] for name in NAMES]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
    tabs = tabs_of(report(PLAN))
    assert tabs["Plan"][1] == ["cut", datetime(2027, 3, 1, 8), datetime(2027, 3, 1, 9, 30), "Ann"]
    assert tabs["Summary"][1] == ["outcome", "optimal: proved to be the best"]


def test_each_array_gets_a_tab_of_its_own_whatever_it_is_called():
    variables = {name: {"min": 1, "max": 1, "shape": [1, 2]} for name in ("summary", "x" * 40, "x" * 41)}
    assert list(tabs_of(report({"kind": "csp", "variables": variables}))) == [
        "summary",
        "x" * 31,
        "x" * 25 + " 2",
        "Summary 2",
    ]


def test_csv_has_a_mark_and_no_formula_and_may_hold_one_table():
    data = report(SALE, "csv")
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    assert data.startswith(b"\xef\xbb\xbf") and rows[1][:3] == ["'=1+1", "'=1+1", "1234.5"] and ["Summary"] in rows
    assert report(PLAN, "csv", table="plan").decode().splitlines()[1:] == [
        "cut,2027-03-01 08:00:00,2027-03-01 09:30:00,Ann",
        "oil,2027-03-01 09:30:00,2027-03-01 10:00:00,Bo",
    ]


def test_a_calendar_may_be_one_persons_and_keeps_its_ids_from_plan_to_plan():
    [event] = Calendar.from_ical(report(PLAN, "ics", "bo")).events
    assert (event["summary"], event.start) == ("oil", datetime(2027, 3, 1, 8, 30, tzinfo=UTC))
    slower = PLAN | {"tasks": [PLAN["tasks"][0] | {"duration": 100}, PLAN["tasks"][1]]}
    assert Calendar.from_ical(report(slower, "ics")).events[1]["uid"] == event["uid"]
    assert Calendar.from_ical(report(PLAN | {"timezone": None}, "ics")).events[0].start == datetime(2027, 3, 1, 8)


@pytest.mark.parametrize(
    ("problem", "wanted", "cause"),
    [
        (SALE, ["ics"], "needs a plan"),
        (PLAN, ["ics", "Anne"], "did you mean 'Ann'"),
        (PLAN, ["csv", "Ann"], "calendar"),
    ],
)
def test_what_cannot_be_written_is_refused(problem, wanted, cause):
    with pytest.raises(Invalid, match=cause):
        report(problem, *wanted)


@pytest.mark.parametrize("kind", templates.KINDS)
def test_a_template_is_read_whole_and_solves(kind):
    problem, reading = imported(templates.template(kind))
    assert (problem["kind"], reading.ignored) == (kind, [])
    assert [sentence for sentence in reading.assumptions if "Not read" in sentence or "Left out" in sentence] == []
    assert tabs_of(report(problem))["Summary"][1][1].startswith(("optimal", "feasible"))
