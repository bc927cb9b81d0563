"""Each question against brute force, on seeded problems of each kind."""

import json
import random
from decimal import Decimal
from functools import cache
from itertools import combinations, product

import pytest

import solver
from solver.checker.proof import check_proof
from solver.listener import Listener
from solver.model.errors import Invalid
from solver.problems.auction.measures import MEASURES
from solver.problems.kinds import load_problem
from solver.solving import load_request
from solver.stop import Stop
from tests.solver.problems.auction import brute_force
from tests.solver.problems.auction.generators import random_tender
from tests.solving import csp, span


class Heard(Listener):
    def __init__(self):
        self.listed, self.lines = [], []

    def solutions(self, lines):
        self.listed += [json.loads(line, parse_float=Decimal) for line in lines]

    def proof(self, lines):
        self.lines = list(lines)


def ask(problem, task, **options):
    heard = Heard()
    return solver.solve(problem, task, {"threads": 1, **options}, heard), heard


class Case:
    """`rows` holds each solution as (cost, measure, decisions)."""

    def __init__(self, document, against, candidates, decide, measure):
        self.document, self.against, self.decide = document, against, decide
        self.problem, self.measure = load_problem(document), measure
        self.sense = self.problem.senses[0]
        self.rows = [row for row in map(self.row, candidates) if row]

    def row(self, solution):
        evaluation = self.problem.evaluate(solution)
        return evaluation.feasible and (
            self.sense * evaluation.objectives[0],
            self.measure(solution),
            self.decide(solution),
        )


def a_csp(rng):
    def some_sum():
        return " + ".join(f"{rng.randint(-4, 5)} * {name}" for name in "abc")

    rules = [f"{some_sum()} {rng.choice(['<=', '!=', '>='])} {rng.randint(0, 8)}", rng.choice(["a != b", "a * b != c"])]
    goal, against = {rng.choice(["minimize", "maximize"]): f"({some_sum()}) / 2"}, f"{some_sum()} + a * c"
    document = csp({"a": span(0, 4), "b": [0, 2, 3], "c": span(-1, 3)}, *rules, objective=goal)
    candidates = [dict(zip("abc", values, strict=True)) for values in product(range(5), [0, 2, 3], range(-1, 4))]
    return Case(document, against, candidates, dict, lambda solution: eval(against, {}, solution))


def an_auction(rng):
    bids = [
        {"id": f"b{n}", "items": rng.sample("wxyz", rng.randint(1, 2)), "price": rng.randint(1, 9)} for n in range(6)
    ]
    ids = [bid["id"] for bid in bids]
    candidates = [{"winners": list(chosen)} for size in range(7) for chosen in combinations(ids, size)]
    return Case(
        {"kind": "auction", "direction": "sell", "bids": bids},
        "sum(win)",
        candidates,
        lambda solution: {f"win[{id!r}]": id in solution["winners"] for id in ids},
        lambda solution: len(solution["winners"]),
    )


def a_schedule(rng):
    tasks = [{"id": id, "duration": rng.randint(1, 2), "uses": ["saw"], "due": rng.randint(1, 6)} for id in "abc"]
    candidates = [
        {"tasks": {id: {"start": start} for id, start in zip("abc", starts, strict=True)}}
        for starts in product(range(6), repeat=3)
    ]
    return Case(
        {"kind": "schedule", "horizon": 6, "tasks": tasks, "objective": "completion"},
        "earliness",
        candidates,
        lambda solution: {f"start[{id}]": placed["start"] for id, placed in solution["tasks"].items()},
        lambda solution: sum(max(0, t["due"] - solution["tasks"][t["id"]]["start"] - t["duration"]) for t in tasks),
    )


