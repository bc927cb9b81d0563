"""Functions of reals over integers go to the general engines. Brute force in floats says what is best."""

import itertools
import math
import random

import pytest

from tests.solving import csp, solve, span

OBJECTIVES = [
    "sqrt((x[0] - {a} / 2) ** 2 + x[1] * x[2])",
    "5 - 2 * log(x[0] + {a} * x[1] - x[2])",
    "exp((x[0] - x[1] * {a}) / 4)",
    "(x[0] + x[2] * {a}) ** -0.5",
    "log(sqrt(x[0] * x[1] + {a}) - 1)",
    "sqrt(x[0] + {a}) - log(x[1] + 2) + sin(x[2])",
]


def value_of(text, x):
    try:
        value = eval(text, {"x": x, **vars(math)})
    except (ValueError, ZeroDivisionError):
        return None
    return None if isinstance(value, complex) else value


@pytest.mark.parametrize("form", OBJECTIVES)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_optimum_is_that_of_brute_force(form, sense):
    rng = random.Random(form + sense)
    text, rule = form.format(a=rng.randint(1, 3)), f"x[0] + 2 * x[1] != x[2] + {rng.randint(0, 3)}"
    points = [x for x in itertools.product(range(-1, 4), repeat=3) if value_of(rule, x)]
    values = [value for x in points if (value := value_of(text, x)) is not None]
    result = solve(csp({"x": span(-1, 3, 3)}, rule, objective={sense: text}), threads=1)
    assert result["outcome"] == "optimal"
    assert float(result["objective"]) == pytest.approx((min if sense == "minimize" else max)(values), abs=1e-8)


def test_the_root_of_a_sum_of_squares_is_evened_out():
    objective = {"minimize": "sqrt(sum((count(a, k) - 14 / 4) ** 2 for k in range(4)))"}
    assert solve(csp({"a": span(0, 3, 14)}, objective=objective), threads=1, target=1)["objective"] == 1
