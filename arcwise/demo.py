"""`arcwise serve --demo`: queues the examples and prints their answers."""

import click

from arcwise import report
from service.api.waiting import end_of
from service.context import Service
from service.examples import example_files
from service.posting import post_job
from service.store import callers, jobs
from service.store.encoding import decode

PATIENCE_SECONDS = 120


def run(service: Service, url: str) -> None:
    for path in example_files():
        body = decode(path.read_bytes())
        job = post_job(service, callers.FIRST_CALLER, path.read_bytes())[0]
        service.watcher.wait(end_of(job), PATIENCE_SECONDS)
        if service.watcher.closed:
            return
        job = jobs.get(service.database, job.caller_id, job.id)
        result = decode(job.result)
        answer = report.describe(body["problem"], job.task, result) if result else [job.error or job.status]
        click.echo("\n" + click.style(f"examples/{path.name}: {decode(job.name)}", bold=True))
        click.echo("\n".join(f"  {line}".rstrip() for line in answer))
    click.echo(f"\nStill serving: the page is at {url}, and the API's browser at {url}/docs. Ctrl-C stops it. Try:")
    click.echo(f"  curl -d @examples/auction.json '{url}/v1/jobs?wait=10'")
