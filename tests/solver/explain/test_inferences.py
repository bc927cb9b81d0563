"""The checker accepts every inference of every propagator, whether or not a proof happens to need it."""

import os

import msgspec
import pytest

from solver.checker.domains import Contradiction, Domains, Initial
from solver.checker.steps import Part, Step
from solver.checker.terms import Terms
from solver.engines.lcg.proof_log import ProofLog, Record, Source
from solver.engines.lcg.session import Session
from solver.explain.proof_writer import PartWriter, ProofWriter
from solver.stop import Stop
from tests.solver.engines.lcg.harness import USES, random_instance, records
from tests.solver.engines.lcg.test_propagators import CASES

SEEDS = range(int(os.environ.get("ARCWISE_TEST_SEEDS", 2)))


def check_every_inference(model):
    """Returns how many there were."""
    log = ProofLog(every_inference=True)
    session = Session(model, Stop(), log=log)
    assert session.prove("complete", Stop(60))
    proof, initial = ProofWriter({}, 2**30), Initial(model)
    writer = PartWriter(proof, model, session)
    for kind, source, atoms in dict.fromkeys(records(log)):
        cells = [cell for atom in atoms for cell in atom]
        if kind == Record.INFER and source == Source.DOMAINS:
            with pytest.raises(Contradiction):
                Domains(initial, writer.atoms(cells))
        elif kind == Record.INFER and source != Source.LAST_SOLUTION:
            writer.step(kind, source, cells, [])
    part = Part(None, model, None, Terms(model), initial)
    for line in proof.lines[1:]:
        part.take(msgspec.json.decode(line, type=Step))
    return len(proof.lines) - 1


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_checker_keeps_up_with_the_kernel(case, monkeypatch):
    # Small domains would let enumeration stand in for an operator's own test, which wide ones then lack.
    monkeypatch.setattr("solver.checker.operators.MAX_ENUMERATION", 0)
    assert sum(check_every_inference(random_instance(case, use, seed)[0]) for use in USES for seed in SEEDS) > 5
