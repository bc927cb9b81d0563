"""Calendars, time zones, needs, batches, crews and stocks on plans small enough to solve in the head."""

import pytest

from solver.problems.kinds import load_problem
from solver.problems.schedule import calendars
from solver.problems.schedule.rules.availability import Availability
from tests.solver.problems.schedule.plans import assert_refused, on_m, schedule, times
from tests.solving import solve

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
OFFICE = {"weekly": [{"days": WEEKDAYS, "from": "08:00", "to": "16:00"}]}
MONDAY = {"start": "2027-03-01", "time_unit": "hour"}
BERLIN = {"time_unit": "hour", "timezone": "Europe/Berlin"}
CHANGE = {"setups": {"x": {"y": 2}}, "initial_family": "x"}
OVEN = {"oven": {"batch": True, "capacity": 3}}


def working(calendar, *tasks, **more):
    return schedule(*tasks, calendars={"c": calendar}, calendar="c", **{**MONDAY, **more})


def in_oven(duration, **more):
    return {"duration": duration, "uses": ["oven"], **more}


def closed(calendar, until, **more):
    return load_problem(working(calendar, on_m(1), **more)).workload.resources[0].closures.periods(until)


class TestCalendars:
    def test_a_night_shift_is_an_hour_short_in_spring_and_an_hour_long_in_autumn(self):
        night = {"weekly": [{"from": "22:00", "to": "06:00"}]}
        assert closed(night, 24, start="2027-03-27T22:00", **BERLIN) == [(7, 23)]
        assert closed(night, 24, start="2027-10-30T22:00", **BERLIN) == [(9, 24)]

    def test_a_skipped_hour_moves_to_the_end_of_the_gap_and_a_repeated_one_is_the_first(self):
        late = {"weekly": [{"from": "02:30", "to": "24:00"}]}
        minutes = {**BERLIN, "time_unit": "minute"}
        assert closed(late, 600, start="2027-03-28", **minutes) == [(0, 120)]
        assert closed(late, 600, start="2027-10-31", **minutes) == [(0, 150)]

    def test_an_hour_works_if_all_of_it_does_and_a_day_if_any(self):
        shifts = {"weekly": [{"days": ["tue"], "from": "08:30", "to": "10:15"}, {"from": "10:15", "to": "11:00"}]}
        assert closed(shifts, 48) == [(0, 33), (35, 48)]
        assert closed({"weekly": shifts["weekly"][:1]}, 7, time_unit="day") == [(0, 1), (2, 7)]

    def test_open_beats_closed_and_holidays(self):
        easter = OFFICE | {"holidays": "gb-eng", "closed": ["2027-03-31"], "open": ["2027-03-29"]}
        assert closed(easter, 8, start="2027-03-25", time_unit="day") == [(1, 4), (6, 7)]

    def test_replies_carry_the_offset_of_each_instant_and_a_day_is_a_local_date(self):
        task = on_m(2, release="2027-03-27")
        placed = solve(schedule(task, start="2027-03-26T09:00", **BERLIN | {"time_unit": "day"}))["solution"]["tasks"][
            "a"
        ]
        assert (placed["start_at"], placed["end_at"]) == ("2027-03-27T00:00:00+01:00", "2027-03-29T00:00:00+02:00")

    def test_holidays_are_stored_with_the_problem(self, monkeypatch):
        stored = load_problem(working(OFFICE | {"holidays": "DE-BY"}, on_m(8), start="2027-01-06")).document
        assert "2027-01-06" in stored["holiday_dates"]["DE-BY"]["2027"]
        monkeypatch.setattr(calendars, "holiday_dates", lambda code, year: ())
        assert times(solve(stored)) == {"a": (32, 40)}

    def test_a_calendar_is_written_out_only_as_far_as_a_plan_goes(self):
        problem = load_problem(working(OFFICE, on_m(8), horizon="2127-01-01"))
        assert problem.check({"tasks": {"a": {"start": 8}}})["feasible"]
        assert all(entry._known.until < 24 * 100 for entry in problem.workload[Availability].closures())

    @pytest.mark.parametrize("algorithm", ["auto", "cpsat"])
    def test_without_a_horizon_work_goes_on_for_as_many_weeks_as_it_takes(self, algorithm):
        mondays = {"weekly": [{"days": ["mon"], "from": "08:00", "to": "12:00"}], "holidays": "DE"}
        tasks = on_m(4), on_m(3), on_m(10, pausable=True)
        # Easter Monday is the fifth.
        assert solve(working(mondays, *tasks), algorithm=algorithm)["objective"] == 5 * 168 + 9

    def test_a_lag_counts_working_time(self):
        cure = {"duration": 0, "after": [{"task": "a", "min_lag": 10, "calendar": "c"}]}
        assert times(solve(working(OFFICE, on_m(4), cure)))["b"] == (38, 38)

    def test_a_task_pinned_to_a_day_off_is_named_without_any_search(self):
        tasks = [{"id": f"t{day}", "duration": 8, "start": 24 * day + 8} for day in (0, 1, 5, 7)]
        result = solve(working(OFFICE) | {"tasks": tasks}, conflict=True)
        assert [rule["pointer"] for rule in result["conflict"]] == ["/tasks/2/start", "/tasks/2/calendar"]
        assert (result["engine"], result["conflict_minimal"]) == ("shortage", True)

    def test_with_a_horizon_a_task_that_fits_no_shift_is_infeasible_and_named(self):
        result = solve(working(OFFICE, on_m(9), horizon=99), conflict=True)
        assert "/resources/m/calendar" in [rule["pointer"] for rule in result["conflict"]]


