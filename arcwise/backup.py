"""`arcwise backup`"""

import sqlite3

import click

from arcwise.inputs import BadInput
from arcwise.outputs import replacing
from arcwise.startup import refusing_bad_settings, require_database
from service.settings import Settings
from service.store import sqlite

PG_DUMP = 'pg_dump --format=custom --file=arcwise.dump "$ARCWISE_DATABASE_URL"'


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False))
def command(file: str) -> None:
    """Copy the embedded database to FILE, also while the service runs.

    To restore it, stop the service and put FILE into an empty data folder as arcwise.db.
    """
    with refusing_bad_settings():
        database = sqlite.file_of(Settings.from_environment())
    if database is None:
        raise BadInput(f"The database is PostgreSQL. Use its own tool: {PG_DUMP}")
    require_database(database)
    try:
        with replacing(file, [f"{database}{part}" for part in ("", "-wal", "-shm")], mode=0o600) as draft:
            sqlite.copy(database, draft)
    except (sqlite3.Error, OSError) as error:
        raise click.ClickException(f"No backup was made: {error}") from None
    click.echo(f"Copied {database} to {file}.")
