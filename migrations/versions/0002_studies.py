"""Readings of files, the limits that a caller asked for, and no secret without a key."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("problems", sa.Column("reading", sa.LargeBinary))
    op.add_column("jobs", sa.Column("limits", sa.LargeBinary))
    _note_limits_of_listings()
    op.execute(
        "UPDATE callers SET webhook_secret = '' "
        "WHERE name IS NOT NULL AND id NOT IN (SELECT caller_id FROM keys WHERE revoked_at IS NULL)"
    )


def _note_limits_of_listings() -> None:
    connection = op.get_bind()
    listings = connection.execute(sa.text("SELECT serial, options FROM jobs WHERE task = 'enumerate'"))
    for serial, stored in listings.all():
        options = json.loads(stored)
        limits = {name: options[name] for name in ("time_limit", "max_solutions") if options.get(name) is not None}
        values = {"limits": json.dumps(limits).encode(), "serial": serial}
        connection.execute(sa.text("UPDATE jobs SET limits = :limits WHERE serial = :serial"), values)
