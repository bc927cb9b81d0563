"""The task and options of a request."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from marshmallow import fields
from marshmallow.validate import Length, Range
from quicktions import Fraction

from solver.model.numbers import Number
from solver.model.schema import Choice, ExactNumber, Flag, StrictSchema, WholeNumber, load

TASKS = ("solve", "enumerate", "count", "propagate", "analyze")
GENERAL_ALGORITHMS = ("auto", "native", "cpsat", "highs")
ENCODINGS = ("dual", "hidden", "hybrid", "double", "projection")
DEFAULT_MAX_SOLUTIONS = 1_000_000
DEFAULT_TOLERANCE = Fraction(1, 10**9)


@dataclass(frozen=True)
class Options:
    time_limit: Number = 60
    threads: int | None = None  # None: every core
    seed: int = 0
    algorithm: str = "auto"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    max_solutions: int | None = None
    project: list[str] | None = None
    within: Number | None = None
    target: Number | None = None
    gap: Number | None = None
    cutoff: Number | None = None
    tolerance: Number | None = None
    start_from: dict[str, Any] | None = None
    conflict: bool | None = None  # None: as True, but within the budget for extras that were not asked for
    proof: bool | None = None
    repair: bool = False
    price_to_win: list[str] | None = None
    trace: bool = False
    variable_order: str | list[str] | None = None
    value_order: str | None = None
    preprocess: str | None = None
    encoding: str | None = None


def _says(description: str) -> dict[str, Any]:
    return {"metadata": {"description": description}}


class OptionsSchema(StrictSchema):
    time_limit = ExactNumber(validate=Range(min=0, min_inclusive=False), **_says("Seconds; default 60"))
    threads = WholeNumber(validate=Range(min=1, max=1024), **_says("Default: every core"))
    seed = WholeNumber(validate=Range(min=0))
    algorithm = fields.String(**_says("auto (default), native, cpsat, highs, or a name from /v1/algorithms"))
    parameters = fields.Dict(**_says("Parameters of the named algorithm"))
    max_solutions = WholeNumber(validate=Range(min=1), **_says("Stop listing after so many; default 1,000,000"))
    project = fields.List(fields.String(), validate=Length(min=1), **_says("List or count these variables only"))
    within = ExactNumber(validate=Range(min=0), **_says("Also list solutions this close to the optimum"))
    target = ExactNumber(**_says("Stop at an objective this good"))
    gap = ExactNumber(validate=Range(min=0), **_says("Stop once |objective - bound| <= gap * |objective|"))
    cutoff = ExactNumber(**_says("Accept no objective worse than this"))
    tolerance = ExactNumber(
        validate=Range(min=Decimal("1e-12"), max=Decimal("0.1")),
        **_says("How far ==, <= and >= over reals may miss; default 1e-9"),
    )
    start_from = fields.Dict(**_says("A whole or partial solution to start from"))
    conflict = Flag(**_says("Explain infeasibility; default true"))
    proof = Flag(**_says("Left out: prove infeasibility. True: also optimality and completeness. False: none"))
    repair = Flag(**_says("On infeasibility, find the fewest constraints to drop"))
    price_to_win = fields.List(fields.String(), **_says("Ids of an auction's bids: at what price would each have won?"))
    trace = Flag(**_says("Record a named algorithm's steps"))
    variable_order = fields.Raw(**_says("A named order, or a list of variable names"))
    value_order = fields.String()
    preprocess = fields.String(**_says("A filter to run before a named search"))
    encoding = Choice(ENCODINGS)


_SCHEMA = OptionsSchema()


def load_options(document: Any) -> Options:
    """A null option counts as left out."""
    if isinstance(document, Mapping):
        document = {key: value for key, value in document.items() if value is not None}
    return Options(**load(_SCHEMA, document, "/options")) if document not in (None, {}) else Options()
