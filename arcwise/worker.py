"""`arcwise worker`"""

import sys
from typing import Any

import click

from arcwise.startup import migrated_database, queues_option
from service.store.migrate import DAEMON_PATIENCE_SECONDS
from worker.bootstep import METRICS_OPTIONS, Solvers


@click.command("worker", params=list(METRICS_OPTIONS))
@click.option("--concurrency", type=click.IntRange(1, 1024), help="Jobs to solve at once.")
@queues_option
def command(**options: Any) -> None:
    """Run a worker alone."""
    with migrated_database(DAEMON_PATIENCE_SECONDS) as (settings, database):
        sys.exit(Solvers(settings, database).run(**options))
