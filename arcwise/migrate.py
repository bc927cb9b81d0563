"""`arcwise migrate`"""

import click

from arcwise.startup import migrated_database


@click.command("migrate")
def command() -> None:
    """Bring the database up to date."""
    with migrated_database() as (_, database):
        click.echo(f"The database is up to date: {database.backend.name}")
