"""Settings. The field `lease_seconds` is read from `ARCWISE_LEASE_SECONDS`, and so on."""

from __future__ import annotations

import difflib
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from solver.resources import memory_quota

MEGABYTE = 2**20
USUAL_MEMORY_MB = 4096
SOLVERS_SHARE_OF_MEMORY = 0.75
LARGEST_AMOUNT = 10**9  # of seconds, days or megabytes
PATH_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*/?", re.ASCII)
DEFAULT_QUEUE = "default"
QUEUE_NAME = "^(?!amq[.])[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"  # RabbitMQ keeps `amq.` for itself
CHOICES = {
    "access": ("auto", "keys", "open"),
    "log_format": ("auto", "json", "text"),
    "log_level": ("debug", "info", "warning", "error"),
}
_HOST = r"([\w.-]+|\[[0-9a-f:.]+\])"
FORMS = {
    "allowed_hosts": (r"[\w.-]+|[0-9a-f.]*:[0-9a-f.]*:[0-9a-f:.]*", "host names, without a scheme or a port"),
    "webhook_allow": (rf"(\*\.)?{_HOST}(:[0-9]{{1,5}})?", "entries such as host, host:port or *.domain"),
    "broker_url": (r"(rediss?|redis\+socket|sentinel|amqps?)://\S*", "a redis(s)://, sentinel:// or amqp(s):// URL"),
    "database_url": (r"(postgres|postgresql|sqlite)(\+\w+)?://.*", "postgresql://USER@HOST/NAME or sqlite:///FILE"),
    "path_prefix": (PATH_PREFIX.pattern, "a path, such as /solver"),
}
# The solver reads these itself. They are checked here so that a mistake shows at start, not at the first request.
SOLVER_LIMITS = {"max_variables": 1, "max_expansion": 1, "max_nesting": 1, "max_proof_mb": 1.0}
OFF_AT_ZERO = {"retention_days", "requests_per_second"}
TRUTHS = {"true": True, "1": True, "yes": True, "on": True, "false": False, "0": False, "no": False, "off": False}


class BadSetting(ValueError):
    """A setting that cannot be used. The message names it."""


@dataclass(frozen=True)
class Settings:
    data_dir: str = ".arcwise"
    database_url: str = ""
    broker_url: str = ""
    remote_control: bool = False

    lease_seconds: float = 15.0
    max_failures: int = 4
    memory_limit_mb: int = 0  # unset: see `memory_mb`
    retention_days: float = 0.0

    path_prefix: str = ""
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
        defaults = {field.name: field.default for field in fields(cls)} | SOLVER_LIMITS
        _refuse_slips(environment, [variable_of(name) for name in defaults])
        given = {name: environment.get(variable_of(name), "").strip() for name in defaults}
        values = {name: _parse(name, text, defaults[name]) for name, text in given.items() if text}
        return cls(**{name: value for name, value in values.items() if name not in SOLVER_LIMITS})

    def memory_mb(self, processes: int) -> int:
        """For each of so many solvers or readers. Unless it is set, all of them together fit their container."""
        share = (memory_quota() or math.inf) * SOLVERS_SHARE_OF_MEMORY / processes / MEGABYTE
        return self.memory_limit_mb or int(min(USUAL_MEMORY_MB, share))


def variable_of(name: str) -> str:
    return f"ARCWISE_{name.upper()}"


def _refuse_slips(environment: Mapping[str, str], known: list[str]) -> None:
    """Other variables with this prefix are let be: the client reads some, and Kubernetes sets some."""
    for variable in environment:
        unknown = variable.startswith("ARCWISE_") and variable not in known
        if unknown and (nearest := difflib.get_close_matches(variable, known, n=1, cutoff=0.92)):
            raise BadSetting(f"{variable} is no setting; did you mean {nearest[0]}?")


def _parse(name: str, text: str, default: Any) -> Any:
    if name in CHOICES:
        if text.lower() not in CHOICES[name]:
            raise BadSetting(f"{variable_of(name)} must be one of {', '.join(CHOICES[name])}, not {text!r}")
        return text.lower()
    if isinstance(default, bool):
        if text.lower() not in TRUTHS:
            raise BadSetting(f"{variable_of(name)} must be true or false, not {text!r}")
        return TRUTHS[text.lower()]
    if isinstance(default, tuple):
        return tuple(_in_form(name, entry) for entry in text.lower().replace(",", " ").split())
    return _in_form(name, text) if isinstance(default, str) else _number(name, text, default)


def _in_form(name: str, text: str) -> str:
    if name in FORMS and not re.fullmatch(FORMS[name][0], text, re.ASCII):
        raise BadSetting(f"{variable_of(name)} takes {FORMS[name][1]}")  # a URL may hold a password, so it is not shown
    return text


def _number(name: str, text: str, default: Any) -> Any:
    try:
        number = type(default)(text)
    except ValueError:
        number = math.nan
    if not (0 < number < math.inf or (number == 0 and name in OFF_AT_ZERO)):
        wanted = "whole number" if isinstance(default, int) else "number"
        raise BadSetting(f"{variable_of(name)} must be a positive {wanted}, not {text!r}")
    if number > LARGEST_AMOUNT and (isinstance(default, float) or name.endswith("_mb")):
        raise BadSetting(f"{variable_of(name)} must be at most {LARGEST_AMOUNT:,}, not {text!r}")
    return number
