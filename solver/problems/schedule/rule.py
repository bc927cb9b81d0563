"""What one rule of a schedule provides. Each file in `rules/` is one: its fields, check, lowering and wording."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from marshmallow.fields import Field

from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number
from solver.problems.problem import Shortage

if TYPE_CHECKING:
    from solver.problems.schedule.lowering import Lowering
    from solver.problems.schedule.reading import Reading
    from solver.problems.schedule.timetable import Timetable

Fields = Mapping[str, Mapping[str, Field[Any]]]
Magnitudes = Iterable[tuple[Number, int]]  # coefficients, each with the largest value that it can multiply


class Rule:
    """A subclass reads and validates its fields in `__init__`, where the rules listed before it have been read."""

    name: ClassVar[str]
    # By where they stand: problem, resource, job, task, or mode (which a task without modes takes too).
    fields: ClassVar[Fields] = {}
    terms: ClassVar[tuple[str, ...]] = ()  # of the objective

    def __init__(self, reading: Reading) -> None:
        self.workload = reading.workload
        # What the problem asks of this rule. An engine runs only if it has declared all of them.
        self.features = {self.name} if reading.mentions(self.fields) else set()

    def violations(self, timetable: Timetable) -> Iterable[Reference]:
        """The definition of its meaning."""
        return ()

    def shortage(self) -> Shortage | None:
        """That it cannot be kept, where a quick count shows as much."""
        return None

    def lower(self, lowering: Lowering) -> None:
        """Adds its constraints. Any variable that it adds must follow from the plan."""

    def size(self, last_time: int) -> int:
        """About how many constraints `lower` would add."""
        return 0

    def dates(self) -> Iterable[int]:
        """The fixed dates that can hold a task back; see `horizon`."""
        return ()

    def repeats(self) -> bool:
        """Whether it follows a calendar that goes on by the week."""
        return False

    def margins(self) -> Iterable[tuple[int, int]]:
        """Tasks, each with a time beside its duration for which it can hold others back; see `horizon`."""
        return ()

    def value(self, term: str, timetable: Timetable) -> Number:
        raise NotImplementedError

    def expression(self, term: str, lowering: Lowering) -> Expr:
        raise NotImplementedError

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        raise NotImplementedError
