import json
import operator
import random
from itertools import product

import pytest

import solver
from solver.model.errors import Unreadable
from tests.solver.formats.reading import imported, solved

INTEGERS, TRUTHS = range(-2, 3), (False, True)


def quotient(a, b):
    return int(a / b) if b else None


# Over the integers x and y and the Booleans p and q: a call, with R for its result, and the result's value.
NUMBERS = {
    "int_plus(x,y,R)": lambda x, y, p, q: x + y,
    "int_times(x,y,R)": lambda x, y, p, q: x * y,
    "int_div(x,y,R)": lambda x, y, p, q: quotient(x, y),
    "int_mod(x,y,R)": lambda x, y, p, q: x - y * quotient(x, y) if y else None,
    "int_pow(x,y,R)": lambda x, y, p, q: x**y if y >= 0 else quotient(1, x**-y),
    "int_abs(x,R)": lambda x, y, p, q: abs(x),
    "int_min(x,y,R)": lambda x, y, p, q: min(x, y),
    "array_int_maximum(R,[x,y,-1])": lambda x, y, p, q: max(x, y, -1),
    "array_int_element(x,[4,-3],R)": lambda x, y, p, q: {1: 4, 2: -3}.get(x),
    "array_var_int_element(x,[y],R)": lambda x, y, p, q: y if x == 1 else None,
    "int_lin_eq([2,-1,-1,1],[x,R,y,3],1)": lambda x, y, p, q: 2 * x - y + 2,
    "int_lin_eq([1,1,1],[R,x,x],0)": lambda x, y, p, q: -2 * x,
    "bool_lin_eq([2,1],[p,q],R)": lambda x, y, p, q: 2 * p + q,
    "bool2int(p,R)": lambda x, y, p, q: int(p),
    "arcwise_n_values([x,y,1],R)": lambda x, y, p, q: len({x, y, 1}),
}
CONDITIONS = {
    **{f"int_{op}_reif(x,y,R)": lambda x, y, p, q, op=op: getattr(operator, op)(x, y) for op in ("ne", "le", "lt")},
    **{f"bool_{op}_reif(p,q,R)": lambda x, y, p, q, op=op: getattr(operator, op)(p, q) for op in ("eq", "le", "lt")},
    "int_lin_le_reif([1,-2],[x,y],1,R)": lambda x, y, p, q: x - 2 * y <= 1,
    "set_in_reif(x,{-2,0,1},R)": lambda x, y, p, q: x in (-2, 0, 1),
    "bool_not(p,R)": lambda x, y, p, q: not p,
    "bool_xor(p,q,R)": lambda x, y, p, q: p != q,
    "array_bool_and([p,q,true],R)": lambda x, y, p, q: p and q,
    "array_bool_xor([p,q,R])": lambda x, y, p, q: p == q,
    "bool_clause_reif([p],[q],R)": lambda x, y, p, q: p or not q,
    "array_var_bool_element(x,[p,false],R)": lambda x, y, p, q: {1: p, 2: False}.get(x),
    "arcwise_inverse_reif([x,y],1,[2,1],0,R)": lambda x, y, p, q: (x, y) == (1, 0),
    "arcwise_regular_reif([x,y],1,2,[2,0,0,2],1,{2},R)": lambda x, y, p, q: (x, y) == (1, 2),
}


class Listed(solver.Listener):
    def __init__(self):
        self.rows = []

    def solutions(self, lines):
        self.rows += [tuple(json.loads(line).values()) for line in lines]


@pytest.mark.parametrize("call", [*NUMBERS, *CONDITIONS])
def test_a_builtin_keeps_its_meaning_as_a_term_and_as_a_constraint(call):
    rng, function = random.Random(call), (NUMBERS | CONDITIONS)[call]
    for note in ("", ":: defines_var(R)"):
        kind, values = rng.choice([("int", range(-9, 10)), ("{-3,0,1,4}", (-3, 0, 1, 4)), ("0..2", range(3))])
        kind, values = ("bool", TRUTHS) if call in CONDITIONS else (kind, values)
        text = (
            "var -2..2: x; var -2..2: y; var bool: p; var bool: q;"
            f"var {kind}: R; var -9..9: copy; array [1..5] of var int: all :: output_array([1..5]) = [x,y,p,q,copy];"
            f"constraint {call} {note}; constraint int_eq(R,copy); solve satisfy;"
        )
        solver.solve(imported(text).document, "enumerate", {"threads": 1}, listed := Listed())
        points = [(*given, function(*given)) for given in product(INTEGERS, INTEGERS, TRUTHS, TRUTHS)]
        assert sorted(listed.rows) == [one for one in points if one[-1] in values], text


def test_a_solution_has_the_names_of_the_outputs():
    result = solved(
        "var 1..3: a :: output_var; var 1..3: X_1; % a comment; with a mark\n"
        "array [1..4] of var int: m :: output_array([0..1,1..2]) = [X_1,a,7,X_1];\n"
        'constraint int_lt(m[2],X_1) :: mzn_path("a;b"); solve minimize X_1;'
    )
    assert result["solution"] == {"a": 1, "m[0,1]": 2, "m[0,2]": 1, "m[1,1]": 7, "m[1,2]": 2}


def test_definitions_may_be_long_chains_or_circles():
    chain = "".join(f"constraint int_max(x{at},0,x{at + 1}) :: defines_var(x{at + 1});" for at in range(300))
    variables = "".join(f"var 0..4: x{at};" for at in range(301))
    circle = "constraint int_min(x300,3,x0) :: defines_var(x0);"
    assert solved(f"{variables}{chain}{circle} solve maximize x300;")["objective"] == 3


def test_an_element_may_be_required_to_hold():
    text = "var 1..3: i; var bool: p; constraint array_var_bool_element(i,[true,p,false],true); solve maximize i;"
    assert solved(text)["objective"] == 2


def test_linear_floats_and_open_bounds():
    text = "var 0.0..1e1: f :: output_var; var int: n; var float: g; constraint int2float(n,g);"
    assert solved(f"{text} constraint float_lin_le([2.0,-1.0],[g,f],-0.5); solve maximize n;")["objective"] == 4
    assert solver.solve(imported("var int: n; solve maximize n;").document)["outcome"] == "unbounded"


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("var 1..2: x;\nconstraint mystery(x);\nsolve satisfy;", "line 2: the constraint 'mystery' is not supported"),
        ("var 1..2: x;\n\nconstraint int_le(x,y);\nsolve satisfy;", "line 3: 'y' is neither a value nor a name"),
        ("var 1..2: x;\nconstraint int_le(x);\nsolve satisfy;", "line 2: int_le takes 2 arguments, not 1"),
        ("var set of 1..2: s;\nsolve satisfy;", "line 1: set variables are not supported"),
        ("var 1..2: x;\nconstraint x > 1;\nsolve satisfy;", "line 2: .* `minizinc --solver arcwise`"),
        ("var 1..2: x;\n", "must end with a solve item"),
    ],
)
def test_what_is_malformed_or_unsupported_is_named(text, fault):
    with pytest.raises(Unreadable, match=fault):
        imported(text)
