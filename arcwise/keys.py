"""`arcwise keys`"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import click

from arcwise.inputs import BadInput
from arcwise.report.layout import table
from arcwise.startup import migrated_database, refusing_bad_settings, require_database
from service.settings import Settings
from service.store import callers, sqlite
from service.store.database import Database
from service.store.encoding import timestamp
from service.store.errors import NotFound

LONGEST_NAME = 100


@click.group("keys")
def command() -> None:
    """Manage API keys."""


@contextmanager
def _database() -> Iterator[Database]:
    """A key in a second database, made by mistake, would leave the service open while it seems closed."""
    with refusing_bad_settings():
        settings = Settings.from_environment()
        file = sqlite.file_of(settings)
    if file and (settings.database_url or not os.environ.get("ARCWISE_DATA_DIR", "").strip()):
        require_database(file)
    with migrated_database() as (_, database):
        click.echo(f"Database: {database.backend.name}", err=True)
        yield database


@command.command()
@click.argument("name")
@click.option("--adopt", is_flag=True, help="Give NAME the jobs and problems that were posted without a key.")
def create(name: str, adopt: bool) -> None:
    """Make a key for the caller NAME. Keys of one name share their jobs."""
    if not (name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        raise BadInput(f"A name is 1 to {LONGEST_NAME} printable characters.")
    with _database() as database:
        key = callers.create_key(database, name, adopt=adopt)
        if count := callers.count_ownerless_jobs(database):
            click.echo(
                f"Jobs that were posted without a key: {count:,}. Only --adopt gives them to a caller.", err=True
            )
    click.echo(f"A key for {name}, shown only this once. Send it as `Authorization: Bearer KEY`.", err=True)
    click.echo(key)


@command.command("list")
def list_() -> None:
    """List the keys, without their secrets."""
    with _database() as database:
        keys = callers.list_keys(database)
    rows = [(key.id, key.name, timestamp(key.created_at), timestamp(key.revoked_at)) for key in keys]
    click.echo("\n".join(table(("id", "name", "created", "revoked"), rows)) if rows else "There are no keys.")


@command.command()
@click.argument("which", metavar="ID_OR_NAME")
def revoke(which: str) -> None:
    """Revoke one key by its id, or every key of a name. Their jobs stay."""
    with _database() as database:
        try:
            count = callers.revoke_keys(database, which)
        except NotFound as error:
            raise BadInput(str(error)) from None
    click.echo(f"Revoked {count} {'key' if count == 1 else 'keys'}.")
