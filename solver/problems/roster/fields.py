"""The fields that several of a roster's rules have."""

from typing import Any

from solver.model.containers import Either, Items
from solver.model.schema import NOT_NEGATIVE, Amount, Name, OptionalName, says


def names(description: str, **options: Any) -> Either:
    return Either("a name or a list of names", {str: Name(), list: Items(Name())}, **says(description), **options)


NAME = OptionalName()
WEIGHT = Amount(validate=NOT_NEGATIVE, **says("The cost of each unit that is missed. Without it, none may be"))
DAYS = names("Dates, numbers from 0, or mon to sun. Default: all")
SHIFTS = names("Default: all")
LIMIT = Amount(validate=NOT_NEGATIVE)
