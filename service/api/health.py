"""Routes that need no key."""

from flask import Response
from werkzeug.exceptions import ServiceUnavailable

from service.api.blueprint import Blueprint, json_reply
from service.api.replies import HealthSchema
from service.context import current
from service.errors import DISK_FULL
from service.store import callers

READY_SECONDS = 3

blueprint = Blueprint("health", __name__, description="Probes, open to all")


@blueprint.get("/healthz")
@blueprint.doc(security=[])
@blueprint.response(200, HealthSchema)
def check_liveness() -> Response:
    """Say that the process answers"""
    return json_reply(b'{"status":"ok"}')


@blueprint.get("/readyz")
@blueprint.doc(security=[])
@blueprint.response(200, HealthSchema)
@blueprint.refuses(503)
def check_readiness() -> Response:
    """Say whether jobs can be taken

    The database must answer and have room, and a worker inside this process must have warmed up. The broker does not
    count, as jobs are stored and run without it.
    """
    service = current()
    callers.keys_exist(service.database, READY_SECONDS)
    if service.database.is_full:
        raise ServiceUnavailable(DISK_FULL, retry_after=1)
    if service.worker_ready and not service.worker_ready():
        raise ServiceUnavailable("The solver processes are warming up.", retry_after=1)
    return json_reply(b'{"status":"ready"}')
