"""Settings. The field `lease_seconds` is read from `ARCWISE_LEASE_SECONDS`, and so on."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

MEGABYTE = 2**20
CHOICES = {
    "access": ("auto", "keys", "open"),
    "log_format": ("auto", "json", "text"),
    "log_level": ("debug", "info", "warning", "error"),
}
# The solver reads these itself. They are checked here so that a mistake shows at start, not at the first request.
SOLVER_LIMITS = ("max_variables", "max_expansion", "max_nesting")
OFF_AT_ZERO = {"retention_days", "requests_per_second"}


class BadSetting(ValueError):
    """A setting that cannot be used. The message names it."""


@dataclass(frozen=True)
class Settings:
    data_dir: str = ".arcwise"
    database_url: str = ""
    broker_url: str = ""

    lease_seconds: float = 15.0
    max_failures: int = 4
    memory_limit_mb: int = 4096
    retention_days: float = 0.0

    access: str = "auto"
    allowed_hosts: tuple[str, ...] = ()
    webhook_allow: tuple[str, ...] = ()

    max_body_mb: float = 64.0
    max_read_seconds: float = 20.0
    max_time_limit: float = 86_400.0
    max_threads: int = 64
    max_solutions: int = 10_000_000
    max_output_mb: float = 4096.0
    max_queued_jobs: int = 100_000
    requests_per_second: float = 2000.0
    max_waiting_clients: int = 256

    log_format: str = "auto"
    log_level: str = "info"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Settings:
        for variable in SOLVER_LIMITS:
            if variable_of(variable) in environment:
                _parse(variable, environment[variable_of(variable)], default=1)
        given = {field: environment.get(variable_of(field.name), "").strip() for field in fields(cls)}
        return cls(**{field.name: _parse(field.name, text, field.default) for field, text in given.items() if text})

    @property
    def database(self) -> str:
        """The database's URL, which by default names a SQLite file in the data folder."""
        return self.database_url or f"sqlite:///{Path(self.data_dir).expanduser().resolve() / 'arcwise.db'}"


def variable_of(name: str) -> str:
    return f"ARCWISE_{name.upper()}"


def _parse(name: str, text: str, default: Any) -> Any:
    if name in CHOICES:
        if text.lower() not in CHOICES[name]:
            raise BadSetting(f"{variable_of(name)} must be one of {', '.join(CHOICES[name])}, not {text!r}")
        return text.lower()
    if isinstance(default, tuple):
        return tuple(text.lower().replace(",", " ").split())
    if isinstance(default, str):
        return text
    try:
        number = type(default)(text)
    except ValueError:
        number = math.nan
    if not (0 < number < math.inf or (number == 0 and name in OFF_AT_ZERO)):
        wanted = "whole number" if isinstance(default, int) else "number"
        raise BadSetting(f"{variable_of(name)} must be a positive {wanted}, not {text!r}")
    return number
