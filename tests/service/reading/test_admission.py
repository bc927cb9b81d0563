"""Seeded damage to valid requests: the JSON and expression parsers either accept or refuse cleanly."""

import json
import os
import random
from pathlib import Path

import pytest

from benchmarks.harness.requests import tiny
from service.reading.admission import admit, open_job
from service.settings import Settings
from solver.model.errors import Invalid, Unreadable

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 600))
EXAMPLES = [path.read_bytes() for path in sorted((Path(__file__).parents[3] / "examples").glob("*.json"))]
BYTES = (b"", b"{", b"]", b",", b'"', b"\\ud800", b"\\u0000", b"\xff", b"-", b"1e999", b"9" * 5000, b"NaN", b"[" * 200)
VALUES = (
    None,
    True,
    -1,
    0,
    1.5,
    2**70,
    "",
    "x",
    "\0",
    "1e9999",
    [],
    [[]],
    [None],
    [1, "a"],
    {},
    {"": {}},
    {"min": "a"},
)
OPTIONS = ("algorithm", "parameters", "project", "start_from", "cutoff", "variable_order", "preprocess", "encoding")
LEAVES = ("x", "b", "c", "q", "q[x]", "rows", "0", "-1", "2", "0.5", "10**18", "'red'", "'?'", "True", "[]", "i", "`x`")
OPERATORS = ("+", "-", "*", "/", "//", "%", "**", "==", "!=", "<", "and", "or", "in")
FUNCTIONS = {
    1: ("abs", "sum", "min", "all", "len", "range", "n_values", "sqrt", "all_different", "circuit", "increasing"),
    2: ("max", "count", "implies", "table", "inverse", "lex_less", "no_overlap", "range"),
    3: ("cardinality", "bin_packing"),
    4: ("cumulative", "regular"),
}
FORMS = (
    *(f"({{}} {operator} {{}})" for operator in OPERATORS),
    *(f"{name}({', '.join(['{}'] * arity)})" for arity, names in FUNCTIONS.items() for name in names),
    *("[{}, {}]", "{}[{}]", "{}[{}:{}]", "(not {})", "({} if {} else {})", "[{} for i in {} if {}]", "{}.y", "{} {}"),
)


def damaged_bytes(chance):
    text = chance.choice(EXAMPLES)
    start = chance.randrange(len(text))
    return text[:start] + chance.choice(BYTES) + text[start + chance.randrange(3) :]


def damaged_value(chance):
    request = json.loads(chance.choice(EXAMPLES))
    if chance.random() < 0.2:
        return json.dumps(request | {"options": {chance.choice(OPTIONS): chance.choice(VALUES)}}).encode()
    holder, key = request, "problem"
    while isinstance(inner := holder[key], dict | list) and inner and chance.random() < 0.85:
        holder, key = inner, chance.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
    holder[key] = chance.choice(VALUES)
    return json.dumps(request).encode()


def random_expression(chance):
    def expression(depth):
        form = chance.choice(FORMS if depth and chance.random() < 0.8 else LEAVES)
        return form.format(*(expression(depth - 1) for _ in range(form.count("{}"))))

    problem = tiny()["problem"] | {
        "data": {"rows": [[0, 1], [1, 2]]},
        "constraints": [expression(chance.randint(1, 3))],
    }
    problem["variables"] |= {"b": "bool", "c": ["red", "blue"], "q": {"min": -1, "max": 2, "shape": [2]}}
    return json.dumps(problem).encode()


@pytest.mark.parametrize("damage", [damaged_bytes, damaged_value, random_expression])
def test_a_damaged_request_is_accepted_or_cleanly_refused(damage, monkeypatch):
    monkeypatch.setenv("ARCWISE_MAX_EXPANSION", "10000")
    verdicts = set()
    for seed in range(ROUNDS):
        body = damage(random.Random(seed))
        try:
            request, document, _ = open_job(body, "key")
            admit(request, document or b"{}", None, None, Settings())
            verdicts.add("accepted")
        except (Invalid, Unreadable) as refusal:
            assert str(refusal).encode()
            verdicts.add("refused")
        except Exception as error:
            pytest.fail(f"seed {seed}: {error!r} on {body[:2000]!r}")
    assert verdicts == {"accepted", "refused"}
