import itertools
import random

import pytest

from solver.engines.lcg.compiler import Compiled
from solver.engines.lcg.encoding import Mode
from solver.model import build as b
from solver.model.domain import Domain
from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.stop import Stop
from tests.solver.engines.lcg.harness import assignments

FUNCTIONS = {
    "product": b.mul,
    "square": lambda x, y: b.mul(b.add(x, y), b.add(x, y)),
    "quotient": b.floordiv,
    "remainder": b.mod,
    "power": b.power,
    "distance": lambda x, y: b.absolute(b.sub(x, y)),
    "minimum": lambda x, y: b.minimum([x, y, 2]),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_relaxation_holds_wherever_its_premises_do(name):
    rng, model = random.Random(name), Model()
    x, y = (model.integer("x", Domain.between(-4, 4)) for _ in range(2))
    model.require(b.le(FUNCTIONS[name](x, y), model.integer("z", Domain.between(2, 3))))
    checked = 0
    for _ in range(12):
        compiled = Compiled(model, Mode.LISTING, Stop())
        encoding, slots = compiled.encoding, range(2, 2 * compiled.encoding.store.variable_count)
        for slot, _ in compiled.outputs[:2]:
            lo, hi = sorted(rng.choices(range(-4, 5), k=2))
            encoding.network.add_clause([(slot, lo)], 0)
            encoding.network.add_clause([(slot + 1, -hi)], 0)
        nodes = [(s[0], s[1]) if isinstance(s, tuple) else (s or 0, None) for s in encoding.subjects]
        points = [
            [evaluate(node, row) if value is None else evaluate(node, row) == value for node, value in nodes]
            for row in assignments(model)
        ]
        for relax, slot in itertools.product(encoding.relaxations.values(), slots):
            if found := relax(slot, set(rng.sample(slots, len(slots) - 1))):
                checked += 1
                for point in points:
                    if all(point[end >> 1] * (-1 if end & 1 else 1) >= least for end, least in found.premises):
                        assert any(
                            sum(weight * point[at] for at, weight in case.weights.items()) <= case.limit
                            for case in found.cases
                        )
    assert checked
