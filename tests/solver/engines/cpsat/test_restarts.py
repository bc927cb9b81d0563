"""CP-SAT takes in another engine's solution by starting again."""

from solver.engines.cpsat import driver
from solver.engines.cpsat.engine import CpSat
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop
from tests.solving import csp, span


def test_it_starts_again_from_a_solution_that_it_trails(monkeypatch):
    model = load_problem(
        csp({"x": span(0, 9, 2)}, "x[0] + x[1] >= 7", objective={"minimize": "2 * x[0] + x[1]"})
    ).lower()
    search, hints, run = Search(model, Stop(), model.objectives[0].expr), [], driver._Call.run

    def overtaken_once(call, is_unwanted):
        hints.append(list(call._target.proto.solution_hint.values)[:2])
        if len(hints) > 1:
            return run(call, is_unwanted)
        assert not is_unwanted()
        search.offer([1, 6], "another")
        while not is_unwanted():
            pass
        return None

    monkeypatch.setattr(driver, "_FIRST_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(driver._Call, "run", overtaken_once)
    run_alone(CpSat(search))
    assert (hints[:2], search.best, search.settled) == ([[], [1, 6]], [0, 7], True)
