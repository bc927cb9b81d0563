"""Over wide domains CP-SAT runs in a process that can be ended."""

import time

import psutil

from solver.engines.cpsat import calls
from solver.search.background import wind_down
from solver.solving import solve as solve_under
from solver.stop import Stop
from tests.solving import csp, solve, span

WIDE = 10**9


def test_it_answers_from_there_and_the_process_is_used_again():
    problem = csp(
        {"x": span(0, WIDE, 2)}, "3 * x[0] + 7 * x[1] >= 123456789", objective={"minimize": "x[0] + 2 * x[1]"}
    )
    assert solve(problem, algorithm="cpsat")["objective"] == 35273369
    children = psutil.Process().children()
    assert solve(csp({"x": span(0, WIDE)}, "x * x <= 4"), "count", algorithm="cpsat")["count"] == 3
    assert psutil.Process().children() == children != []


def test_a_propagation_that_never_ends_is_ended_with_the_solve(monkeypatch):
    stop, children, solve_apart = Stop(), [], calls.Apart._idle_child

    def watched(apart):
        children.append(solve_apart(apart))
        stop.request()
        time.sleep(0.01)
        return children[-1]

    monkeypatch.setattr(calls.Apart, "_idle_child", watched)
    creeping = csp(
        {"x": span(0, WIDE, 3)},
        "x[0] < max(x[1], x[2])",
        "x[1] < x[0] % 1000000007",
        "abs(x[2] - 1) < x[0] - 1",
        "x[0] * x[1] % 999983 == 77",
    )
    assert solve_under(creeping, options={"algorithm": "cpsat"}, stop=stop)["stopped_by"] == "cancel"
    assert wind_down(10) and children[0].poll() is not None
