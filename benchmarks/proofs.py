"""What proofs and conflicts cost: logging, trimming and writing, checking, and isolating a hidden conflict."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, TypeVar

import solver
from benchmarks.proof_problems import crowded_labs, golomb, hidden_conflict, pigeonhole, random_job_shop, three_sat
from benchmarks.report import heading, row, timed
from solver import formats
from solver.checker.claim import Claim
from solver.checker.proof import check_proof
from solver.engines.lcg.encoding import Mode
from solver.engines.lcg.proof_log import ProofLog
from solver.engines.lcg.session import Session
from solver.explain.proof_writer import PartWriter, ProofWriter
from solver.problems.kinds import load_problem
from solver.solving import warm
from solver.stop import Stop

T = TypeVar("T")
Instance = tuple[str, dict[str, Any], str]  # name, problem, claim

SHORT = ("short_of_labs_booleans", "short_of_labs_slots", "overbooked_teacher")
REPEATS = 3
REPEAT_BELOW_SECONDS = 0.4
PUBLIC = (
    ("cnf/ssa0432-003.cnf", "infeasible"),
    ("cnf/bf0432-007.cnf", "infeasible"),
    ("cnf/uuf200-01.cnf", "infeasible"),
    ("jobshop/ft06", "optimal"),
)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks proofs", description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--only", choices=["proofs", "conflicts", "shortages"])
    given = parser.parse_args(arguments)
    parts = {
        "proofs": lambda: proofs(instances(given.data)),
        "conflicts": conflicts,
        "shortages": lambda: shortages(given.data),
    }
    for name, part in parts.items():
        if given.only in (None, name):
            part()


def instances(data: Path | None) -> Iterator[Instance]:
    for holes in (6, 7, 8):
        yield f"pigeonhole {holes}", pigeonhole(holes), "infeasible"
    for variables in (100, 150, 200):
        yield f"3-SAT {variables}", three_sat(variables, variables * 46 // 10, seed=1), "infeasible"
    for marks in (7, 8):
        yield f"Golomb {marks}", golomb(marks), "optimal"
    yield "job shop 8x8", random_job_shop(8, seed=1), "optimal"
    if data:
        for name, claim in PUBLIC:
            yield Path(name).stem, formats.read((data / name).read_bytes()), claim


def fastest(work: Callable[[], T]) -> tuple[T, float]:
    outcomes = [timed(work)]
    while len(outcomes) < REPEATS and outcomes[0][1] < REPEAT_BELOW_SECONDS:
        outcomes.append(timed(work))
    return min(outcomes, key=lambda outcome: outcome[1])


def proofs(chosen: Iterable[Instance]) -> None:
    columns = ["unlogged s", "logged s", "logged / unlogged", "logged / same search", "trim and write s"]
    heading("Proofs", ["instance", *columns, "records kept", "MB", "check s", "check s / MB"])
    ratios = [measure_proof(*instance) for instance in chosen]
    print(f"\nLogged / unlogged: geometric mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


def measure_proof(name: str, document: dict[str, Any], kind: str) -> float:
    problem, header = load_problem(document), {"proof": 1, "claim": kind}
    claim = Claim(problem, header)
    objective = claim.model.objectives[0].expr if kind == "optimal" else None

    def search(mode: Mode, log: ProofLog | None = None) -> tuple[Session, ProofLog | None]:
        session = Session(claim.model, Stop(), objective=objective, log=log, mode=mode)
        assert session.prove(claim.kind, Stop())
        return session, log

    _, unlogged = fastest(lambda: search(Mode.LEARNING))
    _, same_search = fastest(lambda: search(Mode.CERTIFYING))
    (session, log), logged = fastest(lambda: search(Mode.CERTIFYING, ProofLog(2**30)))
    assert log is not None
    proof = ProofWriter(header, 2**30)
    _, writing = timed(lambda: PartWriter(proof, claim.model, session).write(log.words(), Stop()))
    _, checking = timed(lambda: check_proof(problem, proof.lines))
    size = sum(len(line) + 1 for line in proof.lines) / 2**20
    kept = f"{sum('define' not in line for line in proof.lines) / log.count:.0%}"
    row(
        [
            name,
            unlogged,
            logged,
            logged / unlogged,
            logged / same_search,
            writing,
            kept,
            size,
            checking,
            checking / size,
        ]
    )
    return logged / unlogged


def conflicts() -> None:
    columns = ["verdict s", "with conflict s", "ratio", "with conflict and proof s", "ratio", "rules"]
    heading("Five rules hidden among 10,000", ["seed", *columns])
    ratios = [measure_conflict(seed) for seed in range(3)]
    print(f"\nConflict / verdict: median {median(ratios):.1f}, worst {max(ratios):.1f}")


def measure_conflict(seed: int) -> float:
    problem = load_problem(hidden_conflict(10_000, seed)[0])
    problem.lower()

    def solve(conflict: bool, proof: bool) -> tuple[dict[str, Any], float]:
        return fastest(lambda: solver.solve(problem, "solve", {"threads": 1, "conflict": conflict, "proof": proof}))

    (_, verdict), (result, alone), (_, both) = solve(False, False), solve(True, False), solve(True, True)
    assert result["conflict_minimal"]
    row([seed, verdict, alone, alone / verdict, both, both / verdict, len(result["conflict"])])
    return alone / verdict


def shortages(data: Path | None) -> None:
    heading(
        "Impossible timetables, 10 s",
        ["problem", "cpsat s", "verdict s", "engine", "whole job s", "rules", "members", "minimal"],
    )
    problems = {"30 courses in 3 labs": crowded_labs(30, 3)}
    problems |= {name: formats.read((data / "models" / f"{name}.json").read_bytes()) for name in SHORT} if data else {}
    warm()
    for name, problem in problems.items():
        bare = {"threads": 1, "time_limit": 10, "conflict": False, "proof": False}
        peer, verdict = (solver.solve(problem, "solve", bare | {"algorithm": one}) for one in ("cpsat", "auto"))
        whole = solver.solve(problem, "solve", {"threads": 1, "time_limit": 10})
        times = [
            one["stats"]["seconds"] if one["outcome"] == "infeasible" else "none" for one in (peer, verdict, whole)
        ]
        sizes = [len(whole.get(field, ())) for field in ("conflict_by_rule", "conflict")]
        row([name, *times[:2], verdict["engine"], times[2], *sizes, whole.get("conflict_minimal")])
