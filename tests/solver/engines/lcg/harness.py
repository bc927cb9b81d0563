"""Derives every test of a constraint from its ground predicate, by brute force over small random domains."""

import itertools
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from solver.engines.lcg.encoding import Mode
from solver.engines.lcg.engine import enumerate_all
from solver.engines.lcg.proof_log import ProofLog, Record, Source
from solver.engines.lcg.session import Session
from solver.model import build
from solver.model.domain import Domain
from solver.model.evaluate import Evaluator
from solver.model.model import Model
from solver.search.search import Listing
from solver.stop import Stop

# How the constraint stands in the model, as an expression and as a truth, given a Boolean variable.
USES = {
    "posted": (lambda c, b: c, lambda c, b: c),
    "negated": (lambda c, b: build.negate(c), lambda c, b: not c),
    "conditional": (lambda c, b: build.implies(b, c), lambda c, b: c or not b),
    "reified": (build.eq, lambda c, b: c == b),
}
FAR = 10**9  # a value that makes a domain too wide for a bitset


@dataclass(frozen=True)
class Case:
    name: str
    arity: int
    expression: Callable
    predicate: Callable
    values: range = range(-1, 4)
    far: bool = True  # whether it can take huge arguments


def random_instance(case, use, seed):
    """A model and its solutions. An argument may be a variable, a view of one, a repeat or a constant."""
    rng, model = random.Random(f"{case.name} {use} {seed}"), Model()
    switch, arguments, meanings = model.boolean("b"), [], []
    largest = max(2, round(700 ** (1 / case.arity)))
    wide = case.far and rng.random() < 0.3
    for _ in range(case.arity):
        form = rng.choice(["plain"] * 6 + ["shifted", "opposite", "repeat", "constant"])
        values = rng.sample(case.values, min(len(case.values), rng.randint(max(2, largest - 2), largest)))
        if wide and rng.random() < 0.6:
            values[0] = rng.choice([FAR, -FAR])
        if form == "constant":
            arguments.append(values[-1])
            meanings.append((0, 0, values[-1]))
        elif form == "repeat" and arguments:
            earlier = rng.randrange(len(arguments))
            arguments.append(arguments[earlier])
            meanings.append(meanings[earlier])
        else:
            sign, offset = {"shifted": (1, 7), "opposite": (-1, 2)}.get(form, (1, 0))
            meanings.append((sign, len(model.variables), offset))
            variable = model.integer("x", Domain.of(sign * (value - offset) for value in values))
            arguments.append(build.linear([(sign, variable)], offset))
    as_expression, as_truth = USES[use]
    model.require(as_expression(case.expression(*arguments), switch))
    return model, [
        row
        for row in assignments(model)
        if as_truth(bool(case.predicate(*[sign * row[at] + offset for sign, at, offset in meanings])), row[0])
    ]


def assignments(model):
    return list(itertools.product(*[variable.domain for variable in model.variables]))


def listed(model, threads=1, **options):
    rows = []
    listing = Listing(model, Stop(60), lambda batch: rows.extend(map(tuple, batch)), **options)
    enumerate_all(listing, threads)
    assert listing.count == len(rows)
    return rows, listing


def records(log):
    words, at = log.words(), 0
    while at < len(words):
        kind, source, atoms, hints = words[at : at + 4]
        pairs = words[at + 4 : at + 4 + 2 * atoms]
        yield kind, source, tuple(zip(pairs[::2], pairs[1::2], strict=True))
        at += 4 + 2 * atoms + hints


def check_learning(model, solutions, mode, seed=0):
    """Lists the solutions by learning and blocking, and checks that no solution breaks any explanation."""
    log = ProofLog(every_inference=True)
    session = Session(model, Stop(), log=log, mode=mode, seed=seed)
    assert session.prove("complete", Stop(60))
    found = [tuple(value for _, value in atoms) for kind, _, atoms in records(log) if kind == Record.SOLUTION]
    assert sorted(found) == sorted(solutions)

    inferences = {(source, atoms) for kind, source, atoms in records(log) if kind == Record.INFER}
    rows = _Rows(session, solutions)
    for source, atoms in inferences:
        assert source == Source.LAST_SOLUTION or not rows.where_all(atoms), (session.sources[source], atoms)


def check_certified_inferences(model):
    """In a proof an inference follows from one node's meaning, so no assignment at all may break it."""
    log = ProofLog(every_inference=True)
    session = Session(model, Stop(), log=log, mode=Mode.CERTIFYING)
    assert session.prove("complete", Stop(60))
    rows = _Rows(session, assignments(model))
    for kind, source, atoms in set(records(log)):
        if kind == Record.INFER and source >= 0 and not isinstance(session.sources[source], int):
            assert not rows.where_all(atoms), (session.sources[source], atoms)


class _Rows:
    """Finds the assignments in which atoms hold, as the bits of an integer."""

    def __init__(self, session, rows):
        self._subjects, self._evaluators, self._by_value = session.subjects, list(map(Evaluator, rows)), {}

    def where_all(self, atoms):
        rows = (1 << len(self._evaluators)) - 1
        for slot, bound in atoms:
            subject = self._subjects[slot >> 1] or 0
            node, named = subject if isinstance(subject, tuple) else (subject, None)
            rows &= sum(
                where
                for value, where in self._values(node).items()
                if (value if named is None else value == named) * (-1 if slot & 1 else 1) >= bound
            )
        return rows

    def _values(self, node):
        if node not in self._by_value:
            self._by_value[node] = Counter()
            for at, value_of in enumerate(self._evaluators):
                self._by_value[node][value_of(node)] += 1 << at
        return self._by_value[node]
