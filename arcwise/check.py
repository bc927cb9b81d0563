"""`arcwise check`. It loads the model, the file readers and the checker, and no engine."""

import io
import json

import click

from arcwise.hints import explained, hint_options, read_bytes
from solver import formats
from solver.checker.proof import check_proof
from solver.checker.rejection import Rejected
from solver.formats.reading import Hints
from solver.model.errors import Invalid, Unreadable
from solver.problems.kinds import load_problem
from solver.problems.patch import patched
from solver.problems.problem import Problem


@click.command()
@click.argument("problem_path", metavar="PROBLEM")
@click.argument("proof_path", metavar="PROOF")
@hint_options
def command(problem_path: str, proof_path: str, hints: Hints) -> None:
    """Check a proof against a problem.

    PROBLEM is a problem, a request or an importable file; either path may be - for standard input. If the proof holds,
    prints what it proves and exits with 0. Otherwise names the first step that fails and exits with 1.
    """
    try:
        problem = _problem(read_bytes(problem_path), hints)
    except (Unreadable, Invalid) as error:
        raise click.ClickException(f"{problem_path}: {explained(error)}") from None
    try:
        proof = read_bytes(proof_path)
        claim = check_proof(problem, io.StringIO(proof.decode(json.detect_encoding(proof)), newline=None))
    except UnicodeError:
        raise click.ClickException("the proof is rejected: it is not valid UTF-8") from None
    except (Unreadable, Rejected) as error:
        raise click.ClickException(f"the proof is rejected: {error}") from None
    click.echo(f"Proved: {claim}.")


def _problem(data: bytes, hints: Hints) -> Problem:
    document = formats.import_file(data, hints).document
    if isinstance(document, dict) and "problem" in document:
        patch = document.get("patch")
        return load_problem(patched(document["problem"], patch) if patch else document["problem"], "/problem")
    return load_problem(document)
