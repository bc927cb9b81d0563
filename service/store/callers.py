"""Callers and their API keys. A caller may hold several keys, so that one can be replaced without losing its jobs."""

import base64
import hashlib
import secrets
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, exists, func, insert, or_, select, update

from service.store.backend import PATIENCE_SECONDS
from service.store.database import Database, Now
from service.store.errors import NotFound
from service.store.tables import callers, jobs, keys, outbox, problems, studies, tags

FIRST_CALLER = 1
"""Owns whatever is posted while the service is open. It has no name and no key, unless format 0001 gave it one."""

_ANY_KEY = select(keys.c.id).limit(1)
_SECRET = select(callers.c.webhook_secret).where(callers.c.id == bindparam("caller"))
_OWNER = select(keys.c.caller_id).where(keys.c.digest == bindparam("digest"), keys.c.revoked_at.is_(None))
_NAMELESS = select(callers.c.id).where(callers.c.name.is_(None))
_HAS_KEY = exists().where(keys.c.caller_id == callers.c.id, keys.c.revoked_at.is_(None))


class Key(NamedTuple):
    id: str
    name: str
    created_at: float
    revoked_at: float | None


def create_key(database: Database, name: str, *, adopt: bool = False) -> str:
    """Returns the key. Only its digest is stored, so it cannot be shown again."""
    key_id = secrets.token_hex(4)
    key = f"aw_{key_id}_{secrets.token_hex(24)}"
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    with database.write_alone() as connection:
        caller = connection.scalar(select(callers.c.id).where(callers.c.name == name))
        if caller is None:
            caller = connection.scalar(select(func.max(callers.c.id) + 1))
            connection.execute(insert(callers).values(id=caller, name=name, webhook_secret=secret))
        connection.execute(update(callers).where(callers.c.id == caller, ~_HAS_KEY).values(webhook_secret=secret))
        connection.execute(insert(keys).values(id=key_id, caller_id=caller, digest=_digest(key), created_at=Now()))
        if adopt:
            _adopt(connection, caller)
    return key


def count_ownerless_jobs(database: Database) -> int:
    """Those that were posted while the service was open."""
    with database.read() as connection:
        return connection.scalar(select(func.count()).where(jobs.c.caller_id.in_(_NAMELESS))) or 0


def list_keys(database: Database) -> list[Key]:
    query = select(keys.c.id, callers.c.name, keys.c.created_at, keys.c.revoked_at).join(callers)
    with database.read() as connection:
        return list(map(Key._make, connection.execute(query.order_by(keys.c.created_at))))


def revoke_keys(database: Database, which: str) -> int:
    """Revokes one key, given itself or its id, or every key of a name. Returns how many.

    With a caller's last key go its webhook secret and the callbacks that it is owed.
    """
    named = select(callers.c.id).where(callers.c.name == which)
    chosen = or_(keys.c.id == which, keys.c.digest == _digest(which), keys.c.caller_id.in_(named))
    locked_out = select(callers.c.id).where(callers.c.name.is_not(None), ~_HAS_KEY)
    with database.backend.using_reserve(), database.write_alone() as connection:
        revoked = connection.execute(update(keys).where(chosen, keys.c.revoked_at.is_(None)).values(revoked_at=Now()))
        connection.execute(update(callers).where(callers.c.name.is_not(None), ~_HAS_KEY).values(webhook_secret=""))
        connection.execute(delete(outbox).where(outbox.c.caller_id.in_(locked_out)))
    if not revoked.rowcount:
        raise NotFound("No key in use has that name or id.")
    return revoked.rowcount


def keys_exist(database: Database, seconds: float = PATIENCE_SECONDS) -> bool:
    """Revoked keys count: revoking the last one must not throw the service open."""
    with database.read(seconds) as connection:
        return connection.scalar(_ANY_KEY) is not None


def owner_of(database: Database, key: str) -> int | None:
    with database.read() as connection:
        owner: int | None = connection.scalar(_OWNER, {"digest": _digest(key)})
    return owner


def webhook_secret(database: Database, caller: int) -> str:
    """Empty once the caller's last key has been revoked."""
    with database.read() as connection:
        return str(connection.scalar(_SECRET, {"caller": caller}))


def _adopt(connection: Connection, caller: int) -> None:
    for table in (jobs, studies):
        own = table.alias("own")
        taken = table.c.idempotency_key.in_(select(own.c.idempotency_key).where(own.c.caller_id == caller))
        connection.execute(update(table).where(table.c.caller_id.in_(_NAMELESS), taken).values(idempotency_key=None))
    for table in (problems, jobs, studies, tags, outbox):
        connection.execute(update(table).where(table.c.caller_id.in_(_NAMELESS)).values(caller_id=caller))


def _digest(key: str) -> str:
    # A key holds 192 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
