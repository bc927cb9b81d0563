import json
import random
from itertools import product

import pytest

from solver.checker.counting import Implied
from solver.checker.proof import check_proof
from solver.checker.rejection import Rejected
from solver.engines.shortage.engine import deficit_of
from solver.explain.shortage import proof_lines
from solver.model.evaluate import Evaluator
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.solving import csp, solve, span

HEADER = {"proof": 1, "claim": "infeasible"}


def random_counting(seed):
    rng = random.Random(seed)

    def some(cells):
        return rng.sample(cells, rng.randint(1, len(cells)))

    def rule():
        xs, bs, v, n = (
            some(["x[0]", "x[1]", "x[2]"]),
            some(["b[0]", "b[1]", "b[2]"]),
            rng.randint(0, 2),
            rng.randint(0, 2),
        )
        listed, op = f"[{', '.join(xs)}]", rng.choice(["<=", ">=", "=="])
        return rng.choice(
            [
                f"count({listed}, {v}) {op} {n}",
                f"sum(t != {v} for t in {listed}) {op} {n}",
                f"{' + '.join(f'{rng.randint(1, 3)} * {t}' for t in bs + some(xs))} {op} {rng.randint(1, 6)}",
                f"{' + '.join(bs)} {op} {xs[0]}",
                f"sum(not t for t in [{', '.join(bs)}]) {op} {n}",
                f"all_different({listed})",
                f"all_different_except({listed}, [{v}])",
                f"cardinality({listed}, [{v}], [{rng.choice([n, bs[0]])}])",
                f"bin_packing(x, [1, 2, 2], [{n}, 2, {rng.choice([1, bs[0]])}])",
                f"{xs[0]} {rng.choice(['!=', '<=', '>'])} {v}",
                f"{rng.choice(['', 'not '])}any([{', '.join(bs)}])",
            ]
        )

    variables = {
        "x": {"values": rng.choice([[0, 1, 2], [0, 2], [1, 2, 3]]), "shape": [3]},
        "b": {"type": "bool", "shape": [3]},
    }
    return csp(variables, *(rule() for _ in range(rng.randint(2, 5))))


def test_a_deficit_is_found_only_where_its_rules_have_no_solution():
    found = 0
    for seed in range(100):
        problem = load_problem(random_counting(seed))
        model = problem.lower()
        if deficit := deficit_of(model, Stop()):
            found += 1
            cited = model.with_constraints(model.constraints[place] for place in deficit.constraints)
            assert deficit.needed > deficit.available, seed
            assert not any(map(cited.admits, product(*(variable.domain for variable in model.variables)))), seed
            assert check_proof(problem, proof_lines(deficit, HEADER)) == "the problem has no solution"
    assert found > 20


def test_each_implied_row_holds_in_every_solution_of_its_constraint():
    for seed in range(25):
        model = load_problem(random_counting(seed)).lower()
        implied = Implied(model)
        rows = [(constraint.expr, implied.by(constraint.expr)) for constraint in model.constraints]
        rows.append((True, implied.one_value(0)))
        for value_of in map(Evaluator, product(*(variable.domain for variable in model.variables))):
            for row in (row for expr, own in rows if value_of(expr) for row in own):
                assert sum(weight * value_of(term) for term, weight in row.weights.items()) <= row.limit, seed


def timetable(rooms, away=()):
    return csp(
        {"x": {"type": "bool", "shape": ["courses", 20]}},
        {"name": "hours", "expr": "all(sum(x[c]) == 4 for c in courses)"},
        {"name": "once a day", "expr": "all(sum(x[c, 5 * d : 5 * d + 5]) <= 1 for c in courses for d in range(4))"},
        {"name": "labs", "expr": "all(sum(x[:, s]) <= rooms for s in range(20))"},
        {"name": "away", "expr": "all(not any(x[:, s]) for s in away)"},
        data={"courses": [f"c{n}" for n in range(12)], "rooms": rooms, "away": list(away)},
    )


def test_a_shortage_is_one_sentence_with_both_numbers():
    result = solve(timetable(2), conflict=True)
    assert result["explanation"] == [
        "There is a shortage: a demand of 48 from 'hours' (for 12 values of c) "
        "meets a supply of only 40 under 'labs' (for 20 values of s)."
    ]
    assert [(rule["name"], rule["members"]) for rule in result["conflict_by_rule"]] == [("hours", 11), ("labs", 20)]
    assert result["conflict_minimal"]


def test_a_limit_within_each_demand_counts_too():
    # Each course needs a lesson on the first day, which has three periods left of three rooms.
    deficit = deficit_of(load_problem(timetable(3, away=[0, 1])).lower(), Stop())
    assert (deficit.needed, deficit.available) == (48, 45)


def test_too_few_values_for_all_different_are_counted():
    problem = csp({"x": span(1, 4, 5)}, {"name": "apart", "expr": "all_different(x)"})
    (sentence,) = solve(problem, conflict=True)["explanation"]
    assert "a demand of 5 from the values of x[0]" in sentence and "only 4 under 'apart'" in sentence


def test_the_proof_fails_where_there_is_room_or_a_row_is_missing_or_negative():
    short = load_problem(timetable(2))
    lines = list(proof_lines(deficit_of(short.lower(), Stop()), HEADER))
    negative = json.dumps(json.loads(lines[1]) | {"times": -1})
    for problem, proof in (
        (load_problem(timetable(3)), lines),
        (short, [lines[0], *lines[4:]]),
        (short, lines[:-1]),
        (short, [lines[0], negative, *lines[1:]]),
    ):
        with pytest.raises(Rejected):
            check_proof(problem, proof)
