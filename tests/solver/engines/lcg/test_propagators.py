import itertools
import os

import pytest

from solver.engines.lcg.encoding import Mode
from solver.model import build as b
from solver.model import global_constraints as g
from tests.random_problems import accepts, cells, disjoint, fits
from tests.solver.engines.lcg.harness import (
    USES,
    Case,
    check_certified_inferences,
    check_learning,
    listed,
    random_instance,
)

SEEDS = int(os.environ.get("ARCWISE_TEST_SEEDS", 2))
ROWS = [row for row in itertools.product(range(-1, 4), repeat=3) if (3 * row[0] + row[1] * row[2]) % 5 < 2]
NO_THREE_ALIKE = [(0, 0, 1), (0, 1, 3), (1, 0, 2), (1, 1, 3), (2, 1, 3), (3, 0, 1), (3, 1, 4), (4, 0, 1), (4, 3, 0)]
SIGNED = range(-5, 6)


def is_tour(*successors):
    orders = itertools.permutations(range(len(successors)))
    return any(all(successors[order[at - 1]] == order[at] for at in range(len(order))) for order in orders)


def is_tour_of_some(*successors):
    inside = [at for at, successor in enumerate(successors) if successor != at]
    return all(successors[at] in inside for at in inside) and is_tour(*(inside.index(successors[at]) for at in inside))


def are_routes(successors, depots):
    visited = []
    for depot in range(depots):
        at = successors[depot]
        while depots <= at < len(successors) and at not in visited:
            visited.append(at)
            at = successors[at]
        if at != depot:
            return False
    return len(visited) == len(successors) - depots


def are_inverse(xs, ys):
    return sorted(xs) == list(range(len(xs))) and all(ys[x] == at for at, x in enumerate(xs))


def boxes_apart(xs, ys, widths, heights):
    return disjoint(
        [set(itertools.product(*sides)) for sides in zip(cells(xs, widths), cells(ys, heights), strict=True)]
    )


def packs(bins, sizes, capacities):
    loads = [sum(size for at, size in zip(bins, sizes, strict=True) if at == k) for k in range(len(capacities))]
    return sum(loads) == sum(sizes) and all(map(int.__le__, loads, capacities))


