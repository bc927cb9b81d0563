"""`arcwise serve`"""

import sys
import threading

import click

from arcwise import demo
from arcwise.startup import migrated_database, queues_option, wait_for_termination
from service.context import Service
from service.server import HttpServer
from service.store.migrate import DAEMON_PATIENCE_SECONDS
from worker.bootstep import Solvers


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="Beyond loopback, an API key is required.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65_535), help="0 picks a free one.")
@click.option("--workers", type=click.IntRange(0, 1024), help="Jobs to solve at once; 0 runs the API alone.")
@click.option("--demo", "with_demo", is_flag=True, help="Also post the examples and print their answers.")
@queues_option
def command(host: str, port: int, workers: int | None, with_demo: bool, queues: str) -> None:
    """Run the API and a worker."""
    with migrated_database(DAEMON_PATIENCE_SECONDS) as (settings, database):
        solvers = None if workers == 0 else Solvers(settings, database)
        service = Service.assemble(settings, database, solvers.is_ready if solvers else None)
        server = HttpServer(service, host, port)
        server.start()
        click.echo(f"Arcwise is serving at {server.url}")
        if with_demo:
            threading.Thread(target=demo.run, args=(service, server.url), name="demo", daemon=True).start()
        try:
            if solvers:
                sys.exit(solvers.run(concurrency=workers, queues=queues))
            wait_for_termination()
        finally:
            server.stop()
