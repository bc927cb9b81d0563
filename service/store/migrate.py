"""Brings a database up to the newest revision. Any number of processes may try at once."""

from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from service.settings import BadSetting
from service.store.database import Database
from service.store.errors import Refused


def migrate(database: Database) -> None:
    config = Config()
    config.set_main_option("script_location", "migrations:")
    try:
        with database.write_alone() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise BadSetting(f"The database was written by a newer Arcwise or by another program: {error}") from error
    except Refused as error:
        raise BadSetting(f"Arcwise needs a database or schema that it alone owns: {error}") from error
    database.backend.adapt_files()