CASES = [
    Case(
        "inequality",
        4,
        lambda *x: b.le(b.linear(zip((3, -2, 1, 5), x, strict=True)), 6),
        lambda w, x, y, z: 3 * w - 2 * x + y + 5 * z <= 6,
    ),
    Case("difference", 2, lambda x, y: b.le(b.add(x, 2), y), lambda x, y: x + 2 <= y, SIGNED),
    Case(
        "two orders",
        2,
        lambda x, y: b.any_of([b.le(b.add(x, 2), y), b.le(b.add(y, 3), x)]),
        lambda x, y: x + 2 <= y or y + 3 <= x,
        SIGNED,
    ),
    Case(
        "equation", 3, lambda x, y, z: b.eq(b.linear([(2, x), (-3, y)]), z), lambda x, y, z: 2 * x - 3 * y == z, SIGNED
    ),
    Case("sum", 3, lambda x, y, z: b.eq(b.add(x, y), z), lambda x, y, z: x + y == z, SIGNED),
    Case("equality", 2, lambda x, y: b.eq(x, b.add(y, 1)), lambda x, y: x == y + 1, SIGNED),
    Case(
        "disequations",
        3,
        lambda x, y, z: b.all_of([b.ne(x, b.add(y, 1)), b.ne(b.add(x, z), 2), b.ne(y, z)]),
        lambda x, y, z: x != y + 1 and x + z != 2 and y != z,
    ),
    Case("membership", 1, lambda x: b.member(x, [-4, 0, 1, 3]), lambda x: x in (-4, 0, 1, 3), SIGNED),
    Case(
        "connectives",
        3,
        lambda x, y, z: b.any_of([b.all_of([b.eq(x, 1), b.lt(y, z)]), b.ne(x, z), b.ge(y, 3)]),
        lambda x, y, z: (x == 1 and y < z) or x != z or y >= 3,
    ),
    Case("product", 3, lambda x, y, z: b.eq(b.mul(x, y), z), lambda x, y, z: x * y == z, SIGNED),
    Case("square", 2, lambda x, y: b.le(b.mul(x, x), b.mul(y, 3)), lambda x, y: x * x <= 3 * y, SIGNED),
    Case("quotient", 3, lambda x, y, z: b.eq(b.floordiv(x, y), z), lambda x, y, z: y and x // y == z, SIGNED),
    Case("remainder", 3, lambda x, y, z: b.eq(b.mod(x, y), z), lambda x, y, z: y and x % y == z, SIGNED),
    Case("remainder by a constant", 2, lambda x, y: b.eq(b.mod(x, 3), y), lambda x, y: x % 3 == y, SIGNED),
    Case("power", 3, lambda x, y, z: b.le(b.power(x, y), z), lambda x, y, z: y >= 0 and x**y <= z, SIGNED, far=False),
    Case("absolute", 3, lambda x, y, z: b.eq(b.absolute(b.sub(x, y)), z), lambda x, y, z: abs(x - y) == z, SIGNED),
    Case("maximum", 4, lambda z, *x: b.eq(b.maximum(x), z), lambda z, *x: max(x) == z),
    Case("minimum", 4, lambda z, *x: b.eq(b.minimum(x), z), lambda z, *x: min(x) == z),
    Case(
        "if", 4, lambda c, x, y, z: b.eq(b.if_else(b.le(c, 1), x, y), z), lambda c, x, y, z: (x if c <= 1 else y) == z
    ),
    Case("element", 5, lambda i, z, *x: b.eq(b.element(i, x), z), lambda i, z, *x: 0 <= i < 3 and x[i] == z),
    Case(
        "constant element",
        2,
        lambda i, z: b.eq(b.element(i, [3, -2, 3, 0, 5]), z),
        lambda i, z: 0 <= i < 5 and [3, -2, 3, 0, 5][i] == z,
        SIGNED,
    ),
    Case(
        "matrix element",
        3,
        lambda i, j, z: b.eq(b.element(b.linear([(3, i), (1, j)]), [3, 1, 2, 0, 2, 1, 1, 3, 0]), z),
        lambda i, j, z: 0 <= 3 * i + j < 9 and [3, 1, 2, 0, 2, 1, 1, 3, 0][3 * i + j] == z,
        range(3),
    ),
    Case(
        "knight's move",
        2,
        lambda *x: b.eq(b.absolute(b.mul(*[b.sub(f(x[0], 9), f(x[1], 9)) for f in (b.floordiv, b.mod)])), 2),
        lambda x, y: abs((x // 9 - y // 9) * (x % 9 - y % 9)) == 2,
        range(-20, 61),
    ),
    Case("n_values", 5, lambda z, *x: b.eq(b.n_values(x), z), lambda z, *x: len(set(x)) == z, range(5)),
    Case("all_different", 5, lambda *x: g.all_different(x), lambda *x: len(set(x)) == 5, range(6)),
    Case("permutation", 4, lambda *x: g.all_different(x), lambda *x: len(set(x)) == 4, range(4)),
    Case(
        "distinct differences",
        4,
        lambda *x: g.all_different([b.sub(*pair) for pair in itertools.pairwise(x)]),
        lambda w, x, y, z: len({w - x, x - y, y - z}) == 3,
    ),
    Case(
        "distinct distances",
        4,
        lambda *x: g.all_different([b.absolute(b.sub(*pair)) for pair in itertools.pairwise(x)]),
        lambda w, x, y, z: len({abs(w - x), abs(x - y), abs(y - z)}) == 3,
    ),
    Case(
        "all_different_except",
        4,
        lambda *x: g.all_different_except(x, [0, 2]),
        lambda *x: all(x.count(v) == 1 or v in (0, 2) for v in x),
    ),
    Case("lex_less", 6, lambda *x: g.lex_less(x[:3], x[3:]), lambda *x: x[:3] < x[3:], range(3)),
    Case("lex_less_equal", 6, lambda *x: g.lex_less(x[:3], x[3:], strict=False), lambda *x: x[:3] <= x[3:], range(3)),
    Case("table", 3, lambda *x: g.table(x, ROWS), lambda *x: x in ROWS, range(-2, 5)),
    Case(
        "cardinality",
        6,
        lambda m, n, *x: g.cardinality(x, [0, 2, 1], [m, n, 1]),
        lambda m, n, *x: (x.count(0), x.count(2), x.count(1)) == (m, n, 1),
        range(4),
    ),
    Case(
        "cardinality of few values",
        6,
        lambda *x: g.cardinality(x, [0, 1, 3, 4], [2, 1, 1, 1]),
        lambda *x: [x.count(value) for value in (0, 1, 3, 4)] == [2, 1, 1, 1],
        range(5),
    ),
    Case("inverse", 6, lambda *x: g.inverse(x[:3], x[3:]), lambda *x: are_inverse(x[:3], x[3:]), range(3)),
    Case("circuit", 5, lambda *x: g.circuit(x), is_tour, range(5)),
    Case("subcircuit", 5, lambda *x: g.subcircuit(x), is_tour_of_some, range(5)),
    Case("routes", 5, lambda *x: g.routes(x, 2), lambda *x: are_routes(x, 2), range(5)),
    Case("three routes", 5, lambda *x: g.routes(x, 3), lambda *x: are_routes(x, 3), range(5)),
    Case(
        "regular",
        6,
        lambda *x: g.regular(x, NO_THREE_ALIKE, 0, [0, 1, 3]),
        lambda *x: accepts(x, NO_THREE_ALIKE, [0, 1, 3]),
        range(4),
    ),
    Case(
        "no_overlap", 4, lambda *x: g.no_overlap(x, [2, 1, 3, 2]), lambda *x: disjoint(cells(x, [2, 1, 3, 2])), range(8)
    ),
    Case(
        "no_overlap of variable durations",
        6,
        lambda *x: g.no_overlap(x[:3], x[3:]),
        lambda *x: disjoint(cells(x[:3], x[3:])),
        far=False,
    ),
    Case(
        "no_overlap_2d",
        7,
        lambda w, *x: g.no_overlap_2d(x[:3], x[3:], [w, 2, 1], [2, 1, 2]),
        lambda w, *x: boxes_apart(x[:3], x[3:], [w, 2, 1], [2, 1, 2]),
        range(3),
        far=False,
    ),
    Case(
        "cumulative",
        5,
        lambda *x: g.cumulative(x, [2, 3, 1, 2, 3], [1, 2, 3, 2, 1], 3),
        lambda *x: fits(x, [2, 3, 1, 2, 3], [1, 2, 3, 2, 1], 3),
        range(7),
    ),
    Case(
        "cumulative of variables",
        7,
        lambda d, e, h, c, *x: g.cumulative(x, [d, e, 2], [h, 1, 2], c),
        lambda d, e, h, c, *x: fits(x, [d, e, 2], [h, 1, 2], c),
        range(4),
        far=False,
    ),
    Case(
        "bin_packing",
        6,
        lambda c, d, *x: g.bin_packing(x, [2, 1, 1, 2], [c, d, 3]),
        lambda c, d, *x: packs(x, [2, 1, 1, 2], [c, d, 3]),
        range(4),
    ),
    Case(
        "tight bin_packing",
        7,
        lambda c, *x: g.bin_packing(x, [10, 8, 8, 6, 6, 4], [15, 14, b.add(c, 13)]),
        lambda c, *x: packs(x, [10, 8, 8, 6, 6, 4], [15, 14, c + 13]),
        range(4),
    ),
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_both_searches_agree_with_the_predicate_and_every_explanation_is_true(case, use):
    for seed in range(SEEDS if use == "posted" else SEEDS // 2):
        model, solutions = random_instance(case, use, seed)
        rows, listing = listed(model)
        assert sorted(rows) == solutions and listing.complete
        check_learning(model, solutions, Mode.LEARNING, seed)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_certified_inferences_follow_from_one_node(case):
    for seed in range(SEEDS):
        model, solutions = random_instance(case, list(USES)[-seed % len(USES)], seed)
        check_learning(model, solutions, Mode.CERTIFYING)
        check_certified_inferences(model)