def a_roster(rng):
    staff, days = ["Ada", "Ben"], range(3)
    wishes = [
        {"who": who, "days": [day], "work": rng.random() < 0.7, "weight": rng.randint(1, 5)}
        for who in staff
        for day in days
    ]
    document = {
        "kind": "roster",
        "start": "2027-03-01",
        "days": 3,
        "shifts": {"day": {}},
        "staff": {"Ada": {}, "Ben": {}},
    }
    rows = list(map(list, product([None, "day"], repeat=3)))
    document |= {"cover": [{"shift": "day", "min": 1}], "requests": wishes}
    names = [variable.name for variable in load_problem(document).lower().variables]
    return Case(
        document,
        "sum(works)",
        [{"shifts": {"Ada": ada, "Ben": ben}} for ada in rows for ben in rows],
        lambda solution: dict(
            zip(names, [shift or "off" for who in staff for shift in solution["shifts"][who]], strict=True)
        ),
        lambda solution: sum(shift is not None for row in solution["shifts"].values() for shift in row),
    )


@cache
def cases(kind):
    return [case for case in (kind(random.Random(seed)) for seed in range(12 if kind is a_csp else 4)) if case.rows]


every_kind = pytest.mark.parametrize("kind", [a_csp, an_auction, a_schedule, a_roster])


@every_kind
@pytest.mark.parametrize("within", [None, 0, 2])
def test_domains_hold_just_the_values_of_solutions(kind, within):
    for case in cases(kind):
        rows = [row for row in case.rows if within is None or row[0] <= min(one[0] for one in case.rows) + within]
        result, _ = ask(case.document, "domains", within=within)
        assert result["complete"] and result["stopped_by"] is None
        wanted = {name: sorted({row[2][name] for row in rows}) for name in rows[0][2]}
        assert {name: sorted(domain["values"]) for name, domain in result["domains"].items()} == wanted


@every_kind
@pytest.mark.parametrize("distance", [1, 2, 3])
def test_each_alternative_is_the_best_that_is_far_enough(kind, distance):
    for case in cases(kind):
        result, heard = ask(case.document, "alternatives", min_distance=distance, max_solutions=4)
        left = case.rows
        for entry, solution in zip(result["alternatives"], heard.listed, strict=True):
            cost, _, decided = row = case.row(solution)
            assert row in left and cost == min(one[0] for one in left) == case.sense * entry["objective"]
            assert entry["proved"]
            left = [one for one in left if sum(one[2][name] != decided[name] for name in decided) >= distance]
        assert (len(heard.listed), result["complete"]) == (4, False) or (result["complete"] and not left)
        assert result["solution"] == heard.listed[0]


@every_kind
@pytest.mark.parametrize("most", [2, 3, 50])
def test_a_tradeoff_lists_unbeaten_solutions_with_both_ends_first(kind, most):
    for case in cases(kind):
        pairs = {row[:2] for row in case.rows}
        front = sorted(p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs))
        result, heard = ask(case.document, "tradeoff", against=case.against, max_solutions=most)
        found = [case.row(solution)[:2] for solution in heard.listed]
        assert found == [(case.sense * objective, against) for objective, against in result["front"]]
        assert found[:2] == [front[0], front[-1]][: len(front)] and set(found) <= set(front)
        assert len(set(found)) == min(most, len(front)) and result["complete"] == (len(front) <= most)


TWO_TASKS = [
    {"id": "a", "duration": 2, "due": 6, "uses": ["saw"], "family": "oak"},
    {"id": "b", "duration": 1, "due": 2, "uses": ["saw"], "family": "ash"},
]
SETUPS = {"setups": {"oak": {"ash": 2}}, "setup_costs": {"ash": {"oak": 9}}}


