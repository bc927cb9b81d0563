import json
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from marshmallow import fields
from msgspec import inspect

from arcwise_client import BadValue, kinds
from arcwise_client.values import encode
from solver.problems.kinds import KINDS, problem_class


@pytest.mark.parametrize(
    ("value", "sent"),
    [
        ({np.int64(1): np.bool_(True), np.str_("a"): np.float32(0.1)}, {"1": True, "a": 0.1}),
        (np.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
        (np.array(["2027-03-01T08:00"], "datetime64[ns]"), ["2027-03-01T08:00:00.000000"]),
        ([np.datetime64("2027-03-01"), pd.Timestamp("2027-03-01T08:00Z")], ["2027-03-01", "2027-03-01T08:00:00+00:00"]),
        (pd.Series([1.5, 2], index=["a", "b"]), {"a": 1.5, "b": 2}),
        (pd.Series([3, 4, 5])[1:], [4, 5]),
        (pd.DataFrame({"id": ["a"], "n": [1]}), [{"id": "a", "n": 1}]),
        (pd.DataFrame({"id": [7], "n": [1]}).set_index("id"), {"7": {"n": 1}}),
        ({"budget": None, "name": "NaN"}, {"budget": None, "name": "NaN"}),
    ],
)
def test_values_are_sent_as_meant(value, sent):
    assert json.loads(encode(value)) == sent


@pytest.mark.parametrize(
    "value",
    [float("nan"), np.inf, np.float32("nan"), Decimal("NaN"), pd.NA, pd.NaT, np.datetime64("NaT"), object()],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_value_is_refused_at_its_place(value):
    with pytest.raises(BadValue) as refusal:
        encode({"bidders": {"a/b": [{"budget": value}]}})
    assert refusal.value.pointer == "/bidders/a~1b/0/budget"


def test_so_is_a_gap_in_a_frame_and_a_duration_without_a_unit():
    for cell in (np.nan, timedelta(hours=1)):
        with pytest.raises(BadValue, match=r"^/0/n: "):
            encode(pd.DataFrame({"n": [cell]}))


def missing_from(typed, schema):
    """The fields of a result's schema that the client's type lacks."""
    known = {field.name: field.type for field in typed.fields}
    for name, field in schema.fields.items():
        inner = getattr(field, "inner", None) or getattr(field, "value_field", None) or field
        own = getattr(known.get(name), "item_type", None) or getattr(known.get(name), "value_type", known.get(name))
        if name not in known:
            yield name
        elif isinstance(inner, fields.Nested) and isinstance(own, inspect.StructType):
            yield from missing_from(own, inner.schema)


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"csp"}))
def test_the_types_have_every_field_of_the_results(kind):
    layout, solution = problem_class(kind).layout, {"auction": "Allocation", "schedule": "Plan", "roster": "Roster"}
    for name, schema in ((solution[kind], layout.solution_schema), (f"{kind.title()}Report", layout.report_schema)):
        assert list(missing_from(inspect.type_info(getattr(kinds, name)), schema())) == []
