"""The marshmallow fields for a schedule's times."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from marshmallow import ValidationError, fields

from solver.model.bulk import Reader
from solver.model.errors import quoted
from solver.model.limits import MAX_INTEGER
from solver.model.schema import read_integer
from solver.problems.schedule.clock import Moment


class DateTime(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        try:
            return datetime.fromisoformat(value)
        except (TypeError, ValueError):
            raise ValidationError(f"must be a date-time like 2027-01-04T08:00:00+01:00, not {quoted(value)}") from None


class Time(fields.Field[Moment]):
    def __init__(self) -> None:
        super().__init__(metadata={"type": ["integer", "string"], "description": "Whole units, or a date-time"})

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Moment:
        try:
            return read_integer(value)
        except ValidationError:
            if not isinstance(value, str):
                raise
        try:
            return datetime.fromisoformat(value)
        except ValueError:
            detail = f"must be a whole number or a date-time like 2027-01-04T08:00:00+01:00, not {quoted(value)}"
            raise ValidationError(detail) from None

    def equip(self, reader: Reader) -> None:
        reader.pass_numbers(0, MAX_INTEGER)
