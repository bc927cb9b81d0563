"""What the store needs to know of a kind of database."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext

from sqlalchemy import Connection, Engine

PATIENCE_SECONDS = 10
POOL = {"pool_size": 4, "max_overflow": 8, "pool_timeout": PATIENCE_SECONDS, "pool_use_lifo": True}


class Backend(ABC):
    """Its engines commit each statement by itself, unless a transaction was begun with one of the commands here."""

    name: str  # for people, and so without credentials
    reader: Engine
    writer: Engine
    begin: tuple[str, ...]
    begin_alone: tuple[str, ...]  # overlaps no other transaction that began so
    begin_erasing: tuple[str, ...]

    @abstractmethod
    def is_full(self, error: BaseException) -> bool:
        """Whether the driver's error says that there is no room on the disk."""

    def limit_waiting(self, connection: Connection, seconds: float | None) -> None:  # noqa: B027
        """Bounds the wait for each of a server's answers."""

    def has_room(self, size: int) -> bool:
        """As far as can be told without writing."""
        return True

    def using_reserve(self) -> AbstractContextManager[None]:
        """Lends the room that was set aside for stopping and removing jobs on a full disk."""
        return nullcontext()

    def scrub(self) -> None:  # noqa: B027
        """Clears the files of what was removed."""

    def adapt_files(self) -> None:  # noqa: B027
        """The part of a migration that no transaction can hold."""
