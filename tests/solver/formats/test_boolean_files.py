"""OPB and WCNF, against brute force."""

import operator
import random
from itertools import product

import pytest

import solver
from solver import formats
from solver.model.errors import Unreadable
from solver.problems.kinds import load_problem
from tests.solver.formats.reading import imported, solved

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}
LITERALS = [1, 2, 3, -1, -2, -3]


def assert_means(text, cost_of):
    """`cost_of` takes the true literals, and gives None for no solution."""
    problem, costs = load_problem(formats.read(text.encode())), []
    for true in product(*[(number, -number) for number in (1, 2, 3)]):
        checked = problem.check({f"x{abs(literal)}": literal > 0 for literal in true})
        cost = cost_of(set(true))
        assert (checked["objective"] if checked["feasible"] else None) == cost, text
        costs += [] if cost is None else [cost]
    result = solver.solve(problem, options={"threads": 1, "algorithm": "native", "conflict": False, "proof": False})
    assert result["objective"] == min(costs, default=None), text


@pytest.mark.parametrize("seed", range(12))
def test_opb_keeps_its_meaning(seed):
    rng = random.Random(seed)
    goal, *sums = ([(rng.randint(-4, 4), rng.choices(LITERALS, k=rng.choice([1, 1, 2]))) for _ in "abc"] for _ in "abc")
    rows = [(terms, rng.choice([">=", ">=", "<=", "="]), rng.randint(-2, 1)) for terms in sums]

    def written(terms):
        return " ".join(f"{w:+} " + " ".join(f"{'~' * (one < 0)}x{abs(one)}" for one in all_) for w, all_ in terms)

    def cost_of(true):
        value = lambda terms: sum(weight for weight, literals in terms if true.issuperset(literals))  # noqa: E731
        return value(goal) if all(RELATIONS[op](value(terms), limit) for terms, op, limit in rows) else None

    lines = [f"{written(terms)} {op} {limit};" for terms, op, limit in rows]
    assert_means("\n".join(["* #variable= 3 #constraint= 2", f"min: {written(goal)} ;", *lines]), cost_of)


@pytest.mark.parametrize("seed", range(12))
def test_wcnf_keeps_its_meaning_in_both_forms(seed):
    rng = random.Random(seed)
    clauses = [(rng.choice([0, 1, 4, 9]), rng.choices(LITERALS, k=rng.choice([0, 1, 2, 2, 3]))) for _ in range(6)]
    clauses.append((9, [3, -1]))

    def cost_of(true):
        broken = [weight for weight, literals in clauses if true.isdisjoint(literals)]
        return None if 9 in broken else sum(broken)

    lines = [" ".join(map(str, [weight, *literals, 0])) for weight, literals in clauses]
    assert_means("\n".join(["p wcnf 3 7 9", *lines] if seed % 2 else [one.replace("9", "h") for one in lines]), cost_of)


def test_wbo_pays_for_broken_constraints_below_its_top():
    constraints = "[2] +1 x1 >= 1 ;\n[3] +1 x2 = 1 ;\n-1 x1 -1 x2 >= -1 ;"
    assert solved(f"soft: 3 ;\n{constraints}")["objective"] == 2
    assert solver.solve(imported(f"soft: 2 ;\n{constraints}").document)["outcome"] == "infeasible"


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("* #variable= 1 #constraint= 2\n+1 x1 >= 1 ;", "announces 2 constraints, but 1 follow"),
        ("+1 x1 >= 1 ;\n* note\n+1.5 x1 >= 1 ;", "line 3: expected a whole number, not '\\+1.5'"),
        ("+1 x1 >= 1 ;\n+1 x1 >= 1", "line 2: the last statement lacks its ;"),
        ("p wcnf 2 2 5\n5 1 0\n", "announces 2 clauses, but 1 follow"),
        ("p wcnf 2 1 5\n5 3 0\n", "line 2: variable 3 is past"),
        ("h 1 0\n2 -1\n", "line 2: expected a weight or h, literals and 0"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(text, fault):
    with pytest.raises(Unreadable, match=fault):
        imported(text)
