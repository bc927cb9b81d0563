import math
from fractions import Fraction
from random import Random

import numpy as np

from solver.engines.intervals.layout import enclosure, tape_of
from solver.engines.nonlinear.derivatives import Gradients
from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.nodes import Node, walk
from solver.model.reals import functions
from solver.model.reals.model import column
from solver.model.reals.programme import Atom, Column
from solver.model.reals.smooth import compose
from solver.model.reals.tolerance import TolerantEvaluator

COLUMNS = [Column(column(at, 0, 0, whole=False), -math.inf, math.inf) for at in range(2)]


def random_expression(random, depth):
    if not depth:
        return random.choice(COLUMNS).node
    a, b = random_expression(random, depth - 1), random_expression(random, random.randrange(depth))
    fraction = Fraction(random.choice([-7, -1, 1, 2, 10]), 3)
    return random.choice(
        [
            lambda: build.linear([(fraction, a), (random.randint(-2, 2), b)], fraction),
            lambda: compose(random.choice(["mul", "div"]), [a, b]),
            lambda: compose("pow", [a, random.randint(2, 5)]),
            lambda: compose(random.choice(functions.NAMES), [a]),
            lambda: compose("real_power", [a], fraction),
            lambda: build.mul(a, compose("log", [a])),
        ]
    )()


def samples(count):
    """(generator, expression, point, its value) where every part of the expression is well inside its domain."""
    for random in map(Random, range(count)):
        expr = random_expression(random, random.randint(1, 3))
        point = [
            random.choice([random.uniform(-4, 4), random.randint(-2, 3), 10 ** random.uniform(-8, 3)]) for _ in "xy"
        ]
        value_of = TolerantEvaluator([Fraction(value) for value in point], 0).value
        try:
            edges = [(node.op, value_of(node.args[-1])) for node in walk([expr]) if node.op != "var"]
            value = value_of(expr)
        except (ExpressionError, OverflowError):
            continue
        outside = any(
            v == 0 if op == "div" else v <= 0 for op, v in edges if op in ("div", "log", "sqrt", "real_power")
        )
        if isinstance(expr, Node) and not outside:
            yield random, expr, np.array(point, float), value


def test_propagation_never_loses_a_solution():
    narrowed = 0
    for random, expr, point, value in samples(2500):
        reach = [[random.choice([0, 1e-15, random.random(), 50, math.inf]) for _ in "<>"] for _ in point]
        box = point[:, None] + np.array(reach) * [-1, 1]
        error = Fraction(abs(value), 10**50) + Fraction(1, 10**60)
        atoms = [Atom.of(expr, "le", value + error), Atom.of(expr, "ge", value - error)]
        tape, before, active = tape_of(COLUMNS, atoms), box.copy(), np.ones(2, np.uint8)
        assert tape.contract(box, active, 0.01) and tape.shave(box, active, 0, 3), expr
        assert (box[:, 0] <= point).all() and (point <= box[:, 1]).all(), expr
        narrowed += (box != before).any()
    assert narrowed > 500


def test_derivatives_match_difference_quotients():
    step = Fraction(1, 10**30)
    for _, expr, point, value in samples(300):
        at = [Fraction(coordinate) for coordinate in point]
        slope = TolerantEvaluator(at, 0).value(Gradients().of(expr).get(COLUMNS[0].node, 0))
        quotient = (TolerantEvaluator([at[0] + step, at[1]], 0).value(expr) - value) / step
        assert abs(slope - quotient) <= (1 + abs(slope) + abs(value)) / 10**6, expr


def test_a_constant_is_enclosed_by_its_neighbouring_doubles():
    lo, hi = enclosure(Fraction(1, 10))
    assert lo < Fraction(1, 10) < hi == math.nextafter(lo, 1)
    assert enclosure(Fraction(1, 4)) == (0.25, 0.25)
    assert enclosure(10**400)[1] == math.inf
