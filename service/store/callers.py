"""Callers and their API keys. A caller may hold several keys, so that one can be replaced without losing its jobs."""

import base64
import hashlib
import secrets
from typing import NamedTuple

from sqlalchemy import bindparam, func, insert, or_, select, update

from service.store.database import Database, Now
from service.store.errors import NotFound
from service.store.tables import callers, keys

FIRST_CALLER = 1
"""Owns whatever is posted while the service is open, and takes its name from the first key."""

_ANY_KEY = select(keys.c.id).limit(1)
_SECRET = select(callers.c.webhook_secret).where(callers.c.id == bindparam("caller"))
_OWNER = select(keys.c.caller_id).where(keys.c.digest == bindparam("digest"), keys.c.revoked_at.is_(None))


class Key(NamedTuple):
    id: str
    name: str
    created_at: float
    revoked_at: float | None


def create_key(database: Database, name: str) -> str:
    """Returns the key. Only its digest is stored, so it cannot be shown again."""
    key_id = secrets.token_hex(4)
    key = f"aw_{key_id}_{secrets.token_hex(24)}"
    with database.write_alone() as session:
        session.run(update(callers).where(callers.c.name.is_(None)).values(name=name))
        caller = session.value(select(callers.c.id).where(callers.c.name == name))
        if caller is None:
            caller = session.value(select(func.max(callers.c.id) + 1))
            secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
            session.run(insert(callers).values(id=caller, name=name, webhook_secret=secret))
        session.run(insert(keys).values(id=key_id, caller_id=caller, digest=_digest(key), created_at=Now()))
    return key


def list_keys(database: Database) -> list[Key]:
    query = select(keys.c.id, callers.c.name, keys.c.created_at, keys.c.revoked_at).join(callers)
    with database.read() as session:
        return list(map(Key._make, session.rows(query.order_by(keys.c.created_at))))


def revoke_keys(database: Database, which: str) -> int:
    """Revokes one key, given itself or its id, or every key of a name. Returns how many."""
    named = select(callers.c.id).where(callers.c.name == which)
    chosen = or_(keys.c.id == which, keys.c.digest == _digest(which), keys.c.caller_id.in_(named))
    with database.write() as session:
        count = session.run(update(keys).where(chosen, keys.c.revoked_at.is_(None)).values(revoked_at=Now()))
    if not count:
        raise NotFound("No key in use has that name or id.")
    return count


def keys_exist(database: Database) -> bool:
    """Revoked keys count: revoking the last one must not throw the service open."""
    with database.read() as session:
        return session.value(_ANY_KEY) is not None


def owner_of(database: Database, key: str) -> int | None:
    with database.read() as session:
        owner: int | None = session.value(_OWNER, {"digest": _digest(key)})
    return owner


def webhook_secret(database: Database, caller: int) -> str:
    with database.read() as session:
        return str(session.value(_SECRET, {"caller": caller}))


def _digest(key: str) -> str:
    # A key holds 192 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