@pytest.mark.parametrize("algorithm", ["auto", "cpsat"])
class TestSolving:
    def test_work_passes_from_shift_to_shift(self, algorithm):
        crew = {"capacity": 2, "capacities": [{"from": 2, "until": 4, "capacity": 1}]}
        tasks = [{"duration": 4, "uses": ["crew"], **more} for more in ({}, {"calendar": "c", "pausable": True})]
        plans = [
            schedule(*tasks, resources={"crew": crew | {"keep": keep}}, calendars={"c": {"closed": [[2, 4]]}})
            for keep in (False, True)
        ]
        assert [solve(plan, algorithm=algorithm)["objective"] for plan in plans] == [6, 8]

    def test_five_out_of_sixty_are_picked_for_each_task(self, algorithm):
        people = {f"p{index}": {"skills": ["fit"]} for index in range(60)}
        result = solve(
            schedule(*[{"duration": 3, "needs": [{"skill": "fit", "count": 5}]}] * 6, resources=people),
            algorithm=algorithm,
        )
        picked = {name for placed in result["solution"]["tasks"].values() for name in placed["picks"][0]}
        assert (result["outcome"], result["objective"], len(picked)) == ("optimal", 3, 30)

    def test_a_batch_lasts_as_long_as_its_longest_and_no_longer_than_any_member_bears(self, algorithm):
        tasks = in_oven(2), in_oven(4), in_oven(1, max_duration=1, release=1)
        result = solve(schedule(*tasks, resources=OVEN, objective=["batch_time", "makespan"]), algorithm=algorithm)
        placed = result["solution"]["tasks"]
        assert (result["objectives"], times(result)["a"], placed["a"]["batch"]) == ([5, 5], (0, 4), 0)

    def test_one_setter_sets_up_two_machines_in_turn(self, algorithm):
        resources = {"setter": {}, **{name: CHANGE | {"setup_uses": ["setter"]} for name in "mn"}}
        tasks = [{"duration": 1, "family": "y", "uses": [name]} for name in "mn"]
        assert solve(schedule(*tasks, resources=resources), algorithm=algorithm)["objective"] == 5

    def test_a_full_tank_holds_its_producer_back(self, algorithm):
        tasks = {"duration": 1, "produces": {"oil": 2}}, {"duration": 1, "consumes": {"oil": 3}, "release": 6}
        result = solve(schedule(*tasks, stocks={"oil": {"initial": 1, "max": 2}}), algorithm=algorithm)
        assert times(result) == {"a": (5, 6), "b": (6, 7)}

    def test_other_picks_are_a_change(self, algorithm):
        people = {"Ann": {"skills": ["weld"], "unavailable": [[0, 9]]}, "Bob": {"skills": ["weld"]}}
        problem = schedule({"duration": 2, "needs": [{"skill": "weld"}]}, resources=people, objective="changes")
        before = [{"tasks": {"a": {"start": 3, "picks": [[name]]}}} for name in people]
        assert [solve(problem, start_from=plan, algorithm=algorithm)["objective"] for plan in before] == [1, 0]


@pytest.mark.parametrize(
    ("problem", "pointers"),
    [
        (
            schedule(on_m(2, deadline=3), calendars={"c": {"closed": [[1, 2]]}}, calendar="c"),
            ["/resources/m/calendar", "/tasks/0/deadline"],
        ),
        (
            schedule(
                on_m(2),
                on_m(2),
                resources={"m": {"capacity": 2, "capacities": [{"from": 1, "capacity": 1}]}},
                horizon=3,
            ),
            ["/horizon", "/resources/m/capacities/0"],
        ),
        (schedule({"duration": 1, "needs": [{"one_of": ["m", "n"], "count": 3}]}), ["/tasks/0/needs/0"]),
        (schedule(in_oven(3, max_duration=2), resources=OVEN), ["/tasks/0/max_duration"]),
        (schedule({"duration": 1, "consumes": ["bar"]}, stocks={"bar": {}}), ["/stocks/bar"]),
    ],
)
def test_a_conflict_names_the_rules_of_a_plant_and_a_repair_drops_one(problem, pointers):
    result = solve(problem, conflict=True, repair=True)
    assert sorted(rule["pointer"] for rule in result["conflict"]) == pointers
    assert len(result["repair"]["drop"]) == 1


