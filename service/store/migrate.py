"""Brings a database up to the newest revision. Any number of processes may try at once."""

from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from service.settings import BadSetting
from service.store.database import Database


def migrate(database: Database) -> None:
    config = Config()
    config.set_main_option("script_location", "migrations:")
    with database.change_schema() as connection:
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise BadSetting(f"The database was written by a newer Arcwise or by another program: {error}") from error
