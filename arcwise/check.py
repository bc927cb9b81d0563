"""`arcwise check`. It loads the model, the file readers and the checker, and no engine."""

import io

import click

from solver import formats
from solver.checker.proof import check_proof
from solver.checker.rejection import Rejected
from solver.formats.decoding import decode
from solver.model.errors import Invalid, Unreadable
from solver.problems.kinds import load_problem
from solver.problems.problem import Problem


@click.command()
@click.argument("problem_path", metavar="PROBLEM")
@click.argument("proof_path", metavar="PROOF")
@click.option("--format", type=click.Choice(formats.FORMATS), help="PROBLEM's format; detected by default.")
def command(problem_path: str, proof_path: str, format: str | None) -> None:
    """Check a proof against a problem.

    PROBLEM is a problem, a request or an importable file; either path may be - for standard input. If the proof holds,
    prints what it proves and exits with 0. Otherwise names the first step that fails and exits with 1.
    """
    try:
        problem = _problem(_read(problem_path), format)
    except (Unreadable, Invalid) as error:
        raise click.ClickException(f"{problem_path}: {error}") from None
    try:
        claim = check_proof(problem, io.StringIO(decode(_read(proof_path)), newline=None))
    except (Unreadable, Rejected) as error:
        raise click.ClickException(f"the proof is rejected: {error}") from None
    click.echo(f"Proved: {claim}.")


def _read(path: str) -> bytes:
    try:
        with click.open_file(path, "rb") as file:
            data: bytes = file.read()
    except OSError as error:
        raise click.ClickException(f"{path}: {error.strerror}") from None
    return data


def _problem(data: bytes, format: str | None) -> Problem:
    document = formats.read(data, format)
    if isinstance(document, dict) and "problem" in document:
        return load_problem(document["problem"], "/problem")
    return load_problem(document)