@pytest.mark.parametrize(
    ("against", "objective", "saw", "front"),
    [
        ("earliness", "makespan", {}, [[3, 4], [4, 2], [5, 1], [6, 0]]),
        ("changes", "makespan", {}, [[3, 2], [4, 1], [7, 0]]),
        ("displacement", "makespan", {}, [[3, 5], [4, 3], [5, 2], [6, 1], [7, 0]]),
        ("setup_cost", "makespan", SETUPS, [[3, 9], [5, 0]]),
        ("setup", "makespan", {"setups": {"oak": {"ash": 2}, "ash": {"oak": 1}}}, [[4, 1]]),
    ],
)
def test_a_plan_is_traded_against_a_term_that_its_objective_lacks(against, objective, saw, front):
    problem = {"kind": "schedule", "objective": objective, "tasks": TWO_TASKS, "resources": {"saw": saw}}
    result, _ = ask(problem, "tradeoff", against=against, start_from={"tasks": {"a": {"start": 5}, "b": {"start": 1}}})
    assert (sorted(result["front"]), result["complete"]) == (front, True)


@pytest.mark.parametrize("seed", range(12))
def test_a_tender_is_traded_against_each_measure(seed):
    tender, measure = random_tender(seed), MEASURES[seed % len(MEASURES)]
    pairs = {
        (-brute_force.value(tender, won), brute_force.measure(tender, measure, brute_force.lines(tender, won)))
        for won in brute_force.allocations(tender)
    }
    front = [p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)]
    result, _ = ask(tender, "tradeoff", against={"measure": measure}, max_solutions=50, conflict=False)
    assert sorted(against for _, against in result.get("front", ())) == sorted(against for _, against in front)
    assert result["complete"]


def test_a_tradeoff_against_changes_needs_the_earlier_plan():
    with pytest.raises(Invalid, match="counts changes from it"):
        ask({"kind": "schedule", "tasks": TWO_TASKS}, "tradeoff", against="changes")


@pytest.mark.parametrize(
    ("options", "name", "values", "complete"),
    [
        ({"within": 0}, "start[b]", [0, 2], True),
        ({"within": 2}, "start[b]", [0, 1, 2, 3, 4], True),
        ({}, "start[b]", [0, 2], False),
        ({"project": ["start[a]"]}, "start[a]", [0, 1], False),
    ],
)
def test_domains_without_a_horizon_are_complete_only_if_no_later_plan_adds_a_value(options, name, values, complete):
    result, _ = ask({"kind": "schedule", "objective": "makespan", "tasks": TWO_TASKS}, "domains", **options)
    assert (result["domains"][name]["values"], result["complete"]) == (values, complete)
    assert ("notes" not in result, result["stopped_by"]) == (complete, None)


def test_wide_domains_are_settled_by_runs_of_values():
    problem = csp({"x": span(0, 10**9), "y": span(0, 10**9)}, "x + y <= 5000", "x >= 10", "x != 77")
    result, _ = ask(problem, "domains")
    assert result["complete"]
    assert [result["domains"][name]["ranges"] for name in "xy"] == [[[10, 76], [78, 5000]], [[0, 4990]]]


def test_no_possible_value_is_missing_from_domains_that_were_cut_short():
    class Impatient(Listener):
        def progress(self, result):
            stop.request()

    stop = Stop()
    result = solver.solve(csp({"x": span(0, 3, 2)}, "x[0] < x[1]"), "domains", {}, Impatient(), stop)
    assert (result["complete"], result["stopped_by"]) == (False, "cancel")
    assert {0, 1, 2} <= set(result["domains"]["x[0]"]["values"])


BLEND = csp(
    {"x": {"type": "real", "min": 0}, "y": {"type": "real", "min": 0}, "n": [0, 1, 2, 3]},
    "x + y >= 4",
    "x <= 2 * n",
    "n != 1",
    objective={"minimize": "x + 3 * y + n"},
)


def test_questions_over_reals():
    domains = ask(BLEND, "domains")[0]["domains"]
    assert (domains["x"], domains["y"], domains["n"]["values"]) == (
        {"min": 0, "max": 6},
        {"min": 0, "max": None},
        [0, 2, 3],
    )
    assert [entry["objective"] for entry in ask(BLEND, "alternatives")[0]["alternatives"]] == [6, 7, 12]
    assert ask(BLEND, "tradeoff", against="x", max_solutions=3)[0]["front"] == [[6, 4], [12, 0], [10, 2]]


