"""What each rule means, on rosters small enough to check by eye."""

import json

import pytest

import solver
from solver import Invalid, Listener
from solver.checker.proof import check_proof
from solver.problems.kinds import load_problem
from solver.problems.result import tables_of

SHIFTS = {
    "E": {"from": "06:00", "to": "14:00"},
    "L": {"from": "14:00", "to": "22:00", "hours": 7.5},
    "N": {"from": "21:00", "to": "07:00"},
    "S": {"hours": 6},
}


def roster(days, staff=None, start="2027-03-01", **fields):
    return {"kind": "roster", "start": start, "days": days, "shifts": SHIFTS, "staff": staff or {"Ada": {}}, **fields}


def row(text):
    return [None if letter == "." else letter for letter in text]


def cost(text, rule, history="", start="2027-03-01", **fields):
    """Of one person's row, or of several with spaces between, when a unit costs 1."""
    rows = dict(zip(("Ada", "Ben", "Cy"), map(row, text.split()), strict=False))
    staff = {name: {"history": row(history)} for name in rows}
    document = roster(len(rows["Ada"]), start=start, rules=[rule | {"weight": 1}]) | {"staff": staff} | fields
    return load_problem(document).check({"shifts": rows})["objective"]


@pytest.mark.parametrize(
    ("text", "rule", "more", "units"),
    [
        ("EL.N", {"type": "total", "measure": "hours", "max": 24}, {}, 1.5),
        ("EEE.EE", {"type": "total", "measure": "shifts", "per": 3, "max": 2}, {}, 1),
        ("E..", {"type": "total", "measure": "shifts", "per": 7, "min": 4}, {}, 0),
        (".........", {"type": "total", "measure": "shifts", "per": "week", "min": 2}, {}, 2),
        ("EEEE", {"type": "total", "measure": "shifts", "per": "month", "max": 1}, {"start": "2027-02-27"}, 2),
        ("E.....EE", {"type": "total", "measure": "weekends", "max": 0}, {"start": "2027-02-28"}, 2),
        ("E.E.E", {"type": "run", "of": "work", "min": 3}, {}, 2),
        ("NN.", {"type": "run", "of": "N", "max": 2}, {"history": "NNNN"}, 2),
        (".", {"type": "run", "of": "work", "min": 3}, {"history": ".E"}, 2),
        (".", {"type": "run", "of": "work", "min": 3}, {"history": ".E."}, 0),
        ("NSE", {"type": "rest", "min": 23.5}, {}, 1),
        ("LE", {"type": "rest", "min": 8}, {"start": "2027-03-27"}, 0),
        ("LE", {"type": "rest", "min": 8}, {"start": "2027-03-27", "timezone": "Europe/London"}, 1),
        (".EE", {"type": "forbid", "sequence": ["N", "off", "work"]}, {"history": "N.EN"}, 1),
        ("E......E", {"type": "whole_weekends"}, {"start": "2027-03-06"}, 1),
        ("NN. N.. ...", {"type": "fair", "measure": "hours", "max": 5}, {}, 15),
        ("EE EL E.", {"type": "apart"}, {}, 1),
        ("EE EL", {"type": "together"}, {}, 2),
    ],
)
def test_the_units_by_which_a_rule_is_missed(text, rule, more, units):
    assert cost(text, rule, **more) == units


def test_paid_leave_counts_as_hours_and_fairness_sees_shares_and_what_is_carried():
    leave = [{"who": "Ada", "days": [1, 2], "work": False, "credit": 7, "weight": 0}]
    assert cost("E.E", {"type": "total", "measure": "hours", "min": 30}, requests=leave) == 7
    assert cost("E.E", {"type": "total", "measure": "hours", "shifts": ["E"], "min": 30}, requests=leave) == 14
    staff = {"Ada": {"share": 0.5, "carried": {"nights": 1}}, "Ben": {}}
    assert cost("N. NN", {"type": "fair", "name": "nights", "measure": "shifts"}, staff=staff) == 2


def test_a_hand_made_roster_gets_the_skills_that_cost_least_and_a_report():
    staff = {"Ada": {"skills": ["nurse", "senior"]}, "Ben": {"skills": ["nurse"]}}
    cover = [{"shift": "E", "skill": "senior", "min": 1}, {"shift": "E", "skill": "nurse", "min": 2, "weight": 5}]
    problem, shifts = load_problem(roster(1, staff, cover=cover)), {"Ada": ["E"], "Ben": ["E"]}
    checked = problem.check({"shifts": shifts})
    assert (checked["feasible"], checked["report"]["costs"]) == (True, {"/cover/1": 5})
    assert [(entry["skill"], entry["wanted"], entry["present"]) for entry in checked["report"]["cover"]] == [
        ("nurse", 2, 1),
        ("senior", 1, 1),
    ]
    wrong = problem.check({"shifts": shifts, "skills": {"Ben": ["senior"]}})
    assert [violation["pointer"] for violation in wrong["violations"]] == ["/staff/Ben"]


class Lines(Listener):
    def __init__(self):
        self.listed, self.proved = [], []

    def solutions(self, lines):
        self.listed += map(json.loads, lines)

    def proof(self, lines):
        self.proved += lines


