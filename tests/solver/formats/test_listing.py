import csv
import io
import random
from decimal import Decimal

import pytest

from solver.formats import json_text
from solver.formats.reports import listing
from solver.problems.result import layout_of


def exported(problem, kind, *solutions):
    lines = [json_text.dumps(solution).encode() for solution in solutions]
    return listing.rows_of(layout_of(kind, problem), lines, 1, "feasible").decode()


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_starts_a_formula_whichever_separator_the_spreadsheet_expects(separator):
    rng = random.Random(1)
    names = ["".join(rng.choices('=+-@;,\t\r\n "a', k=rng.randint(1, 5))) for _ in range(3000)]
    text = exported(None, "csp", *({"first": name, "=second": name} for name in names))
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
    assert len(cells) > 3000
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_winners_carry_their_bids_and_numbers_stay_numbers():
    problem = {"bids": [{"bidder": "-Ann", "items": {"van": 2, "shed": 1}, "price": "-1.50"}]}
    assert exported(problem, "auction", {"winners": ["0"], "unsold": {"van": 1}}).splitlines()[1:] == [
        "1,winner,0,-1.50,'-Ann,van: 2; shed,feasible",
        "1,unsold,van,1,,,feasible",
    ]
    assert exported(None, "auction", {"winners": ["0"]}).splitlines()[1:] == ["1,winner,0,,,,feasible"]


def test_a_plan_lists_placed_and_skipped_tasks_with_their_jobs():
    problem = {"tasks": [{"id": "cut", "job": "table"}, {"id": "oil"}]}
    plan = {"tasks": {"cut": {"start": 0, "end": 5, "mode": 0, "resources": ["saw", "crew"]}}, "skipped": ["oil"]}
    assert exported(problem, "schedule", plan).splitlines()[1:] == [
        "1,cut,table,0,5,,,0,saw; crew,false,feasible",
        "1,oil,,,,,,,,true,feasible",
    ]


def test_stripping_json_gives_the_rows_that_parsing_it_does(monkeypatch):
    rng = random.Random(2)
    plain = [0, -17, True, Decimal("0.25")]
    kinds = [
        plain,
        plain,
        ["red", "a,b", "=1", "é: [x]", "%s", ""],
        [1, "one"],
        [Decimal("1E-9"), None, 2],
        ['q"', "q"],
    ]
    pages = []
    for _ in range(300):
        first, second, count = rng.choice(kinds), rng.choice(kinds), rng.randint(1, 4)
        rows = ({"a:": rng.choice(first), "q": [{"k,": rng.choice(second)}] * 2, "z": 1} for _ in range(count))
        pages.append(list(rows))
    stripped = [exported(None, "csp", *page) for page in pages]
    assert sum(listing._stripped([json_text.dumps(row).encode() for row in page]) is not None for page in pages) > 80
    monkeypatch.setattr(listing, "_stripped", lambda lines: None)
    assert stripped == [exported(None, "csp", *page) for page in pages]
