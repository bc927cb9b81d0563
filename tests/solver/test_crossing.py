"""Each task, option and algorithm, on each kind of problem, agrees with brute force or is refused with a reason.

The suite gives each named algorithm two of the options in turn. ARCWISE_TEST_CROSSING=all gives it every one.
"""

import json
import os
from fractions import Fraction
from functools import cache
from itertools import compress, cycle, islice, product

import pytest

import solver
from solver.checker.proof import check_proof
from solver.model.options import QUESTIONS, TASKS, Options
from solver.problems.kinds import load_problem
from solver.solving import catalogue
from tests.solving import Collector, csp, span

DIGITS = {name: span(0, 2) for name in "xyz"}
POINTS = [dict(zip("xyz", values, strict=True)) for values in product(range(3), repeat=3)]
LEAST_Y = {"minimize": "y"}
BIDS = [
    {"id": "a", "bidder": "ann", "items": ["p"], "price": 3},
    {"id": "b", "bidder": "bo", "items": ["q"], "price": 2},
    {"id": "c", "bidder": "cy", "items": ["p", "q"], "price": 4.5},
    {"id": "d", "bidder": "bo", "items": ["p"], "price": 3, "xor": "one"},
    {"id": "e", "bidder": "bo", "items": ["q"], "price": 1.5, "xor": "one"},
]
ALLOCATIONS = [{"winners": list(compress("abcde", flags))} for flags in product((0, 1), repeat=5)]
TASKS_ON_A_SAW = [
    {"id": "a", "duration": 1, "uses": ["saw"], "due": 1},
    {"id": "b", "duration": 2, "uses": ["saw"], "due": 2},
    {"id": "c", "duration": 1, "after": ["a"]},
]
PLANS = [
    {"tasks": {task: {"start": start} for task, start in zip("abc", starts, strict=True)}}
    for starts in product(range(4), repeat=3)
]
ROTAS = [{"shifts": {"Ada": list(cells[:2]), "Ben": list(cells[2:])}} for cells in product((None, "day"), repeat=4)]
REALS = {"x": {"type": "real", "min": 0, "max": 4}, "y": span(0, 2), "z": span(0, 1)}
REAL_POINTS = [{"x": x / 2, "y": y, "z": z} for x, y, z in product(range(9), range(3), range(2))]


def auction(**more):
    return {"kind": "auction", "bids": BIDS, **more}


def schedule(**more):
    return {"kind": "schedule", "tasks": TASKS_ON_A_SAW, "horizon": 4, **more}


def roster(*requests):
    cover = [{"shift": "day", "min": 1}, {"shift": "day", "days": [0], "min": 2, "weight": 1.5}]
    rules = [{"type": "run", "of": "work", "max": 1}, {"type": "fair", "measure": "shifts", "weight": 2}]
    frame = {"kind": "roster", "start": "2027-03-01", "days": 2, "shifts": {"day": {}}, "staff": {"Ada": {}, "Ben": {}}}
    return frame | {"cover": cover, "requests": list(requests), "rules": rules}


# name: (the problem, candidates among which are all its solutions)
PROBLEMS = {
    "csp": (csp(DIGITS, "x < y", "y != z"), POINTS),
    "csp_optimum": (csp(DIGITS, "x + y + z <= 4", "x != y", objective={"maximize": "x + y + z / 2"}), POINTS),
    "csp_infeasible": (csp(DIGITS, "x < y", "z != 1", "y < z", "x > 0"), POINTS),
    "soft": (
        csp(DIGITS, "x != y", {"expr": "x > 1", "level": 1}, {"expr": "z > y", "weight": 2}, objective=LEAST_Y),
        POINTS,
    ),
    "fuzzy": (
        csp(DIGITS, "x < y", {"expr": "x > z", "weight": 0.5}, {"expr": "z > 0", "weight": 0.25}, semiring="fuzzy"),
        POINTS,
    ),
    "sale": (auction(payments="vcg"), ALLOCATIONS),
    "tender": (auction(direction="buy", max_winners=1, ties="any"), ALLOCATIONS),
    "auction_infeasible": (auction(min_winners=3), ALLOCATIONS),
    "schedule": (schedule(objective=["tardiness", "makespan"]), PLANS),
    "schedule_infeasible": (schedule(horizon=2), PLANS),
    "roster": (roster(), ROTAS),
    "roster_infeasible": (roster({"who": "Ben", "work": False}), ROTAS),
    "linear": (csp(REALS, "2 * x == y + 2 * z + 1", objective={"minimize": "x - z"}), REAL_POINTS),
    "nonlinear": (csp(REALS, "x * x == y * y + 4 * y + 4", "z <= y"), REAL_POINTS),
    "reals_infeasible": (csp(REALS, "x + y >= 7", "z <= y"), REAL_POINTS),
}


