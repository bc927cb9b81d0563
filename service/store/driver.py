"""What the store needs to know of a kind of database."""

from abc import ABC, abstractmethod
from types import ModuleType
from typing import Any

from sqlalchemy import URL, Dialect

PATIENCE_SECONDS = 10


class Driver(ABC):
    url: URL
    module: ModuleType  # of the DB-API, for its exceptions
    dialect: Dialect  # with positional parameters
    one_writer: bool
    begin: str
    exclude_others: tuple[str, ...] = ()  # makes a transaction overlap no other that does the same

    @abstractmethod
    def connect(self) -> Any:
        """A connection that begins no transaction unasked."""

    def cursor(self, connection: Any) -> Any:
        return connection.cursor()

    def has_hung_up(self, connection: Any) -> bool:
        return False
