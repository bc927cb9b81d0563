"""The parameters of named algorithms: their types, defaults and meanings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from marshmallow import ValidationError, fields
from marshmallow.validate import Range

from solver.model.errors import Invalid, pointer_to, suggestion
from solver.model.schema import Choice, ExactNumber, Flag, WholeNumber, faults_of

POINTER = "/options/parameters"

# name: (field, JSON type, default, meaning)
_PARAMETERS: dict[str, tuple[fields.Field[Any], str, Any, str]] = {
    "consistency": (fields.String(), "string", "gac", "The domain filter to run at each node, or on each value"),
    "strategy": (Choice(("improve", "dichotomic", "ascend")), "string", "improve", "How the cost limit moves"),
    "order": (fields.Raw(), "string or array", None, "A static variable order, or a list of names"),
    "k": (WholeNumber(validate=Range(min=1)), "integer", 3, "The level of consistency"),
    "i": (WholeNumber(validate=Range(min=1)), "integer", 1, "How many variables are assigned"),
    "j": (WholeNumber(validate=Range(min=1)), "integer", 1, "How many more they must extend to"),
    "strong": (Flag(), "boolean", False, "Also enforce every lower level"),
    "max_steps": (WholeNumber(validate=Range(min=0)), "integer", 1_000_000, "The steps of all tries together"),
    "restarts": (WholeNumber(validate=Range(min=0)), "integer", None, "Share the steps among 1 + this many tries"),
    "walk_probability": (ExactNumber(validate=Range(0, 1)), "number", 0.05, "The chance of a random move"),
    "tenure": (WholeNumber(validate=Range(min=0)), "integer", 10, "For how many steps a move stays tabu"),
    "aspiration": (Flag(), "boolean", True, "Allow a tabu move that gives the best assignment so far"),
    "forbid": (Choice(("pair", "variable")), "string", "pair", "What is tabu: the value left, or the whole variable"),
    "value_choice": (Choice(("best", "random")), "string", "best", "How the chosen variable gets its new value"),
    "temperature": (ExactNumber(validate=Range(0, min_inclusive=False)), "number", 1, "At the start of a try"),
    "cooling": (ExactNumber(validate=Range(0, 1, min_inclusive=False)), "number", None, "Its factor each step"),
}


def described(name: str) -> dict[str, Any]:
    field, kind, default, meaning = _PARAMETERS[name]
    values = {"values": field.words} if isinstance(field, Choice) else {}
    return {"name": name, "type": kind, "default": default, **values, "description": meaning}


def load(given: Mapping[str, Any], known: tuple[str, ...], owner: str) -> dict[str, Any]:
    """Every known parameter, as given or by default."""
    values = {name: _PARAMETERS[name][2] for name in known}
    for name, value in given.items():
        pointer = POINTER + pointer_to(name)
        if name not in known:
            offered = f"takes {', '.join(known)}" if known else "takes no parameters"
            raise Invalid.at(pointer, f"unknown parameter: {owner} {offered}{suggestion(str(name), known)}")
        try:
            values[name] = values[name] if value is None else _PARAMETERS[name][0].deserialize(value)
        except ValidationError as error:
            raise Invalid(*faults_of(error.messages, pointer)) from None
    return values