class Truth:
    """What brute force says of a problem."""

    def __init__(self, name):
        self.document, candidates = PROBLEMS[name]
        self.problem = load_problem(self.document)
        self.solutions = [solution for solution in candidates if self.problem.evaluate(solution).feasible]
        self.solutions.sort(key=self.costs)
        self.sense = self.problem.senses[0] if self.problem.senses else 1
        self.best = self.costs(self.solutions[0]) if self.solutions else None
        self.optimum = self.sense * self.best[0] if self.best else 0
        self.start = (self.solutions or candidates)[-1]

    def costs(self, solution):
        values = self.problem.evaluate(solution).objectives
        return [sense * value for sense, value in zip(self.problem.senses, values, strict=True)]

    def wanted(self, options):
        """The solutions that a listing shows."""
        cutoff, slack = options.get("cutoff"), options.get("within", 0)
        if not self.best:
            return self.solutions
        return [
            solution
            for solution, costs in zip(self.solutions, map(self.costs, self.solutions), strict=True)
            if costs[:-1] == self.best[:-1] and costs[-1] <= self.best[-1] + slack
            if cutoff is None or costs[0] <= self.sense * cutoff
        ]

    def values(self, solution):
        """By the names that `domains` and `project` use."""
        if "winners" in solution:
            return {f"win[{bid['id']!r}]": bid["id"] in solution["winners"] for bid in BIDS}
        if "shifts" in solution:
            rows = solution["shifts"].items()
            return {f"shifts[{who!r}, {day}]": shift or "off" for who, row in rows for day, shift in enumerate(row)}
        if "tasks" in solution:
            return {f"start[{task}]": placed["start"] for task, placed in solution["tasks"].items()}
        return solution


truth_of = cache(Truth)

OPTIONS = {
    "time_limit": lambda truth: 600,
    "threads": lambda truth: 2,
    "seed": lambda truth: 7,
    "parameters": lambda truth: {"strategy": "dichotomic"},
    "max_solutions": lambda truth: 1,
    "project": lambda truth: list(truth.values(truth.start))[1:2],
    "assume": lambda truth: ["1 < 2"],
    "min_distance": lambda truth: 2,
    "against": lambda truth: "makespan" if truth.problem.kind == "schedule" else "1",
    "within": lambda truth: 1,
    "target": lambda truth: float(truth.optimum + truth.sense),
    "gap": lambda truth: 0.5,
    "cutoff": lambda truth: float(truth.optimum),
    "cutoff too good": lambda truth: float(truth.optimum - truth.sense / 8),
    "tolerance": lambda truth: 1e-6,
    "start_from": lambda truth: truth.start,
    "conflict": lambda truth: True,
    "proof": lambda truth: True,
    "repair": lambda truth: True,
    "price_to_win": lambda truth: ["e"],
    "trace": lambda truth: True,
    "variable_order": lambda truth: "first_fail",
    "value_order": lambda truth: "most_supports",
    "preprocess": lambda truth: "sac",
    "encoding": lambda truth: "dual",
}
FOR_EVERY_REQUEST = {"algorithm", "time_limit", "threads", "seed", "conflict", "proof"}


class Everything(Collector):
    def __init__(self):
        super().__init__()
        self.steps, self.proof_lines = [], []

    def trace(self, lines):
        self.steps += map(json.loads, lines)

    def proof(self, lines):
        self.proof_lines = list(lines)


def test_every_option_is_crossed():
    assert set(Options.__dataclass_fields__) - set(OPTIONS) == {"algorithm"}


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_request_is_answered_truly_or_refused(name, task):
    truth, in_turn = truth_of(name), islice(cycle(OPTIONS), list(PROBLEMS).index(name), None)
    for entry in catalogue()[: 5 if task in QUESTIONS else None]:
        takes_all = (entry["name"] == "auto" and task not in QUESTIONS) or os.environ.get(
            "ARCWISE_TEST_CROSSING"
        ) == "all"
        for option in OPTIONS if takes_all else islice(in_turn, 2):
            options = {"algorithm": entry["name"], "threads": 1, "conflict": False, "proof": False}
            options[option.split()[0]] = OPTIONS[option](truth)
            if entry["family"] == "local":
                options["parameters"] = {"max_steps": 200, **options.get("parameters", {})}
            try:
                cross(truth, task, options, entry)
            except Exception as error:
                error.add_note(f"with the options {options}")
                raise


