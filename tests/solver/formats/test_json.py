import pytest

from solver.formats.json_text import loads
from solver.model.errors import Unreadable


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": [1,\n]}', "line 2, column 1: no comma"),
        ('{\n// why\n"a": 1}', "line 2, column 1: JSON has no comments"),
        ("{\u201ca\u201d: 1}", "column 2: .*straight double quotes"),
        ('{"a": [1', "ends too soon"),
        (" ", "there is no text"),
    ],
)
def test_a_common_slip_is_named(text, message):
    with pytest.raises(Unreadable, match=message):
        loads(text)
