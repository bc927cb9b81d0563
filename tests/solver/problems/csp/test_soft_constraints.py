import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import solver
from solver.engines.cores.oll import CoreSearch
from solver.engines.mini_buckets import bucket_search
from solver.engines.mini_buckets.cost_network import FORBIDDEN, cost_network
from solver.engines.mini_buckets.sweeps import Sweeps
from solver.model import build
from solver.model.soft import semirings
from solver.model.soft.logarithms import LogObjective
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop
from tests.solving import csp, solve, span

COMBINE = {"weighted": sum, "fuzzy": lambda values: -min(values), "probabilistic": lambda values: -math.prod(values)}


def random_soft(seed, semiring, size=4, tables=5, levels=(None,)):
    """The problem, and the ranked costs of each of its solutions, to be minimised."""
    rng = random.Random(seed)
    worth = lambda: Decimal(rng.randint(0, 9)) / (2 if semiring == "weighted" else 10)  # noqa: E731
    constraints, meanings = [], []
    for _ in range(tables):
        scope, level = rng.sample(range(size), rng.randint(1, 3)), rng.choice(levels)
        tuples = list(itertools.product(range(3), repeat=len(scope)))
        if rng.random() < 0.3:
            weight, total = worth(), rng.randint(0, 3)
            entry = {"expr": f"{' + '.join(f'x[{v}]' for v in scope)} == {total}", "weight": weight}
            values = (0, weight) if semiring == "weighted" else (1, 1 - weight)
            rows, default = {row: values[sum(row) != total] for row in tuples}, None
        else:
            rows, default = {row: worth() for row in tuples if rng.random() < 0.9}, rng.choice([None, worth()])
            entry = {"scope": [f"x[{v}]" for v in scope], "costs": [[*row, cost] for row, cost in rows.items()]}
            entry |= {} if default is None else {"default": default}
        constraints.append(entry | ({"level": level} if level else {}))
        meanings.append((level or math.inf, scope, rows, default))
    costs = []
    for x in itertools.product(range(3), repeat=size):
        values = [(level, rows.get(tuple(x[v] for v in scope), default)) for level, scope, rows, default in meanings]
        if all(value is not None for _, value in values):
            ranks = sorted({level for level, _ in values})
            costs.append([COMBINE[semiring]([Fraction(v) for level, v in values if level == rank]) for rank in ranks])
    return csp({"x": span(0, 2, size)}, *constraints, semiring=semiring), costs


def assert_best(problem, costs, **options):
    result = solve(problem, **options)
    assert result["outcome"] == ("optimal" if costs else "infeasible"), problem
    if costs:
        assert abs(Fraction(result["objective_exact"])) == abs(min(costs)[0]), problem
        assert list(map(Fraction, result["objectives"][1:])) == min(costs)[1:], problem


@pytest.mark.parametrize("algorithm", ["auto", "native", "cpsat"])
@pytest.mark.parametrize("semiring", list(COMBINE))
def test_agrees_with_brute_force(algorithm, semiring):
    for seed in range(25):
        problem, costs = random_soft(seed, semiring)
        assert_best(problem, costs, algorithm=algorithm)
        assert solve(problem, "count", algorithm=algorithm)["count"] == costs.count(min(costs, default=None))


def test_ranks_levels_ahead_of_the_objective():
    for seed in range(40):
        assert_best(*random_soft(seed, "weighted", levels=(None, 1, 2, 7)))


def test_a_product_past_64_bits_is_still_exact():
    for seed in range(12):
        problem = csp({"x": span(0, 2, 5)}, semiring="probabilistic")
        rng = random.Random(seed)
        tables = [[Decimal(rng.choice([0, *range(1, 1000, 7)])) / 1000 for _ in range(9)] for _ in range(12)]
        scopes = [rng.sample(range(5), 2) for _ in tables]
        problem["constraints"] = [
            {"scope": [f"x[{a}]", f"x[{b}]"], "costs": [[*divmod(at, 3), value] for at, value in enumerate(table)]}
            for (a, b), table in zip(scopes, tables, strict=True)
        ]
        assert isinstance(load_problem(problem).lower().objectives[0], LogObjective)
        costs = [
            [-math.prod(Fraction(table[3 * x[a] + x[b]]) for (a, b), table in zip(scopes, tables, strict=True))]
            for x in itertools.product(range(3), repeat=5)
        ]
        assert_best(problem, costs)
        assert solve(problem, "count")["count"] == costs.count(min(costs))


@pytest.mark.parametrize("best", [0, 1])
def test_tells_apart_products_that_rounded_logarithms_cannot(best):
    near = [Decimal("0.500000000000001"), Decimal("0.5")][:: 1 - 2 * best]
    table = {"scope": ["x"], "costs": [[0, near[0]], [1, near[1]]]}
    result = solve(csp({"x": span(0, 1)}, table, table, table, semiring="probabilistic"))
    assert (result["outcome"], result["solution"]) == ("optimal", {"x": best})


