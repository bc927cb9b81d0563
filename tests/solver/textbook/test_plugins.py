from itertools import product
from types import SimpleNamespace

import pytest

from solver import Invalid
from solver.model import plugins
from solver.plugins import Move, Propagator, ValueOrdering, VariableOrdering, register
from solver.solving import catalogue
from tests.solver.textbook.networks import COMPLETE, left_by, queens, traced
from tests.solving import csp, solve, span


@pytest.fixture(autouse=True)
def empty_registry(monkeypatch):
    monkeypatch.setattr(plugins, "_registered", {})


class Even(Propagator):
    name = "even_sum"

    def holds(self, values):
        return sum(values) % 2 == 0


class Below(Propagator):
    name = "below"

    def __init__(self):
        self.calls = 0

    def holds(self, values):
        return values[0] < values[1]

    def propagate(self, variables):
        self.calls += 1
        small, large = variables
        large.at_least(small.least + 1)
        small.at_most(large.greatest - 1)

    def wakes_on(self, position):
        return ["greatest" if position else "least"]


@pytest.mark.parametrize("algorithm", [*COMPLETE, "auto", "native"])
def test_a_constraint_is_called_by_name_anywhere_in_an_expression(algorithm):
    register(Even)
    register(Below)
    rules = ["even_sum(x, 1)", "below(x[0], x[1])", "below(x[2], 3)", "not below(x[2] + 1, x[0]) or x[1] == 3"]
    expected = sum(
        (a + b + c) % 2 and a < b and c < 3 and (c + 1 >= a or b == 3) for a, b, c in product(range(5), repeat=3)
    )
    assert solve(csp({"x": span(0, 4, 3)}, *rules), "count", algorithm=algorithm)["count"] == expected


@pytest.mark.parametrize("algorithm", ["auto", "backtracking"])
@pytest.mark.parametrize(
    ("rule", "count"),
    [("even_sum(1)", 0), ("even_sum(2)", 4), ("not even_sum([])", 0), ("x == 0 or not even_sum([])", 1)],
)
def test_a_constraint_may_be_called_on_constants_alone(algorithm, rule, count):
    register(Even)
    for task in ("count", "enumerate"):
        assert solve(csp({"x": span(0, 3)}, rule), task, algorithm=algorithm)["count"] == count


@pytest.mark.parametrize("algorithm", ["auto", "branch_and_bound"])
def test_a_call_on_constants_counts_in_an_objective(algorithm):
    register(Even)
    problem = csp({"x": span(0, 3)}, objective={"maximize": "x + 10 * even_sum(2) + 100 * even_sum(3)"})
    assert solve(problem, algorithm=algorithm)["objective"] == 13


def test_an_infeasible_problem_with_a_plugin_still_gets_its_verdict():
    register(Below)
    problem = csp({"a": span(0, 3), "b": span(0, 3)}, "below(a, b)", "b < a")
    assert solve(problem, conflict=None, proof=None)["outcome"] == "infeasible"


@pytest.mark.parametrize(("other", "calls"), [("a != b", 1), ("a > b", 2)])
def test_a_propagator_wakes_only_on_its_events(other, calls):
    plugin = register(Below())
    left = left_by(csp({"a": span(0, 5), "b": [2], "c": span(1, 9)}, "below(a, c)", other), "gac")
    assert left[2][0] == left[0][0] + 1
    assert plugin.calls >= 2 if calls == 2 else plugin.calls == 1


def test_what_a_plugin_raises_reaches_the_caller():
    @register
    class Broken(Propagator):
        name = "broken"

        def holds(self, values):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(csp({"x": span(0, 3, 3)}, "broken(x)"), algorithm="backtracking")


def test_orderings_plug_in():
    @register
    class Last(VariableOrdering):
        name = "last"

        def rank(self, variable):
            return -ord(variable.name)

    @register
    class Middle(ValueOrdering):
        name = "middle"

        def rank(self, variable, value):
            return abs(2 * value - variable.least - variable.greatest)

    options = {"algorithm": "mac", "variable_order": "last", "value_order": "middle"}
    steps = traced(csp({"a": span(0, 4), "b": span(0, 8)}), "solve", "assign", **options)
    assert [(step["variable"], step["value"]) for step in steps] == [("b", 4), ("a", 2)]


def test_a_move_plugs_in_as_an_algorithm():
    @register
    class Repair(Move):
        name = "repair"

        def choose(self, state):
            name = state.random.choice(state.in_conflict)
            return name, min(state.values(name), key=lambda value: (state.change(name, value), state.random.random()))

    assert solve(queens(12), algorithm="repair")["outcome"] == "feasible"
    assert "repair" in [entry["name"] for entry in catalogue()]


def test_an_installed_package_registers_through_an_entry_point(monkeypatch):
    problem = csp({"x": [1, 2]}, "even_sum(x)")
    with pytest.raises(Invalid, match="no function is called 'even_sum'"):
        solve(problem)
    monkeypatch.setattr(plugins, "entry_points", lambda group: [SimpleNamespace(load=lambda: Even)])
    plugins._load_entry_points.cache_clear()
    assert solve(problem)["solution"] == {"x": 2}


@pytest.mark.parametrize("part", [{"constraints": ["even_sum(x)"]}, {"objective": {"maximize": "x + 9 * even_sum(x)"}}])
def test_cpsat_refuses_a_plugin_wherever_it_is_called(part):
    register(Even)
    with pytest.raises(Invalid, match="plug-in"):
        solve(csp({"x": span(0, 3)}) | part, algorithm="cpsat")