def test_a_listing_tells_rosters_apart_by_their_shifts_alone():
    document = roster(1, {"Ada": {"skills": ["a", "b"]}}, cover=[{"shift": "E", "skill": "a", "max": 1}])
    assert solver.solve(document, "enumerate", {}, lines := Lines())["count"] == 5
    assert sorted(one["shifts"]["Ada"][0] or "" for one in lines.listed) == ["", "E", "L", "N", "S"]


@pytest.mark.parametrize(("weight", "claim"), [({}, "no solution"), ({"weight": 2}, "the optimum is 2")])
def test_a_verdict_has_a_proof_that_the_checker_accepts(weight, claim):
    document = roster(2, cover=[{"shift": "L", "days": [0], "min": 1}, {"shift": "E", "days": [1], "min": 1}])
    document["rules"] = [{"type": "rest", "min": 11} | weight]
    solver.solve(document, "solve", {"proof": True}, lines := Lines())
    assert claim in check_proof(load_problem(document), lines.proved)


def test_a_shortage_of_hours_is_one_sentence_with_both_numbers():
    document = roster(
        28, {"Ada": {}, "Ben": {}}, cover=[{"shift": "E", "min": 1}, {"shift": "N", "days": ["sat"], "min": 1}]
    )
    document["rules"] = [{"type": "total", "measure": "hours", "max": 120}]
    assert solver.solve(document)["explanation"] == [
        "The cover needs 264 hours from Monday 1 March to Sunday 28 March, and the staff may work 240 at most."
    ]


def test_the_person_whose_leave_and_runs_make_their_hours_impossible_is_named():
    document = roster(28, {f"N{number}": {} for number in range(20)}, cover=[{"shift": "E", "min": 5}])
    document["requests"] = [{"who": "N7", "days": list(range(14)), "work": False}]
    document["rules"] = [{"type": "total", "measure": "shifts", "min": 13}, {"type": "run", "of": "work", "max": 4}]
    result = solver.solve(document, "solve", {"threads": 1})
    assert result["outcome"] == "infeasible"
    assert {member["where"]["who"] for member in result["conflict"]} == {"N7"}


def test_a_calendar_gets_real_times_across_a_clock_change():
    document = roster(2, start="2027-03-27", timezone="Europe/London")
    [table] = [
        table for table in tables_of("roster", document, {"solution": {"shifts": {"Ada": ["N", "S"]}}}) if table.events
    ]
    assert [one[-2:] for one in table.rows] == [
        ("2027-03-27T21:00:00+00:00", "2027-03-28T07:00:00+01:00"),
        ("2027-03-28", "2027-03-29"),
    ]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"cover": [{"shift": "E", "skill": "senior", "min": 1}]}, "/cover/0/skill: nobody has"),
        ({"cover": [{"shift": "E", "min": 2, "max": 1}]}, "/cover/0/min: 2 is above the max of 1"),
        ({"cover": [{"shift": "E", "min": 1.5}]}, "/cover/0/min: must be a whole number"),
        ({"requests": [{"who": "ada", "work": False}]}, "/requests/0/who: .* did you mean 'Ada'"),
        ({"requests": [{"who": "Ada", "days": [7], "work": False}]}, "/requests/0/days/0: 7 is outside"),
        ({"requests": [{"who": "Ada", "work": True, "credit": 8}]}, "/requests/0/credit"),
        ({"rules": [{"type": "rest", "min": 11, "per": "week"}]}, "/rules/0/per: a rest rule takes only"),
        ({"rules": [{"type": "run", "max": 3}]}, "/rules/0/of: a run rule needs it"),
        ({"rules": [{"type": "total", "measure": "hours", "per": "weak", "max": 3}]}, "/rules/0/per"),
        ({"rules": [{"type": "whole_weekends", "weight": 2**53}]}, "/rules/0: .* too many digits"),
        ({"staff": {"Ada": {"skills": ["Senior"]}, "Ben": {"skills": ["senior"]}}}, "/staff/Ben/skills"),
        ({"shifts": {"E": {"from": "07:00"}}}, "/shifts/E: needs both"),
    ],
)
def test_bad_input_names_its_place(fields, message):
    with pytest.raises(Invalid, match=message):
        load_problem(roster(7) | fields)


def test_the_past_breaks_no_rule_by_itself_but_uses_up_a_limit():
    rules = [{"type": "total", "measure": "shifts", "max": 1}, {"type": "rest", "min": 11}]
    cover = [{"shift": "N", "days": [0], "min": 1}, {"shift": "E", "days": [2], "min": 1, "weight": 7}]
    document = roster(
        3, {"Ada": {"skills": ["a", "b"]}}, now=2, rules=rules, cover=[cover[0] | {"skill": "a"}, cover[1]]
    )
    earlier = {"shifts": {"Ada": row("LEE")}, "skills": {"Ada": ["b", "a", "a"]}}
    result = solver.solve(document, "solve", {"start_from": earlier})
    assert result["solution"] == {"shifts": {"Ada": row("LE.")}, "skills": {"Ada": ["b", "a", None]}}
    assert result["objective"] == 7
    with pytest.raises(Invalid, match="/problem/now: needs options"):
        solver.solve(document)
