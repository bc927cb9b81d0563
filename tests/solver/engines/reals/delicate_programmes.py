"""Small programmes of the kinds on which HiGHS loses an optimum, and ways to hide one in a larger programme."""

from tests.reals import minimising, real
from tests.solving import span

MISSES = ["0", "1e-6", "2e-6", "5e-7", "1e-7", "1e-8", "1e-10"]


def delicate_programme(random):
    if random.random() < 0.25:
        return shipping(random)
    reals, integers = random.choice(["", "x", "xy", "xyz"]), random.choice(["", "nm", "nm", "nmk"])
    names = reals + integers or "nm"
    variables = {
        name: real(random.randint(-5, -1), random.choice([1, 2, 5, 5, 10**9, None])) if name in reals else span(-2, 3)
        for name in names
    }
    kinds = random.sample([nearly_round, switched, thirds, large_decimals, large_integers, plain], 2)
    rules = [random.choice(kinds)(random, names) for _ in range(random.randint(1, 4))]
    variables |= {name: "bool" for name in "bc" if any(f"*{name}" in rule for rule in rules)}
    scales = random.choice([["1"], ["1e-9"], ["1e9"], ["1", "1e-8"], ["1", "1e7"], ["1", "1.00000001"], ["1", "0.37"]])
    cost = " + ".join(f"{random.randint(-3, 3)} * {random.choice(scales)} * {name}" for name in variables)
    return minimising(cost, variables, *rules)


def shipping(random):
    """Flows in large units, from sites whose capacity may only just suffice, or only just not."""
    unit = random.choice([10**3, 10**4, 10**5, 10**7])
    needs = [random.randint(1, 9) * unit + random.choice([0, random.randrange(unit)]) for _ in range(3)]
    rooms = [sum(random.sample(needs, random.randint(1, 3))) + random.choice([0, 1, -1, -0.1, unit]) for _ in range(3)]
    rules = [f"f{i}0 + f{i}1 + f{i}2 == {need}" for i, need in enumerate(needs)]
    rules += [f"f0{j} + f1{j} + f2{j} <= {room} * open{j}" for j, room in enumerate(rooms)]
    variables = {f"f{i}{j}": real(0) for i in range(3) for j in range(3)} | {f"open{j}": "bool" for j in range(3)}
    costs = [f"{random.randint(1, 30) * (unit if name[0] == 'o' else 0.5)} * {name}" for name in variables]
    return minimising(" + ".join(costs), variables, *rules)


def form(random, names, weights=range(-3, 4)):
    return " + ".join(f"{random.choice(weights)} * {name}" for name in names)


def sign(random):
    return random.choice(["<=", "<=", "<=", "=="])


def plain(random, names):
    scale = random.choice(["1", "1e-9", "1e8"])
    return f"{scale} * ({form(random, names)}) {sign(random)} {scale} * {random.randint(-4, 4)}"


def nearly_round(random, names):
    limit = f"{random.randint(-4, 4)} {random.choice('+-')} {random.choice(MISSES)}"
    scale = random.choice([1, 1, 300_000])
    return f"{scale} * ({form(random, names)}) {sign(random)} {scale} * ({limit})"


def switched(random, names):
    switch = (
        f"{random.choice([100, 10_000, 90_000, 500_000, 10**7])} * {random.choice(['(1*b)', '(1 - 1*b)', '(1*c)'])}"
    )
    return f"{form(random, names)} <= {random.randint(-4, 4)} - {random.choice(MISSES)} + {switch}"


def thirds(random, names):
    weights = [0.333333, -0.333333, 0.666667, -0.666667, 1, -2]
    return f"{form(random, names, weights)} {sign(random)} {random.randint(-2, 3)}"


def around_a_solution(random, names, weights):
    chosen = [random.choice(weights) for _ in names]
    limit = " + ".join(f"{weight} * {random.randint(-1, 1)}" for weight in chosen)
    terms = " + ".join(f"{weight} * {name}" for weight, name in zip(chosen, names, strict=True))
    return f"{terms} {sign(random)} {limit} - {random.choice([0, 0, 1])}"


def large_decimals(random, names):
    return around_a_solution(random, names, [random.randint(-(10**7), 10**7) / 100 for _ in range(9)])


def large_integers(random, names):
    return around_a_solution(random, names, [random.choice([-1, 1]) * random.randint(10**5, 10**6) for _ in range(9)])


def padded(problem, size, random):
    """With a chain of so many reals that changes no optimum, and that may hang on one of its variables."""
    link = f"pad[0] <= 9 + {next(iter(problem['variables']))}" if random.random() < 0.5 else "True"
    chain = f"all(pad[i] + pad[i + 1] <= 1 for i in range({size - 1}))"
    return problem | {
        "variables": problem["variables"] | {"pad": real(0, 1, size)},
        "constraints": [*problem["constraints"], chain, link],
    }