def cross(truth, task, options, entry):
    heard = Everything()
    try:
        result = solver.solve(truth.problem, task, options, heard)
    except solver.Invalid as error:
        assert error.faults[0].pointer.startswith(("/options/", "/task")) and error.faults[0].detail
        is_plain = options["algorithm"] == "auto" and set(options) <= FOR_EVERY_REQUEST
        assert not is_plain or task == "tradeoff" or (task in ("analyze", "alternatives") and not truth.problem.finite)
        return
    assert task in entry["tasks"]
    wanted = truth.wanted(options)
    if result["outcome"] == "infeasible":
        assert not wanted and entry["family"] != "local"
        check_infeasibility(truth, options, result)
    elif task in QUESTIONS:
        assert truth.problem.evaluate(result["solution"]).feasible and result["stopped_by"] is None
    elif task == "propagate":
        check_domains(truth, wanted, result["domains"])
    elif task == "analyze":
        assert result["graph"]["variables"] > 0 and ("problem" in result) == ("encoding" in options)
        assert not {"cutoff", "repair", "trace"} & set(options), "an option that analyze cannot honour"
    elif task == "solve":
        check_solution(truth, wanted, options, result, is_complete=entry["family"] != "local")
    else:
        check_listing(truth, wanted, options, result, heard.listed if task == "enumerate" else None)
    assert not (heard.proof_lines and options["proof"] is False)
    if options["proof"]:
        assert check_proof(truth.problem, heard.proof_lines) if heard.proof_lines else result["proof_note"]
    assert ("trace_truncated" in result) == ("trace" in options)


def check_infeasibility(truth, options, result):
    assert ("conflict" in result) == options["conflict"]
    if options["conflict"]:
        assert result["conflict_minimal"] and result["explanation"]
    if "repair" in options and result["repair"] is None:
        assert "cutoff" in options and result["repair_note"]
    elif "repair" in options:
        broken = truth.problem.check(result["repair"]["solution"])["violations"]
        assert len(result["repair"]["drop"]) == 1 and broken == result["repair"]["drop"]


def check_domains(truth, wanted, domains):
    for solution in wanted:
        for name, value in truth.values(solution).items():
            domain = domains[name]
            assert value in domain["values"] if "values" in domain else domain["min"] <= value <= domain["max"]


def check_solution(truth, wanted, options, result, is_complete):
    if result["solution"] is None:
        assert not is_complete and result["outcome"] == "unknown"
        return
    assert wanted and truth.problem.evaluate(result["solution"]).feasible
    assert ("price_to_win" in result) == ("price_to_win" in options)
    if not truth.best:
        assert result["outcome"] == "feasible"
        return
    cost = truth.sense * Fraction(result["objective_exact"])
    assert result["bound"] is None or truth.sense * result["bound"] <= truth.best[0]
    if result["outcome"] == "optimal":
        assert truth.costs(result["solution"]) == truth.best
        if truth.document.get("payments"):  # a and b tie with b and d; without ann 5 is left, and without bo 4.5
            assert result["solution"] == {"winners": ["a", "b"], "unsold": {}, "payments": {"ann": 3, "bo": 1.5}}
    elif result["stopped_by"] == "target":
        assert cost <= truth.sense * options["target"]
    elif result["stopped_by"] == "gap":
        assert abs(result["objective"] - result["bound"]) <= options["gap"] * abs(cost)
    else:
        assert not is_complete and result["stopped_by"] == "step_limit"


def check_listing(truth, wanted, options, result, listed):
    names = options.get("project") or list(truth.values(truth.start))

    def key(solution):
        return tuple(truth.values(solution)[name] for name in names)

    distinct = set(map(key, wanted))
    assert distinct and result["count"] == min(len(distinct), options.get("max_solutions", len(distinct)))
    assert result["complete"] <= (result["count"] == len(distinct))
    assert result["stopped_by"] == (None if result["complete"] else "solution_limit")
    assert result["complete"] or "max_solutions" in options
    if listed is not None:
        assert len(listed) == len(set(map(key, listed))) == result["count"] and set(map(key, listed)) <= distinct
