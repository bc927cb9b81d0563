import csv
from pathlib import Path

import pytest

from tests.solver.formats.reading import imported, solved

SAMPLE = (Path(__file__).with_name("samples") / "mspdi.xml").read_text()
DATA = Path(__file__).parents[4] / "shared" / "data" / "mspdi"


def ends(text, query=""):
    return {id: task["end_at"][5:16] for id, task in solved(text, query)["solution"]["tasks"].items()}


def test_without_levelling_tasks_end_as_a_forward_pass_has_them():
    # Tuesday is a holiday. The cure runs on through Wednesday night, and the walls wait for it and half a day more.
    assert ends(SAMPLE, "set=levelling:false") == {
        "2": "03-03T17:00",
        "3": "03-01T17:00",
        "4": "03-04T17:00",
        "5": "03-08T12:00",
    }


def test_levelling_gives_a_person_one_task_at_a_time():
    assert (
        max(
            ends(
                SAMPLE.replace("<Units>0.5<", "<Units>1<").replace(
                    "PT8H0M0S</Duration><!--", "PT40H0M0S</Duration><!--"
                )
            ).values()
        )
        == "03-10T17:00"
    )


def test_a_recurring_exception_is_expanded():
    weekly = SAMPLE.replace(
        "<Type>1</Type><DayWorking>", "<Type>6</Type><Period>1</Period><DaysOfWeek>4</DaysOfWeek><DayWorking>"
    )
    weekly = weekly.replace("2027-03-02T23:59", "2027-03-17T23:59")
    assert imported(weekly).document["calendars"]["Standard"]["closed"] == ["2027-03-02", "2027-03-09", "2027-03-16"]


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data")
def test_public_files_end_on_projects_own_dates():
    for entry in csv.DictReader((DATA / "index.csv").read_text().splitlines()):
        if entry["answer"]:
            tasks = solved((DATA / entry["file"]).read_bytes(), "set=levelling:false")["solution"]["tasks"]
            assert max(task["end_at"] for task in tasks.values()) == entry["answer"]
