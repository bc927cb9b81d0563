"""The schema. Times are seconds since the epoch, on the database's clock.

JSON is kept as opaque bytes, because JSONB rewrites numbers and PostgreSQL's text refuses NUL.
"""

from enum import IntEnum, StrEnum

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Double,
    ForeignKey,
    FromClause,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    literal_column,
)


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


class Stage(IntEnum):
    """Where a scenario stands in its study. Any other job only searches."""

    SEARCH = 0
    WAIT = 1  # for its siblings to have searched
    COMPARE = 2


metadata = MetaData()
Serial = BigInteger().with_variant(Integer, "sqlite")

callers = Table(
    "callers",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, unique=True),
    Column("webhook_secret", Text, nullable=False),
)

keys = Table(
    "keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("caller_id", Integer, ForeignKey("callers.id"), nullable=False),
    Column("digest", Text, nullable=False, unique=True),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

problems = Table(
    "problems",
    metadata,
    Column("id", Text, primary_key=True),
    Column("caller_id", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("inline", Boolean, nullable=False, doc="Posted inside a job, and so removed with its last job."),
    Column("created_at", Double, nullable=False),
    Column("document", LargeBinary, nullable=False),
    Column("reading", LargeBinary, doc="How its file was read, if it came from one."),
    Column("base_id", Text, doc="Where this is set, `document` is the difference from that problem's."),
)

jobs = Table(
    "jobs",
    metadata,
    Column("serial", Serial, primary_key=True, doc="Order of arrival. Never reused, since writes are fenced by it."),
    Column("id", Text, nullable=False, unique=True),
    Column("caller_id", Integer, nullable=False),
    Column("problem_id", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("task", Text, nullable=False),
    Column("queue", Text, nullable=False, server_default="default"),
    Column("priority", Integer, nullable=False),
    Column("status", Text, nullable=False),
    Column("attempts", Integer, nullable=False, server_default="0", doc="Claims so far: the fencing token."),
    Column("failures", Integer, nullable=False, server_default="0", doc="Attempts that crashed or lost their lease."),
    Column("last_event", Integer, nullable=False, server_default="1", doc="Rises with every change that callers see."),
    Column("cancel_requested", Boolean, nullable=False, server_default="0"),
    Column("seconds_used", Double, nullable=False, server_default="0", doc="Solving time over all attempts."),
    Column("lease_until", Double),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("claimed_at", Double),
    Column("finished_at", Double),
    Column("idempotency_key", Text),
    Column("request_digest", Text),
    Column("callback_url", Text),
    Column("error", Text),
    Column("name", LargeBinary),
    Column("options", LargeBinary, nullable=False),
    Column("limits", LargeBinary, doc="Those of the options that the caller set, and that may cut a listing short."),
    Column("labels", LargeBinary),
    Column("parent_job", Text),
    Column("study_id", Text),
    Column("stage", Integer, nullable=False, server_default="0"),
    Column("baseline", LargeBinary, doc="The parent's solution, from which `report.changes` counts."),
    Column("searched", LargeBinary, doc="What a scenario's own search found, which its siblings are offered."),
    Column("summary", LargeBinary, doc="The result without its bulky parts, for lists, events and callbacks."),
    Column("result", LargeBinary),
    sqlite_autoincrement=True,
)


def has_status(status: Status, table: FromClause = jobs) -> ColumnElement[bool]:
    """Spelt as a literal, since neither database matches a partial index to a bound parameter."""
    return table.c.status == literal_column(f"'{status}'")


def is_claimable(table: FromClause = jobs) -> ColumnElement[bool]:
    return has_status(Status.QUEUED, table) & (table.c.stage != literal_column(str(Stage.WAIT)))


def is_waiting() -> ColumnElement[bool]:
    return has_status(Status.QUEUED) & (jobs.c.stage == literal_column(str(Stage.WAIT)))


def _partial_index(
    name: str, *columns: ColumnElement[object], where: ColumnElement[bool], unique: bool = False
) -> None:
    Index(name, *columns, unique=unique, sqlite_where=where, postgresql_where=where)


Index("jobs_by_caller", jobs.c.caller_id, jobs.c.serial)
Index("jobs_by_status", jobs.c.caller_id, jobs.c.status, jobs.c.serial)
Index("jobs_by_kind", jobs.c.caller_id, jobs.c.kind, jobs.c.serial)
_partial_index("problems_by_base", problems.c.base_id, where=problems.c.base_id.is_not(None))
Index("problems_by_caller", problems.c.caller_id, problems.c.inline, problems.c.created_at)
_partial_index("jobs_by_study", jobs.c.study_id, jobs.c.serial, where=jobs.c.study_id.is_not(None))
_partial_index("jobs_waiting", jobs.c.study_id, where=is_waiting())
Index("jobs_by_problem", jobs.c.problem_id)
_partial_index(
    "jobs_to_claim", jobs.c.caller_id, jobs.c.queue, jobs.c.priority.desc(), jobs.c.serial, where=is_claimable()
)
_partial_index("jobs_running", jobs.c.caller_id, where=has_status(Status.RUNNING))
_partial_index("jobs_by_claim", jobs.c.caller_id, jobs.c.claimed_at, where=jobs.c.claimed_at.is_not(None))
_partial_index("jobs_by_end", jobs.c.finished_at, where=jobs.c.finished_at.is_not(None))
_partial_index(
    "jobs_by_idempotency_key",
    jobs.c.caller_id,
    jobs.c.idempotency_key,
    where=jobs.c.idempotency_key.is_not(None),
    unique=True,
)


def _job_column() -> Column[int]:
    return Column("job", Serial, ForeignKey("jobs.serial", ondelete="CASCADE"), primary_key=True, autoincrement=False)


studies = Table(
    "studies",
    metadata,
    Column("serial", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("caller_id", Integer, nullable=False),
    Column("problem_id", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("idempotency_key", Text),
    Column("request_digest", Text),
    Column("name", LargeBinary, nullable=False),
    Column("labels", LargeBinary, nullable=False),
    Index("studies_by_caller", "caller_id", "serial"),
    Index("studies_by_problem", "problem_id"),
    Index("studies_by_idempotency_key", "caller_id", "idempotency_key", unique=True),
    sqlite_autoincrement=True,
)

tags = Table(
    "tags",
    metadata,
    _job_column(),
    Column("tag", Text, primary_key=True, doc="The digest of one of the job's labels, or of its name."),
    Column("caller_id", Integer, nullable=False),
    Index("tags_by_caller", "caller_id", "tag", "job"),
)

pages = Table(
    "pages",
    metadata,
    _job_column(),
    Column("attempt", Integer, primary_key=True),
    Column("stream", Text, primary_key=True),
    Column("end_line", BigInteger, primary_key=True, doc="How many lines the stream holds, up to and with this page."),
    Column("lines", LargeBinary, nullable=False, doc="JSON Lines, deflated."),
)

events = Table(
    "events",
    metadata,
    _job_column(),
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("job_id", Text, primary_key=True, doc="No foreign key: a callback outlives the removal of its job."),
    Column("caller_id", Integer, nullable=False),
    Column("url", Text, nullable=False),
    Column("tries", Integer, nullable=False, server_default="0"),
    Column("due_at", Double, nullable=False, index=True),
    Column("payload", LargeBinary, nullable=False),
)