@pytest.mark.parametrize("engine", ["cores", "mini_buckets"])
def test_each_engine_alone_proves_the_optimum_under_true_bounds(engine, monkeypatch):
    monkeypatch.setattr(bucket_search, "_FIRST_ENTRIES", 9)  # so that buckets are split
    monkeypatch.setattr(bucket_search, "_NODES_FOR_EACH_ENTRY", 1)  # and that later rounds are played
    for seed in range(40):
        problem, costs = random_soft(seed, "weighted", size=6, tables=12)
        model, bounds = load_problem(problem).lower(), []
        level = model.objectives[0]
        search = Search(model, Stop(), level.expr, on_bound=lambda search, seen=bounds: seen.append(search.bound))
        run_alone(CoreSearch(search) if engine == "cores" else bucket_search.BucketSearch(search))
        assert search.settled
        assert (search.best is None) == (not costs)
        if costs:
            assert model.admits(search.best)
            assert level.value(max([search.cost, *bounds])) == level.value(search.cost) == min(costs)[0]


def test_diffusion_keeps_every_total_and_annealing_finds_the_least():
    for seed in range(25):
        model = load_problem(random_soft(seed, "weighted", size=5, tables=8)[0]).lower()
        network = cost_network(Search(model, Stop(), model.objectives[0].expr))

        def total(x, network=network):
            return min(FORBIDDEN, sum(int(costs[tuple(x[v] for v in over)]) for over, costs in network.tables.items()))

        points = list(itertools.product(range(3), repeat=5))
        before, sweeps = list(map(total, points)), Sweeps(network, seed)
        sweeps.diffuse(20, Stop().cell)
        assert list(map(total, points)) == before
        assert min(costs.min() for costs in network.tables.values()) >= 0
        found = sweeps.anneal(FORBIDDEN, 2000, Stop().cell)
        assert (total(found) if found else FORBIDDEN) == min(before)


def test_says_what_was_given_up_and_takes_costs_off_a_maximum():
    wishes = {"expr": "all(x[i] == 0 for i in range(3))", "weight": 2, "name": "rest"}
    result = solve(csp({"x": span(0, 1, 3)}, wishes, objective={"maximize": "x[0] + 5 * x[2]"}))
    assert result["objective"] == 3
    assert [(rule["name"], rule["where"]) for rule in result["violated"]] == [("rest", {"i": 2})]


OUTFIT = {"shirt": ["red", "white"], "shoes": ["formal", "casual"], "trousers": ["blue", "denim", "grey"]}
MATCHES = [
    {"scope": ["shirt", "trousers"], "allowed": [["red", "grey"], ["white", "blue"], ["white", "denim"]]},
    {"scope": ["shoes", "trousers"], "allowed": [["casual", "denim"], ["formal", "grey"]]},
    {"scope": ["shirt", "shoes"], "allowed": [["white", "formal"]]},
]


def outfit(*marks):
    return csp(OUTFIT, *[match | mark for match, mark in zip(MATCHES, marks, strict=True)])


def test_an_outfit_that_cannot_be_had_is_relaxed_in_each_way():
    assert solve(outfit({}, {}, {}))["outcome"] == "infeasible"
    partial = outfit(*[{"weight": 1}] * 3)
    assert solve(partial, target=1)["objective"] == 1
    assert solve(partial, cutoff=0)["outcome"] == "infeasible"
    assert solve(outfit({}, {"weight": 5}, {"weight": 4}))["objective"] == 4
    ranked = outfit({"level": "required"}, {"level": "strong"}, {"level": "weak"})
    assert (solve(ranked)["objectives"], solve(ranked, "count")["count"]) == ([0, 1], 2)


def test_a_library_user_can_add_a_semiring(monkeypatch):
    class Bottleneck(semirings.Semiring):
        name, sense, neutral = "bottleneck", 1, 0

        def broken(self, weight):
            return weight

        def combine(self, values):
            return build.maximum(values)

    monkeypatch.setitem(semirings.SEMIRINGS, "bottleneck", Bottleneck())
    wishes = [{"expr": f"x == {value}", "weight": weight} for value, weight in [(0, 3), (0, 3), (1, 4)]]
    assert solve(csp({"x": span(0, 1)}, *wishes, semiring="bottleneck"))["solution"] == {"x": 1}


@pytest.mark.parametrize(
    ("constraint", "semiring", "place"),
    [
        ({"expr": "x == 1", "weight": -1}, "weighted", "weight"),
        ({"expr": "x == 1", "weight": 2}, "fuzzy", "weight"),
        ({"expr": "x == 1", "level": "storng"}, "weighted", "level"),
        ({"expr": "x == 1", "level": 1}, "fuzzy", "level"),
        ({"scope": ["x"], "costs": [[0, 1], [0, 2]]}, "weighted", "costs/1"),
        ({"scope": ["x"], "costs": [[0, "lots"]]}, "weighted", "costs/0/1"),
        ({"scope": ["x"], "costs": [[0]]}, "weighted", "costs/0"),
    ],
)
def test_refuses_with_the_place(constraint, semiring, place):
    with pytest.raises(solver.Invalid) as refusal:
        solve(csp({"x": span(0, 1)}, constraint, semiring=semiring))
    assert refusal.value.faults[0].pointer == f"/problem/constraints/0/{place}"


def test_a_broken_constraint_is_listed_though_it_costs_nothing():
    result = solve(csp({"x": [1]}, {"expr": "x > 1", "weight": 0}, {"expr": "x > 0", "weight": 0}))
    assert [rule["pointer"] for rule in result["violated"]] == ["/constraints/0"]
