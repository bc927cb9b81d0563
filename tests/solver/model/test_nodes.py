from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from quicktions import Fraction

from solver.model import build
from solver.model.evaluate import evaluate
from solver.model.nodes import make, terms_of, walk


def test_equal_nodes_stay_one_object_while_others_come_and_go():
    x = build.variable(0, 0, 10**6)
    kept = [build.eq(x, value) for value in range(0, 30_000, 3)]
    for start in (1, 2):
        assert len({build.eq(x, value) for value in range(start, 30_000, 3)}) == len(kept)
    assert all(build.eq(x, 3 * at) is node for at, node in enumerate(kept))


def test_nodes_that_differ_in_any_part_are_distinct():
    x = build.variable(0, 0, 1)
    nodes = [x, build.boolean(0), build.variable(0, -1, 1), build.variable(1, 0, 1)]
    nodes += [make("var", (), 0, (0, 1), integral=False), make("var", (), 0, (0, 1), total=False)]
    nodes += [make("inverse", (x, x), sizes=sizes) for sizes in ((1, 1), (2, 0))]
    nodes += [build.eq(build.variable(0, -5, 5), value) for value in (-1, -2)]  # these two hash alike
    assert len(set(nodes)) == len(nodes)


def test_a_chain_far_deeper_than_the_stack_is_walked_and_freed():
    node = x = build.variable(0, 0, 1)
    for _ in range(200_000):
        node = make("abs", (node,), None, (0, 1))
    assert next(walk([node])) is x
    del node
    assert make("abs", (x,), None, (0, 1)).depth == 2


def test_threads_build_and_drop_the_same_nodes_at_once():
    def work(seed):
        x, y = build.variable(0, 0, 9), build.variable(1, 0, 9)
        sums = (build.linear([(Fraction(1, 2 + step % 50), x), (seed, y)]) for step in range(3000))
        return sum(evaluate(total, [0, 1]) for total in sums)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, [1, 1, 2, 2])) == [3000, 3000, 6000, 6000]


@pytest.mark.parametrize("count", [3, 12, 13, 60])
def test_a_sum_is_one_node_in_whatever_order_its_terms_come(count):
    random, variables = Random(count), [build.variable(at, 0, 9) for at in range(count)]
    for _ in range(200):
        pairs = [(random.choice([-1, 1, 2, Fraction(1, 2)]), random.choice(variables)) for _ in range(2 * count)]
        weights = [sum(weight for weight, term in pairs if term is variable) for variable in variables]
        merged = [(weight, variable) for weight, variable in zip(weights, variables, strict=True) if weight]
        total = build.linear(pairs, 1)
        assert list(zip(*terms_of(total)[:2], strict=True)) == merged
        assert total is build.linear(merged, 1)


def test_a_long_sum_merges_terms_that_are_not_variables():
    x = build.variable(0, 0, 99)
    tests = [build.eq(x, value) for value in range(40)]
    assert terms_of(build.add(*tests, x, *reversed(tests), x))[:2] == ((2,) * 41, (*tests, x))


def test_a_whole_fraction_makes_the_same_node_as_its_integer():
    x = build.variable(0, 0, 9)
    assert make("le", (x,), Fraction(4, 2)) is make("le", (x,), 2)
