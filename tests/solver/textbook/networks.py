"""Small problems for the named algorithms, and what brute force says about them."""

import json
import random
from itertools import combinations, product

from solver.textbook.catalogue import BUILT_IN, DOMAIN_FILTER, LOCAL, RELATION_FILTER
from tests.solving import Collector, csp, solve, span

COMPLETE = [name for name, entry in BUILT_IN.items() if "count" in entry.tasks and name != "tree"]
LOCAL_SEARCHES = [name for name, entry in BUILT_IN.items() if entry.family == LOCAL]
DOMAIN_FILTERS = [name for name, entry in BUILT_IN.items() if entry.family == DOMAIN_FILTER and name != "dominance"]
RELATION_FILTERS = [name for name, entry in BUILT_IN.items() if entry.family == RELATION_FILTER]
ARC_FILTERS = ["ac1", "ac2", "ac3", "ac4", "ac5", "ac6", "ac7", "ac2000", "ac2001", "gac"]
PATH_FILTERS = ["pc1", "pc2", "pc4", "pc5"]

SHAPES = [
    lambda a, b: a < b,
    lambda a, b: a >= b,
    lambda a, b: a != b,
    lambda a, b: a == b + 1,
    lambda a, b: a + b <= 4,
    lambda a, b: a == b // 2,
]


class ConstraintNetwork:
    """A random binary network with one constraint a pair: `allowed[i, j]`, for i < j, is a set of pairs."""

    def __init__(self, seed, size=5, width=4, density=0.7, tree=False):
        rng = random.Random(seed)
        self.names = [f"v{at}" for at in range(size)]
        self.domains = [sorted(rng.sample(range(width + 1), rng.randint(max(2, width - 1), width))) for _ in self.names]
        edges = [edge for edge in combinations(range(size), 2) if rng.random() < density]
        if tree:
            labels = rng.sample(range(size), size)
            edges = [tuple(sorted((labels[rng.randrange(child)], labels[child]))) for child in range(1, size)]
        looseness, self.allowed = rng.uniform(0.45, 0.8), {}
        for i, j in edges:
            holds = rng.choice(SHAPES) if rng.random() < 0.25 else lambda a, b: rng.random() < looseness
            self.allowed[i, j] = {pair for pair in product(self.domains[i], self.domains[j]) if holds(*pair)}
        tables = [
            {"scope": [self.names[i], self.names[j]], "allowed": [list(pair) for pair in sorted(pairs)]}
            for (i, j), pairs in self.allowed.items()
        ]
        self.document = csp(dict(zip(self.names, self.domains, strict=True)), *tables)

    def consistent(self, partial):
        """`partial` maps positions to values."""
        scopes = (scope for scope in combinations(sorted(partial), 2) if scope in self.allowed)
        return all((partial[i], partial[j]) in self.allowed[i, j] for i, j in scopes)

    def extends(self, partial, others, domains):
        more = (dict(zip(others, values, strict=True)) for values in product(*[domains[at] for at in others]))
        return any(self.consistent(partial | extra) for extra in more)

    def solutions(self):
        whole = (values for values in product(*self.domains) if self.consistent(dict(enumerate(values))))
        return [dict(zip(self.names, values, strict=True)) for values in whole]

    def closure(self, keeps, domains=None):
        """The greatest domains in which `keeps(variable, value, domains)` holds throughout; None if one is empty."""
        domains = [list(values) for values in domains or self.domains]
        while all(domains):
            kept = [[value for value in values if keeps(at, value, domains)] for at, values in enumerate(domains)]
            if kept == domains:
                return domains
            domains = kept
        return None

    def inverse_closure(self, more, domains=None):
        def keeps(at, value, domains):
            others = [other for other in range(len(domains)) if other != at]
            return all(self.extends({at: value}, chosen, domains) for chosen in combinations(others, more))

        return self.closure(keeps, domains)


def left_by(problem, algorithm, **options):
    """The list of each variable's values after a filter, or None on a wipe-out."""
    result = solve(problem, "propagate", algorithm=algorithm, **options)
    return None if result["outcome"] == "infeasible" else [domain["values"] for domain in result["domains"].values()]


def queens(size):
    rule = f"all(q[i] != q[j] and abs(q[i] - q[j]) != j - i for j in range({size}) for i in range(j))"
    return csp({"q": span(0, size - 1, size)}, rule)


def wide_queens(size):
    rules = [f"all_different(q[i] + {slope} * i for i in range({size}))" for slope in (0, 1, -1)]
    return csp({"q": span(0, size - 1, size)}, *rules)


def colouring(size, colours):
    return csp({"c": span(1, colours, size)}, f"all(c[i] != c[j] for j in range({size}) for i in range(j))")


def chain():
    return csp({name: span(1, 4) for name in "ABC"}, "A < B", "B < C")


def deliveries():
    rules = ["B != 3", "C != 2", "A != B", "B != C", "C < D", "A == D", "E < A", "E < B", "E < C", "E < D", "B != D"]
    return csp({name: span(1, 4) for name in "ABCDE"}, *rules)


class Tracing(Collector):
    def __init__(self):
        super().__init__()
        self.steps = []

    def trace(self, lines):
        self.steps += map(json.loads, lines)


def traced(problem, task="solve", *events, **options):
    """The steps of these events, or of all."""
    listener = Tracing()
    solve(problem, task, listener, trace=True, **options)
    return [step for step in listener.steps if step["event"] in events or not events]
