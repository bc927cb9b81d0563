import fractions
import math
import operator
from decimal import Decimal
from random import Random

import numpy as np
import pytest
from quicktions import Fraction

from solver import Invalid
from solver.model.numbers import exact, to_json, to_text
from solver.model.text import dumps
from solver.problems.kinds import load_problem
from tests.reals import real
from tests.solving import csp, solve

OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod, operator.lt]


def terms(number):
    return number.numerator, number.denominator


def test_the_compiled_fraction_agrees_with_the_standard_one_around_each_word_size():
    random = Random(0)

    def whole():
        size = 2 ** random.choice([2, 15, 30, 31, 32, 60, 63, 64, 130]) + random.randint(-2, 2)
        return random.choice([-1, 1]) * random.choice([size, random.randint(1, size)]) * random.choice([1, 1, 6, 1024])

    for _ in range(5000):
        a, b = (whole(), whole()), (whole(), whole())
        for apply in OPERATORS:
            assert terms(apply(Fraction(*a), Fraction(*b))) == terms(
                apply(fractions.Fraction(*a), fractions.Fraction(*b))
            )


def test_a_float_counts_as_its_shortest_decimal():
    random = Random(0)
    for _ in range(20_000):
        digits = random.randint(1, 17)
        value = float(f"{random.randint(-(10**digits), 10**digits)}e{random.randint(-20, 15) - digits}")
        for near in (value, math.nextafter(value, math.inf) if value else value):
            number, truth = exact(near), fractions.Fraction(repr(near))
            assert (terms(number), type(number)) == (terms(truth), int if truth.denominator == 1 else Fraction)


def test_a_decimal_is_written_back_with_every_digit():
    random = Random(0)
    for _ in range(2000):
        places = random.randint(1, 50)
        written = Decimal(f"{random.randint(-(10 ** (places + 14)), 10 ** (places + 14)) * 10 + 3}e-{places}")
        assert to_json(exact(written)) == Decimal(to_text(exact(written))) == written


def test_reading_a_one_digit_decimal_leaves_shared_bytes_alone():
    assert exact(Decimal(7)) == 7
    assert list(bytes(2)[:1]) == [0]


@pytest.mark.parametrize("quarter", [0.25, Decimal("0.25"), fractions.Fraction(1, 4), np.float64(0.25)])
def test_a_caller_may_give_any_kind_of_number(quarter):
    data = {"one": quarter, "row": [quarter, 1]}
    problem = csp({"x": real(quarter)}, "x <= one + row[0]", data=data, objective={"maximize": "x"})
    assert solve(problem, cutoff=quarter, start_from={"x": quarter})["objective"] == Decimal("0.5")
    assert dumps(load_problem(problem).check({"x": quarter})["objective"]) == "0.25"


def test_a_fraction_of_numpy_integers_does_not_overflow():
    data = {"large": fractions.Fraction(np.int64(10**15), 3)}
    assert solve(csp({"x": [0, 1]}, "x == (large > 0.0001)", data=data))["solution"] == {"x": 1}


@pytest.mark.parametrize("entry", [math.nan, math.inf, 1e16, 2**53 + 1, Decimal("9007199254740993"), 1e-61])
def test_a_number_past_a_limit_is_refused_at_its_place_in_a_row(entry):
    with pytest.raises(Invalid) as refusal:
        load_problem(csp({"x": real()}, data={"rows": [[0.5], [0.5, 1, entry]]}))
    assert refusal.value.faults[0].pointer == "/data/rows/1/2"
