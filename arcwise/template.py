"""`arcwise template`"""

import os

import click

from arcwise.inputs import BadInput
from arcwise.outputs import replacing
from solver.formats import templates


@click.command("template")
@click.argument("kind", type=click.Choice(templates.KINDS))
@click.argument("file", required=False, type=click.Path(dir_okay=False, allow_dash=True))
def command(kind: str, file: str | None) -> None:
    """Write a filled-in workbook that solves as it is.

    FILE is KIND.xlsx by default, and - is standard output. An existing file is never replaced.
    """
    workbook = templates.template(kind)
    if file == "-":
        click.echo(workbook, nl=False)
        return
    path = file or f"{kind}.xlsx"
    if os.path.isfile(path):
        raise BadInput(f"{path} exists already, and may hold your work. Remove it, or name another file.")
    with replacing(path) as draft:
        draft.write_bytes(workbook)
    click.echo(f"Wrote {path}. Change it, then: arcwise solve {path} --report report.xlsx")
