"""Short forms for tests over reals."""

import json
from fractions import Fraction

import solver
from solver.checker.proof import check_proof
from solver.problems.kinds import load_problem
from tests.solving import Collector, csp, solve


def real(lo=None, hi=None, *shape):
    spec = {"type": "real", "min": lo, "max": hi, "shape": list(shape) or None}
    return {key: value for key, value in spec.items() if value is not None}


def minimising(objective, variables, *constraints):
    return csp(variables, *constraints, objective={"minimize": objective})


def exact_objective(result):
    return Fraction(result["objective_exact"])


def points(problem, **options):
    """(the listed solutions as sorted tuples of values, the result)."""
    collector = Collector()
    result = solve(problem, "enumerate", collector, **options)
    return sorted(tuple(solution.values()) for solution in collector.listed), result


class ProofKeeper(solver.Listener):
    steps = None

    def proof(self, lines):
        self.steps = [json.loads(line) for line in lines]


def proved(problem, **options):
    """(the proof's lines as objects, the result)."""
    keeper = ProofKeeper()
    result = solver.solve(problem, "solve", {"proof": True, **options}, keeper)
    return keeper.steps, result


def checked(problem, steps):
    return check_proof(load_problem(problem), map(json.dumps, steps))
