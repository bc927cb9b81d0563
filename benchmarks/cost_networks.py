"""Seeded cost networks of the usual families, as .wcsp text."""

import random
from itertools import combinations, product

TOP = 10**7


def _text(sizes, tables):
    """A table is its scope and its rows by their values; the others cost nothing."""
    lines = [f"generated {len(sizes)} {max(sizes)} {len(tables)} {TOP}", " ".join(map(str, sizes))]
    for scope, rows in tables:
        lines.append(" ".join(map(str, [len(scope), *scope, 0, len(rows)])))
        lines += [" ".join(map(str, [*row, cost])) for row, cost in rows.items()]
    return "\n".join(lines) + "\n"


def max_csp(size, values, constraints, tightness):
    rng, rows = random.Random(0), list(product(range(values), repeat=2))
    pairs = rng.sample(list(combinations(range(size), 2)), constraints)
    broken = round(tightness * len(rows))
    return _text([values] * size, [(pair, dict.fromkeys(rng.sample(rows, broken), 1)) for pair in pairs])


def grid(side, values, potts):
    """Random costs on each cell. Neighbours pay for differing (Potts), or a random cost for each pair of values."""
    rng, cells = random.Random(0), range(side * side)
    tables = [((cell,), {(value,): rng.randint(0, 20) for value in range(values)}) for cell in cells]
    for pair in [(a, a + 1) for a in cells if (a + 1) % side] + [(a, a + side) for a in cells[:-side]]:
        weight, rows = rng.randint(1, 10), product(range(values), repeat=2)
        tables.append((pair, {(a, b): weight * (a != b) if potts else rng.randint(0, 20) for a, b in rows}))
    return _text([values] * len(cells), tables)


def warehouses(sites, stores):
    rng = random.Random(0)
    places = [complex(rng.randint(0, 1000), rng.randint(0, 1000)) for _ in range(sites + stores)]
    tables = [((site,), {(1,): rng.randint(500, 1000)}) for site in range(sites)]
    for store in range(sites, sites + stores):
        tables.append(((store,), {(site,): round(abs(places[store] - places[site])) for site in range(sites)}))
        tables += [((store, site), {(site, 0): TOP}) for site in range(sites)]
    return _text([2] * sites + [sites] * stores, tables)


FAMILIES = {
    "max-csp-sparse": lambda: max_csp(40, 10, 100, 0.8),
    "max-csp-dense": lambda: max_csp(25, 10, 150, 0.6),
    "max-csp-complete": lambda: max_csp(20, 5, 190, 0.5),
    "potts-grid": lambda: grid(30, 5, potts=True),
    "random-grid": lambda: grid(16, 4, potts=False),
    "warehouses-30": lambda: warehouses(30, 60),
    "warehouses-50": lambda: warehouses(50, 100),
}
