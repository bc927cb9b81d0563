"""Brings a database up to the newest revision. Any number of processes may try at once."""

import logging
import time

from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from service.settings import BadSetting
from service.store.database import Database
from service.store.errors import Refused, Unavailable

DAEMON_PATIENCE_SECONDS = 60

log = logging.getLogger(__name__)


def migrate(database: Database, patience_seconds: float = 0) -> None:
    """Waits so long for a database that is still starting."""
    deadline, told = time.monotonic() + patience_seconds, False
    while True:
        try:
            return _upgrade(database)
        except Unavailable as error:
            if time.monotonic() >= deadline:
                raise
            if not told:
                log.warning("waiting for the database", extra={"cause": error})
                told = True
            time.sleep(0.5)


def _upgrade(database: Database) -> None:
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
