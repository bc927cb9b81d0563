import random
from decimal import Decimal

import pytest
from marshmallow import ValidationError, fields
from marshmallow.validate import Range
from quicktions import Fraction

from solver.model.containers import Either, Items, Named, Record
from solver.model.floats import Rounding
from solver.model.schema import Amount, Choice, Flag, Name, OptionalName, StrictSchema, WholeNumber, read_amount


class Part(StrictSchema):
    id = Name(required=True)
    group = OptionalName()
    price = Amount(validate=Range(min=0, min_inclusive=False))
    size = WholeNumber(validate=Range(max=5), load_default=1)
    side = Choice(["left", "right"])
    spare = Flag()
    note = fields.String()
    uses = Either("names or units", {list: Items(Name(), 1, distinct=True), dict: Named(WholeNumber())})

    def check(self, data):
        if "side" in data and "spare" in data:
            raise ValidationError("a spare has no side")


def outcome(load, given):
    try:
        return repr(sorted(load(given).items()))
    except ValidationError:
        return "refused"


def test_reading_in_bulk_gives_what_marshmallow_gives():
    draw, bulk, schema = random.Random(1), Items(Record(Part)), Part()
    values = [None, True, 0, 3, 9, 2**60, 2.0, 0.1 + 0.2, Decimal("NaN"), Decimal("0.5"), "", " ", "3", "left"]
    values += [[], {}, ["a", 1], ["1", 1], [None], {"a": 2}, {"a": None}, {1: 2}]
    taken = 0
    for _ in range(1500):
        given = {"id": "a"} | {key: draw.choice(values) for key in draw.sample([*schema.fields, "odd"], 2)}
        assert outcome(lambda entry: bulk.deserialize([entry])[0], given) == outcome(schema.load, given), given
        taken += outcome(schema.load, given) != "refused"
    assert taken > 50


def test_json_as_programs_write_it():
    given = {"id": 7, "group": "", "price": None, "size": 2.0, "uses": [10, Decimal("11.0")]}
    assert Items(Record(Part)).deserialize([given]) == [{"id": "7", "size": 2, "uses": ["10", "11"]}]
    assert Named(Record(StrictSchema)).deserialize({"a": [], "b": None}) == {"a": {}, "b": {}}
    assert Named(Name()).deserialize([]) == {}


@pytest.mark.parametrize(
    ("given", "read", "noted"),
    [
        (0.1 + 0.2, "0.3", True),
        (Decimal("0.7999999999999999"), "0.8", True),
        (100 / 3, "33.3333333333", True),
        (Decimal("0.123456789012345"), "0.123456789012345", False),
        (Decimal("12345678901234.56"), "12345678901234.56", False),
        ("0.30000000000000004", "0.30000000000000004", False),
    ],
)
def test_only_the_noise_of_a_float_is_rounded(given, read, noted):
    with Rounding().applied() as rounding:
        assert read_amount(given) == Fraction(Decimal(read))
    assert bool(rounding.notes) == noted
