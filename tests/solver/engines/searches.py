"""Searches whose every solution is checked as it is offered."""

from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from solver.search.search import Search
from solver.stop import Stop
from tests.solver.flat.meaning import assignments


def search_of(problem, **settings):
    model = load_problem(problem).lower()

    def check(search):
        assert model.admits(search.best), problem

    return Search(
        model, Stop(60), model.objectives[0].expr if model.objectives else None, on_solution=check, **settings
    )


def solutions_by_cost(search):
    found = [list(values) for values in assignments(search.model) if search.model.admits(values)]
    return sorted(found, key=lambda values: evaluate(search.objective or 0, values))
