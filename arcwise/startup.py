"""What the commands that use the database have in common."""

import gc
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click

from arcwise.inputs import BadInput
from service import logs
from service.settings import DEFAULT_QUEUE, BadSetting, Settings
from service.store.database import Database
from service.store.errors import Unavailable
from service.store.migrate import migrate

queues_option = click.option(
    "-Q", "--queues", default=DEFAULT_QUEUE, show_default=True, metavar="A,B,...", help="Take only these queues' jobs."
)


@contextmanager
def refusing_bad_settings() -> Iterator[None]:
    try:
        yield
    except BadSetting as error:
        raise BadInput(str(error)) from None
    except Unavailable as error:
        raise click.ClickException(f"The database is unavailable: {error}") from None


@contextmanager
def migrated_database(patience_seconds: float = 0) -> Iterator[tuple[Settings, Database]]:
    """Reads the settings and opens the database, waiting so long for one that is still starting."""
    with refusing_bad_settings():
        settings = Settings.from_environment()
        logs.configure(settings)
        with closing(Database(settings)) as database:
            migrate(database, patience_seconds)
            yield settings, database


def require_database(file: Path) -> None:
    if not file.exists():
        raise BadInput(
            f"There is no database at {file}. Run this in the folder where the service runs, or with its "
            "ARCWISE_DATA_DIR. `arcwise migrate` makes a new database."
        )


def wait_for_termination() -> None:
    """SIGTERM or Ctrl-C."""
    terminated = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: terminated.set())
    gc.freeze()  # what start-up built lives for good, so the collector need not walk it again and again
    # A signal may land on another thread, and Python runs its handler only once the main thread wakes.
    while not terminated.is_set():
        time.sleep(0.1)
