"""The task and options of a request."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from marshmallow import fields
from marshmallow.validate import Length, Range
from quicktions import Fraction

from solver.model.containers import Items, Named
from solver.model.language.rules import rules_field
from solver.model.numbers import Number
from solver.model.schema import Choice, ExactNumber, Flag, Name, StrictSchema, WholeNumber, load, says

QUESTIONS = ("domains", "alternatives", "tradeoff")  # each takes many searches
TASKS = ("solve", "enumerate", "count", "propagate", "analyze", *QUESTIONS)
LISTING_TASKS = ("enumerate", "alternatives", "tradeoff")  # their solutions go to the listener
GENERAL_ALGORITHMS = ("auto", "native", "cpsat", "highs")
ENCODINGS = ("dual", "hidden", "hybrid", "double", "projection")
KIND_OPTIONS = ("price_to_win",)  # a kind takes one only if it says so
DEFAULT_MAX_SOLUTIONS = {"enumerate": 1_000_000, "alternatives": 5, "tradeoff": 10}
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
    assume: list[Any] | None = None
    min_distance: int | None = None
    against: Any = None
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


class OptionsSchema(StrictSchema):
    time_limit = ExactNumber(validate=Range(min=0, min_inclusive=False), **says("Seconds; default 60"))
    threads = WholeNumber(validate=Range(min=1, max=1024), **says("Default: every core"))
    seed = WholeNumber(validate=Range(min=0))
    algorithm = fields.String(**says("auto (default), native, cpsat, highs, or a name from /v1/algorithms"))
    parameters = Named(fields.Raw(allow_none=True), **says("Parameters of the named algorithm"))
    max_solutions = WholeNumber(
        validate=Range(min=1), **says("Stop listing after so many: 1,000,000; 5 alternatives; 10 of a tradeoff")
    )
    project = fields.List(Name(), validate=Length(min=1), **says("List or count these variables only"))
    assume = Items(rules_field().inner, **says("Side constraints that hold for this job alone"))
    min_distance = WholeNumber(validate=Range(min=1), **says("Alternatives differ in so many decisions; default 1"))
    against = fields.Raw(**says("For tradeoff, what to minimise: an expression, a term, or {measure, where}"))
    within = ExactNumber(validate=Range(min=0), **says("Also list solutions this close to the optimum"))
    target = ExactNumber(**says("Stop at an objective this good"))
    gap = ExactNumber(validate=Range(min=0), **says("Stop once |objective - bound| <= gap * |objective|"))
    cutoff = ExactNumber(**says("Accept no objective worse than this"))
    tolerance = ExactNumber(
        validate=Range(min=Decimal("1e-12"), max=Decimal("0.1")),
        **says("How far ==, <= and >= over reals may miss; default 1e-9"),
    )
    start_from = Named(fields.Raw(allow_none=True), **says("A whole or partial solution to start from"))
    conflict = Flag(**says("Explain infeasibility; default true"))
    proof = Flag(**says("Left out: prove infeasibility. True: also optimality and completeness. False: none"))
    repair = Flag(**says("On infeasibility, find the fewest constraints to drop"))
    price_to_win = fields.List(Name(), **says("Ids of an auction's bids: at what price would each have won?"))
    trace = Flag(**says("Record a named algorithm's steps"))
    variable_order = fields.Raw(**says("A named order, or a list of variable names"))
    value_order = fields.String()
    preprocess = fields.String(**says("A filter to run before a named search"))
    encoding = Choice(ENCODINGS)


_SCHEMA = OptionsSchema()


def load_options(document: Any) -> Options:
    return Options(**load(_SCHEMA, document, "/options")) if document not in (None, {}) else Options()