TRUCK = csp(
    {"cab": ["short", "long"], "bed": ["short", "long"], "crane": "bool", "paint": ["red", "blue"]},
    {"name": "length", "expr": "cab == 'short' or bed == 'short'"},
    {"name": "crane room", "expr": "implies(crane, bed == 'long')"},
    {"name": "livery", "expr": "implies(paint == 'red', crane)"},
)


def test_assumptions_hold_for_one_request_alone():
    problem = load_problem(TRUCK)
    assert ask(problem, "domains", assume=["cab == 'long'"])[0]["domains"]["crane"]["values"] == [False]
    assert ask(problem, "domains")[0]["domains"]["crane"]["values"] == [False, True]


def test_a_conflict_is_of_assumptions_and_names_the_rules_in_their_way():
    assumed = ["cab == 'long'", "paint == 'blue'", "crane"]
    result, heard = ask(TRUCK, "solve", assume=assumed, repair=True)
    assert [rule["pointer"] for rule in result["conflict"]] == ["/options/assume/0", "/options/assume/2"]
    assert result["conflict_minimal"] and result["repair"]["drop"][0]["pointer"].startswith("/options/assume/")
    opening = "The assumptions cab == 'long' and crane cannot hold together with 'length'; and 'crane room'."
    assert result["explanation"][0] == opening
    assert check_proof(load_problem(TRUCK), heard.lines).endswith(f"assuming {json.dumps(assumed, separators=',:')}")


@pytest.mark.parametrize(
    ("problem", "assumed", "conflict"),
    [
        (TRUCK | {"constraints": ["crane", "not crane"]}, ["cab == 'long'"], ["/constraints/0", "/constraints/1"]),
        (BLEND, ["y <= 1", "x <= 9", "n == 0"], ["/options/assume/0", "/options/assume/2"]),
        (cases(an_auction)[0].document, ["all(win)"], ["/options/assume/0"]),
        (cases(a_schedule)[0].document, ["start['c'] < 9", "start['a'] == start['b']"], ["/options/assume/1"]),
    ],
)
@pytest.mark.parametrize("task", ["solve", "domains"])
def test_conflicts_under_assumptions_for_every_kind(problem, assumed, conflict, task):
    assert [rule["pointer"] for rule in ask(problem, task, assume=assumed)[0]["conflict"]] == conflict


@pytest.mark.parametrize(
    ("problem", "task", "options", "pointer"),
    [
        (TRUCK, "solve", {"assume": ["crane", "cab == 'lnog'"]}, "/options/assume/1"),
        (TRUCK, "solve", {"assume": [{"expr": "crane", "weight": 1}]}, "/options/assume/0/weight"),
        (TRUCK, "tradeoff", {"against": "crane"}, "/task"),
        (BLEND, "tradeoff", {}, "/options/against"),
        (BLEND, "tradeoff", {"against": "z"}, "/options/against"),
        (BLEND, "alternatives", {"project": ["x"]}, "/options/project"),
        (TRUCK, "solve", {"min_distance": 2}, "/options/min_distance"),
        (TRUCK, "domains", {"algorithm": "ac3"}, "/options/algorithm"),
    ],
)
def test_a_wrong_question_is_refused_at_its_place(problem, task, options, pointer):
    with pytest.raises(solver.Invalid) as refusal:
        load_request(problem, task, options)
    assert refusal.value.faults[0].pointer == pointer


def test_domains_are_the_same_where_the_portfolio_answers(monkeypatch):
    case = cases(a_schedule)[0]
    wanted = ask(case.document, "domains")[0]["domains"]
    monkeypatch.setattr("solver.questions.supports._KERNEL_CONFLICTS", 0)
    for algorithm in ("native", "cpsat"):
        assert ask(case.document, "domains", algorithm=algorithm)[0]["domains"] == wanted
