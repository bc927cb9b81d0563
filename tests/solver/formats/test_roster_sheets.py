from datetime import date, time
from pathlib import Path

import pytest

from solver.formats.reading import Refused
from tests.solver.formats.reading import imported, solved, workbook

SAMPLE = (Path(__file__).with_name("samples") / "roster_sheet.csv").read_text()
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
WARD = {
    "Staff": [["Name", "Skills"], ["Ada", "senior"], ["Ben", "nurse"]],
    "Shifts": [["Shift", "Start", "End"], ["Day", time(7), time(19)], ["Night", time(19), time(7)]],
    "Cover": [["Shift", "Required"], ["Day", 1]],
    "Settings": [["Start", date(2027, 3, 1)], ["Weeks", 1]],
}


def test_the_tables_of_a_text_file_make_a_roster():
    roster = imported(SAMPLE).document
    assert roster["cover"][0] == {"shift": "Early", "days": WEEKDAYS, "min": 1}
    assert roster["requests"] == [
        {"who": "Ada", "days": ["2027-03-02"], "work": False},
        {"who": "Noël", "days": ["sat", "sun"], "shifts": ["Early"], "work": False, "weight": 2},
    ]
    assert [(rule["type"], rule.get("who"), rule.get("min"), rule.get("max")) for rule in roster["rules"]] == [
        ("rest", None, 11, None),
        ("total", ["Ada", "Noël"], None, 5),
        ("total", ["Cy"], None, 4),
    ]
    assert solved(SAMPLE)["solution"]["shifts"]["Ada"][1] is None


@pytest.mark.parametrize(
    ("tabs", "part", "entries"),
    [
        (
            {"Cover": [["Date", "Day", "Night"], [date(2027, 3, 2), 1, "0-1"]]},
            "cover",
            [
                {"shift": "Day", "days": ["2027-03-02"], "min": 1},
                {"shift": "Night", "days": ["2027-03-02"], "min": 0, "max": 1},
            ],
        ),
        (
            {"Cover": [["Shift", "Days", "Skill", "Min", "Weight"], ["night", "Mon-Fri", "Senior", 1, 9]]},
            "cover",
            [{"shift": "Night", "days": WEEKDAYS, "skill": "senior", "min": 1, "weight": 9}],
        ),
        (
            {"Leave": [["Name", "From", "To"], ["ada", date(2027, 2, 20), date(2027, 3, 2)]]},
            "requests",
            [{"who": "Ada", "days": ["2027-03-01", "2027-03-02"], "work": False}],
        ),
        (
            {"Requests": [["Name", date(2027, 3, 1), date(2027, 3, 2)], ["Ben", "off", "Night"]]},
            "requests",
            [
                {"who": "Ben", "days": ["2027-03-01"], "work": False},
                {"who": "Ben", "days": ["2027-03-02"], "shifts": ["Night"], "work": True},
            ],
        ),
        (
            {"Rules": [["Rule", "Value", "Weight"], ["Max nights in a row", 3, 5], ["Max hours per week", 48]]},
            "rules",
            [
                {"name": "Max nights in a row", "type": "run", "of": ["Night"], "max": 3, "weight": 5},
                {"name": "Max hours per week", "type": "total", "measure": "hours", "per": "week", "max": 48},
            ],
        ),
        (
            {"Rules": [["Type", "Who", "Sequence"], ["forbid", "senior", "Night > Day"]]},
            "rules",
            [{"type": "forbid", "who": ["Ada"], "sequence": [["Night"], ["Day"]]}],
        ),
    ],
)
def test_ways_to_keep_a_tab(tabs, part, entries):
    assert imported(workbook(**WARD | tabs)).document[part] == entries


@pytest.mark.parametrize(
    ("tabs", "cause"),
    [
        ({"Requests": [["Name", "Date"], ["Ada", date(2027, 3, 1)]]}, "to work or to be off"),
        ({"Requests": [["Name", "Date", "Request"], ["Adda", date(2027, 3, 1), "off"]]}, "no person is called 'Adda'"),
        ({"Rules": [["Rule", "Value"], ["Max tea breaks", 2]]}, "'Max tea breaks' is not one of"),
        ({"Staff": [["Name", "Max hours"], ["Ada", 40]]}, "Max hours per week"),
        ({"Settings": [["Start", date(2027, 3, 1)]]}, "set=days:28"),
    ],
)
def test_a_doubt_is_refused(tabs, cause):
    with pytest.raises(Refused, match=cause):
        imported(workbook(**WARD | tabs))
