"""Sizes at which CP-SAT, left to its defaults, claims what is false."""

import pytest

from tests.solving import csp, solve, span

BILLION, LARGEST = 10**9, 2**53


@pytest.mark.parametrize("algorithm", ["cpsat", "auto", "native"])
def test_a_choice_of_modes_over_a_long_horizon_stays_feasible(algorithm):
    modes = [{"duration": BILLION, "uses": ["oven"]}, {"duration": 3 * BILLION}]
    tasks = [
        {"id": "a", "family": "hot", "duration": 2 * BILLION, "uses": ["oven"]},
        {"id": "b", "family": "cold", "modes": modes, "start": 2 * BILLION},
    ]
    problem = {"kind": "schedule", "resources": {"oven": {"setups": {"hot": {"cold": BILLION}}}}, "tasks": tasks}
    result = solve(problem, algorithm=algorithm)
    assert (result["outcome"], result["objective"]) == ("optimal", 5 * BILLION)


@pytest.mark.parametrize("algorithm", ["cpsat", "auto", "native"])
@pytest.mark.parametrize(
    ("rule", "objective", "optimum"),
    [
        ("(y % 6) % -7 == -6", {"minimize": "y"}, min(y for y in range(-LARGEST, 6 - LARGEST) if y % 6 == 1)),
        ("x == 1 or x == -1", {"maximize": "x - y"}, LARGEST + 1),
        ("x in [0, 1, 3]", {"maximize": "x + y"}, LARGEST + 3),
        ("x != y", {"maximize": "abs(3 * x - 2)"}, 3 * LARGEST + 2),
        ("table([x, 0 * y], [[-1, 0], [1, 0]])", {"maximize": "x - y"}, LARGEST + 1),
    ],
)
def test_an_optimum_that_no_double_holds_is_exact(algorithm, rule, objective, optimum):
    wide = span(-LARGEST, LARGEST)
    result = solve(csp({"x": wide, "y": wide}, rule, objective=objective), algorithm=algorithm)
    assert (result["outcome"], result["objective"], result["bound"]) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("algorithm", ["cpsat", "auto", "native"])
def test_a_resource_whose_energy_passes_64_bits_stays_feasible(algorithm):
    lengths, demands = [400_000_000, 400_000_002, 500_000_002], [20_588_739_070, 10_262_224_351, 11_186_856_707]
    rules = "all_different(s)", f"no_overlap(s, {lengths})", "abs(s[0] - s[1]) >= 200000001"
    resource = f"cumulative(s, {lengths}, {demands}, 40769750006)"
    problem = csp({"s": span(0, 1_400_000_000, 3)}, *rules, resource, objective={"minimize": "sum(s)"})
    result = solve(problem, algorithm=algorithm)
    assert (result["outcome"], result["objective"]) == ("optimal", 2 * lengths[0] + lengths[1])
