"""What every rule of a roster offers: its fields, its meaning, its forms and its wording."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from marshmallow.fields import Field

from solver.model.errors import Invalid
from solver.model.model import Reference
from solver.model.numbers import Number, to_text
from solver.problems.roster.forms import Form, Headcount, Limits, Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.ward import Ward


class Miss(NamedTuple):
    units: Number
    person: int | None = None
    day: int | None = None  # on which it comes about


class Rule(ABC):
    type: ClassVar[str]
    fields: ClassVar[Mapping[str, Field[Any]]] = {}  # besides name and weight
    needs: ClassVar[tuple[str, ...]] = ()
    can_be_dropped: ClassVar[bool] = True  # by a repair
    sees_the_past: ClassVar[bool] = False  # otherwise what comes about before `now` is no miss

    def __init__(self, ward: Ward, fields: Mapping[str, Any], pointer: str) -> None:
        self.ward, self.pointer = ward, pointer
        self.name: str | None = fields.get("name")
        self.weight: Number | None = fields.get("weight")  # None: it is hard
        self.people = ward.people(fields.get("who"), f"{pointer}/who")
        self.read(fields)

    def read(self, fields: Mapping[str, Any]) -> None:  # noqa: B027  (some rules have no fields of their own)
        """Takes its own fields. Raises Invalid."""

    @abstractmethod
    def misses(self, rota: Rota) -> Iterable[Miss]:
        """The definition of its meaning, which owes nothing to its forms."""

    @abstractmethod
    def state(self) -> Iterable[Form]:
        """The same meaning, for the engines."""

    @abstractmethod
    def describe(self) -> str:
        """A clause that holds for each of its people and days."""

    @cached_property
    def forms(self) -> list[Form]:
        now = 0 if self.sees_the_past else self.ward.now
        return [
            form._replace(last_days=[day for day in form.last_days if day >= now])
            if now and isinstance(form, Pattern)
            else form
            for form in self.state()
            if not isinstance(form, Headcount) or form.day >= now
        ]

    def missed(self, rota: Rota) -> list[Miss]:
        """Those of its misses that count."""
        now = 0 if self.sees_the_past else self.ward.now
        return [miss for miss in self.misses(rota) if miss.day is None or miss.day >= now]

    @cached_property
    def text(self) -> str:
        return self.describe()

    def reference(self, person: int | None, day: int | None) -> Reference:
        where = {} if person is None else {"who": self.ward.staff[person].name}
        where |= {} if day is None else {"date": self.ward.date_of(day).isoformat()}
        return Reference(self.pointer, self.text, self.name, where)

    def known_days(self, rota: Rota, person: int) -> tuple[int, list[int]]:
        """The first day that is known of a person, which is negative with a history, and the shifts from then on."""
        history = self.ward.staff[person].history
        return -len(history), [*history, *rota.shifts[person]]

    def read_limits(self, fields: Mapping[str, Any], *, whole: bool = False) -> Limits:
        if "min" not in fields and "max" not in fields:
            raise Invalid.at(self.pointer, "needs min, max or both")
        for name in ("min", "max"):
            if whole and not isinstance(fields.get(name, 0), int):
                raise Invalid.at(f"{self.pointer}/{name}", f"must be a whole number, not {to_text(fields[name])}")
        limits = Limits(fields.get("min", 0), fields.get("max"))
        if limits.most is not None and limits.least > limits.most:
            raise Invalid.at(
                f"{self.pointer}/min", f"{to_text(limits.least)} is above the max of {to_text(limits.most)}"
            )
        return limits


def between(limits: Limits) -> str:
    least, most = to_text(limits.least), None if limits.most is None else to_text(limits.most)
    if most is None:
        return f"at least {least}"
    return f"exactly {most}" if least == most else f"{least} to {most}" if limits.least else f"at most {most}"