def test_too_little_material_in_all_is_told_without_a_search():
    stocks = {"bar": {"initial": 1, "deliveries": [{"at": 4, "amount": 1.5}]}}
    result = solve(schedule(*[on_m(1, consumes=["bar"])] * 3, stocks=stocks), conflict=True)
    assert (result["engine"], result["conflict"][0]["pointer"]) == ("shortage", "/stocks/bar")
    assert "at least 3 of bar, and at most 2.5" in result["explanation"][0]


def test_the_report_says_why_a_job_is_late():
    resources = {"m": CHANGE | {"unavailable": [[9, 12]]}, "crew": {"capacity": 2}}
    tasks = [
        {"id": "other", "duration": 3, "uses": {"crew": 2}, "release": 1},
        {"id": "cut", "duration": 1, "uses": ["crew"]},
        {"id": "weld", "duration": 1, "consumes": ["wire"], "after": ["cut"], "job": "gate"},
        {"id": "turn", "duration": 4, "uses": ["m"], "family": "y", "after": ["weld"], "job": "frame"},
    ]
    stocks = {"wire": {"deliveries": [{"at": 5, "amount": 1}]}}
    jobs = {"frame": {"due": 10, "weight": 2}, "gate": {"due": 6}}
    problem = {"kind": "schedule", "resources": resources, "stocks": stocks, "jobs": jobs, "tasks": tasks}
    plan = {"tasks": {name: {"start": start} for name, start in {"other": 1, "cut": 4, "weld": 5, "turn": 12}.items()}}
    report = load_problem(problem).check(plan)["report"]
    assert [(entry["task"], entry["waited_for"]) for entry in report["jobs"]["frame"]["because"]] == [
        ("turn", "calendar"),
        ("weld", "link"),
        ("cut", "resource"),
        ("other", "release"),
    ]
    assert (report["jobs"]["gate"], report["jobs"]["frame"]["late_by"]) == ({"end": 6, "late_by": 0}, 6)
    assert (report["terms"]["tardiness"], report["terms"]["setup"], "changes" in report["terms"]) == (12, 2, False)
    assert report["resources"] == {
        "m": {"available": 13, "working": 4, "setup": 2},
        "crew": {"available": 32, "working": 7, "setup": 0},
    }


@pytest.mark.parametrize(
    ("problem", "pointer", "cause"),
    [
        (schedule({"duration": 1, "needs": [{"skill": "glaze"}]}), "/tasks/0/needs/0/skill", "'glaze'"),
        (schedule({"duration": 1, "needs": [{"count": 1}]}), "/tasks/0/needs/0", "skill or one_of"),
        (working(OFFICE, on_m(9)), "/tasks/0", "a takes 9 and may not pause"),
        (working({"weekly": [{"from": "08:10", "to": "08:50"}]}, on_m(1)), "/calendars/c", "never opens"),
        (working({"weekly": []}, on_m(1)), "/calendars/c", "never opens"),
        (working(OFFICE, on_m(1, calendar="C")), "/tasks/0/calendar", "'c'"),
        (working({"holidays": "DE-XX"}), "/calendars/c/holidays", "BY"),
        (working({"weekly": [{"from": "8am", "to": "16:00"}]}), "/calendars/c/weekly/0/from", "time of day"),
        (schedule(calendars={"c": OFFICE}), "/start", "/calendars/c"),
        (schedule(timezone="Europe/Berln", **MONDAY), "/timezone", "'Europe/Berlin'"),
        (schedule(start="2027-03-28T02:30", **BERLIN), "/start", "never comes"),
        (schedule(on_m(1, due="2027-10-31T02:30"), start="2027-10-30", **BERLIN), "/tasks/0/due", "comes twice"),
        (schedule(in_oven(0), resources=OVEN), "/tasks/0/duration", "above 0"),
        (schedule(on_m(1, max_duration=2)), "/tasks/0/max_duration", "batch"),
        (
            schedule(resources={"m": CHANGE | {"capacities": [{"from": 1, "capacity": 0}]}}),
            "/resources/m/capacities",
            "setups",
        ),
        (schedule(resources={"m": {"setup_uses": ["m"]}}), "/resources/m/setup_uses", "other resources"),
        (schedule({"duration": 1, "consumes": {"baar": 1}}, stocks={"bar": {}}), "/tasks/0/consumes/baar", "'bar'"),
    ],
)
def test_bad_input_names_the_task_resource_or_calendar(problem, pointer, cause):
    assert_refused(problem, pointer, cause)
