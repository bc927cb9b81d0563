"""Studies, queues, labels, derived problems and readings of files; and no secret without a key."""

import hashlib
import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    _extend_problems()
    _extend_jobs()
    _create_studies()
    _create_tags()
    _note_limits_of_listings()
    op.execute(
        "UPDATE callers SET webhook_secret = '' "
        "WHERE name IS NOT NULL AND id NOT IN (SELECT caller_id FROM keys WHERE revoked_at IS NULL)"
    )


def _extend_problems() -> None:
    op.add_column("problems", sa.Column("reading", sa.LargeBinary))
    op.add_column("problems", sa.Column("base_id", sa.Text))
    _index_where("base_id IS NOT NULL", "problems_by_base", "problems", ["base_id"])
    op.create_index("problems_by_caller", "problems", ["caller_id", "inline", "created_at"])


def _extend_jobs() -> None:
    columns: list[sa.Column[Any]] = [
        sa.Column("queue", sa.Text, nullable=False, server_default="default"),
        sa.Column("stage", sa.Integer, nullable=False, server_default="0"),
        *(sa.Column(name, sa.Text) for name in ("parent_job", "study_id")),
        *(sa.Column(name, sa.LargeBinary) for name in ("limits", "labels", "baseline", "searched")),
    ]
    for column in columns:
        op.add_column("jobs", column)
    op.drop_index("jobs_to_claim")
    in_turn = ["caller_id", "queue", sa.text("priority DESC"), "serial"]
    _index_where("status = 'queued' AND stage != 1", "jobs_to_claim", "jobs", in_turn)
    _index_where("status = 'queued' AND stage = 1", "jobs_waiting", "jobs", ["study_id"])
    _index_where("study_id IS NOT NULL", "jobs_by_study", "jobs", ["study_id", "serial"])
    op.create_index("jobs_by_kind", "jobs", ["caller_id", "kind", "serial"])


def _create_studies() -> None:
    op.create_table(
        "studies",
        sa.Column("serial", SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("caller_id", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("problem_id", "kind")),
        sa.Column("created_at", sa.Double, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("idempotency_key", "request_digest")),
        *(sa.Column(name, sa.LargeBinary, nullable=False) for name in ("name", "labels")),
        sqlite_autoincrement=True,
    )
    op.create_index("studies_by_caller", "studies", ["caller_id", "serial"])
    op.create_index("studies_by_problem", "studies", ["problem_id"])
    op.create_index("studies_by_idempotency_key", "studies", ["caller_id", "idempotency_key"], unique=True)


def _create_tags() -> None:
    tags = op.create_table(
        "tags",
        sa.Column("job", SERIAL, sa.ForeignKey("jobs.serial", ondelete="CASCADE"), primary_key=True),
        sa.Column("tag", sa.Text, primary_key=True),
        sa.Column("caller_id", sa.Integer, nullable=False),
    )
    op.create_index("tags_by_caller", "tags", ["caller_id", "tag", "job"])
    stored = op.get_bind().execute(sa.text("SELECT serial, caller_id, name FROM jobs WHERE name IS NOT NULL"))
    rows = [
        {"job": serial, "caller_id": caller, "tag": hashlib.sha256(f":{name}".encode()).hexdigest()[:32]}
        for serial, caller, text in stored
        if (name := json.loads(text)) is not None
    ]
    op.bulk_insert(tags, rows)


def _note_limits_of_listings() -> None:
    connection = op.get_bind()
    listings = connection.execute(sa.text("SELECT serial, options FROM jobs WHERE task = 'enumerate'"))
    for serial, stored in listings.all():
        options = json.loads(stored)
        limits = {name: float(options[name]) for name in ("time_limit", "max_solutions") if options.get(name)}
        values = {"limits": json.dumps(limits).encode(), "serial": serial}
        connection.execute(sa.text("UPDATE jobs SET limits = :limits WHERE serial = :serial"), values)


def _index_where(condition: str, name: str, table: str, columns: list[Any]) -> None:
    op.create_index(name, table, columns, sqlite_where=sa.text(condition), postgresql_where=sa.text(condition))
