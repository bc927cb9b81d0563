"""Each XCSP3 constraint is compared, on every assignment, with its definition written in plain Python."""

# A constraint and its meaning are easier to compare on one line.
# ruff: noqa: E501

import math
import random
from itertools import combinations, groupby, pairwise, product

import pytest

import solver
from solver import formats
from solver.model.errors import Unreadable
from solver.problems.kinds import load_problem


def instance(constraints, variables='<array id="x" size="[4]"> 0..3 </array>', objective=""):
    objectives = f"<objectives>{objective}</objectives>" if objective else ""
    sections = f"<variables>{variables}</variables>\n<constraints>{constraints}</constraints>\n{objectives}"
    return formats.read(f'<instance format="XCSP3" type="CSP">\n{sections}</instance>'.encode())


def tag(name, attributes="", **children):
    inner = "".join(f"<{child.strip('_')}> {text} </{child.strip('_')}>" for child, text in children.items())
    return f"<{name} {attributes}>{inner}</{name}>"


def one_circuit(x):
    visited = [k for k in range(len(x)) if x[k] != k]
    tour = visited[:1]
    while tour and 0 <= x[tour[-1]] < len(x) and x[tour[-1]] not in tour:
        tour.append(x[tour[-1]])
    return bool(tour) and x[tour[-1]] == tour[0] and sorted(tour) == visited


def apart(tasks):
    return all(s + d <= t or t + e <= s for (s, d), (t, e) in combinations(tasks, 2))


def loads(x):
    return [sum(size for size, chosen in zip((2, 1, 3), x, strict=False) if chosen == b) for b in range(4)]


def firsts(x, values):
    return [x.index(value) if value in x else math.inf for value in values]


ALL, THREE = "x[]", "x[0..2]"
MEANINGS = [
    (tag("extension", list="x[0] x[1]", supports="(0,1)(2,*)( 3 , {0,2} )"), lambda x: x[:2] in [(0, 1), (3, 0), (3, 2)] or x[0] == 2),
    (tag("extension", list="x[0] x[1]", conflicts="(*,1)(2,2)"), lambda x: x[1] != 1 and x[:2] != (2, 2)),
    (tag("extension", list="x[0]", supports="0 2..3"), lambda x: x[0] != 1),
    (tag("extension", list="x[0] x[1]", supports=""), lambda x: False),
    (tag("extension", list="x[0] x[1]", conflicts=""), lambda x: True),
    (tag("regular", list=ALL, transitions="(a,0,a)(a,1,a)(a,1,b)(b,2,b)", start="a", final="b"), lambda x: 1 in x and any(set(x[:k]) <= {0, 1} and x[k] == 1 and set(x[k + 1 :]) <= {2} for k in range(4))),
    (tag("mdd", list="x[0] x[1]", transitions="(r,0,a)(r,1,b)(a,2,t)(b,3,t)(b,0,t)"), lambda x: x[:2] in [(0, 2), (1, 3), (1, 0)]),
    ("<allDifferent> x[0] add(x[1], 1) x[2] </allDifferent>", lambda x: len({x[0], x[1] + 1, x[2]}) == 3),
    (tag("allDifferent", list=ALL, except_="0 1"), lambda x: x.count(2) < 2 and x.count(3) < 2),
    (tag("allDifferent", list="x[0..1]", list_="x[2..3]", except_="(1,1)"), lambda x: x[:2] != x[2:] or set(x) == {1}),
    (tag("allDifferent", matrix="(x[0],x[1])(x[2],x[3])"), lambda x: x[0] != x[1] != x[3] != x[2] != x[0]),
    (tag("allEqual", list=ALL, except_="0"), lambda x: len(set(x) - {0}) < 2),
    ("<allEqual> x[] </allEqual>", lambda x: len(set(x)) == 1),
    (tag("ordered", list=THREE, lengths="1 x[3]", operator="le"), lambda x: x[0] + 1 <= x[1] and x[1] + x[3] <= x[2]),
    (tag("ordered", list=THREE, operator="gt"), lambda x: x[0] > x[1] > x[2]),
    (tag("lex", list="x[0..1]", list_="x[2..3]", operator="gt"), lambda x: x[:2] > x[2:]),
    (tag("lex", matrix="(x[0],x[1])(x[2],x[3])", operator="le"), lambda x: x[:2] <= x[2:] and x[::2] <= x[1::2]),
    (tag("precedence", list=ALL, values="2 0"), lambda x: firsts(x, (2, 0)) == sorted(firsts(x, (2, 0)))),
    ("<precedence> x[] </precedence>", lambda x: firsts(x, range(4)) == sorted(firsts(x, range(4)))),
    ('<precedence><list>x[]</list><values covered="true">1 2</values></precedence>', lambda x: firsts(x, (1,)) < firsts(x, (2,)) < [9]),
    (tag("stretch", list=ALL, values="0 1 2 3", widths="1..2 2..3 1 1..4", patterns="(0,1)(1,2)(2,0)"), lambda x: all(len(list(run)) in [(1, 2), (2, 3), (1,), (1, 2, 3, 4)][v] for v, run in groupby(x)) and all(a == b or (a, b) in [(0, 1), (1, 2), (2, 0)] for a, b in pairwise(x))),
    (tag("sum", list=THREE, coeffs="-2 1x2", condition="(gt,x[3])"), lambda x: -2 * x[0] + x[1] + x[2] > x[3]),
    (tag("sum", list="x[0] eq(x[1],1)", coeffs="x[2] x[3]", condition="(notin,2..4)"), lambda x: not 2 <= x[0] * x[2] + (x[1] == 1) * x[3] <= 4),
    (tag("sum", list=ALL, condition="(in,{1,5})"), lambda x: sum(x) in (1, 5)),
    (tag("count", list=THREE, values="x[3] 0", condition="(eq,2)"), lambda x: sum(v in (x[3], 0) for v in x[:3]) == 2),
    (tag("nValues", list=THREE, except_="0", condition="(eq,x[3])"), lambda x: len(set(x[:3]) - {0}) == x[3]),
    (tag("cardinality", list=THREE, values="0 1 x[3]", occurs="0..1 x[3] 1"), lambda x: x[:3].count(0) < 2 and x[:3].count(1) == x[3] and x[:3].count(x[3]) == 1),
    ('<cardinality><list>x[]</list><values closed="true">0 2</values><occurs>1 0..4</occurs></cardinality>', lambda x: sorted(x) == [0, 2, 2, 2]),
    (tag("maximum", list=THREE, condition="(lt,x[3])"), lambda x: max(x[:3]) < x[3]),
    (tag("minimum", list=THREE, index="x[3]"), lambda x: x[3] < 3 and x[x[3]] == min(x[:3])),
    (tag("maximumArg", list=THREE, condition="(eq,x[3])"), lambda x: x[3] < 3 and x[x[3]] == max(x[:3])),
    (tag("minimumArg", 'rank="first"', list=THREE, condition="(eq,x[3])"), lambda x: x.index(min(x[:3])) == x[3]),
    (tag("maximumArg", 'rank="last"', list=ALL, condition="(le,1)"), lambda x: max(x[:2]) > max(x[2:])),
    ('<element><list startIndex="1">x[0] 2</list><index>x[2]</index><value>x[3]</value></element>', lambda x: x[2] in (1, 2) and (x[0], 2)[x[2] - 1] == x[3]),
    ('<element><list>x[0..2]</list><index rank="last">x[3]</index><value>1</value></element>', lambda x: [k for k in range(3) if x[k] == 1][-1:] == [x[3]]),
    (tag("element", list=THREE, index="x[3]", condition="(notin,0..1)"), lambda x: x[3] < 3 and x[x[3]] > 1),
    (tag("element", list=THREE, value="x[3]"), lambda x: x[3] in x[:3]),
    (tag("element", matrix="(1,2,0)(x[3],0,3)", index="x[0] x[1]", value="x[2]"), lambda x: x[0] < 2 and x[1] < 3 and [(1, 2, 0), (x[3], 0, 3)][x[0]][x[1]] == x[2]),
    ("<channel> x[] </channel>", lambda x: all(x[x[k]] == k for k in range(4))),
    ('<channel><list startIndex="1">x[0..1]</list><list startIndex="2">x[2..3]</list></channel>', lambda x: x in [(2, 3, 1, 2), (3, 2, 2, 1)]),
    (tag("channel", list="x[0]", list_="x[1..3]"), lambda x: x[0] < 3 and x[1 + x[0]] == 0),
    (tag("channel", list=THREE, value="x[3]"), lambda x: [k for k in range(3) if x[k] == 1] == [x[3]]),
    ("<circuit> x[] </circuit>", one_circuit),
    ("<circuit> x[0..2] </circuit>", lambda x: one_circuit(x[:3])),
    (tag("circuit", list=ALL, size="3"), lambda x: one_circuit(x) and sum(x[k] != k for k in range(4)) == 3),
    ('<circuit><list startIndex="1">x[0..2] 1</list></circuit>', lambda x: one_circuit([v - 1 for v in (*x[:3], 1)])),
    (tag("noOverlap", origins="x[0] x[1]", lengths="2 x[2]"), lambda x: not x[2] or apart([(x[0], 2), (x[1], x[2])])),
    (tag("noOverlap", 'zeroIgnored="false"', origins="x[0] x[1]", lengths="2 x[2]"), lambda x: apart([(x[0], 2), (x[1], x[2])])),
    (tag("noOverlap", origins="(x[0],x[1])(x[2],x[3])", lengths="(2,1)(1,3)"), lambda x: apart([(x[0], 2), (x[2], 1)]) or apart([(x[1], 1), (x[3], 3)])),
    (tag("noOverlap", origins="(x[0],x[1],0)(1,1,x[2])", lengths="(1,1,2)(1,x[3],1)"), lambda x: not (x[0] == 1 and 1 <= x[1] <= x[3] and x[2] < 2)),
    (tag("cumulative", origins="x[0] x[1]", lengths="2 1", ends="x[2] x[3]", heights="2 1", condition="(lt,3)"), lambda x: x[2:] == (x[0] + 2, x[1] + 1) and apart([(x[0], 2), (x[1], 1)])),
    (tag("binPacking", list=THREE, sizes="2 1 3", condition="(le,3)"), lambda x: max(loads(x)) <= 3),
    (tag("binPacking", list=THREE, sizes="2 1 3", condition="(ge,3)"), lambda x: min(filter(None, loads(x))) >= 3),
    (tag("binPacking", list=THREE, sizes="2 1 3", limits="1 5 0 3"), lambda x: all(map(int.__le__, loads(x), (1, 5, 0, 3)))),
    (tag("binPacking", list=THREE, sizes="2 1 3", loads="x[3] 3 0 1"), lambda x: loads(x) == [x[3], 3, 0, 1]),
    (tag("binPacking", list=THREE, sizes="2 1 3", conditions="(ge,1)(in,2..3)(le,x[3])(lt,1)"), lambda x: loads(x)[0] and loads(x)[1] in (2, 3) and loads(x)[2] <= x[3] and not loads(x)[3]),
    (tag("knapsack", list=THREE, weights="2 1 3", condition="(le,7)", profits="1 1 2", condition_="(ge,x[3])"), lambda x: 2 * x[0] + x[1] + 3 * x[2] <= 7 and x[0] + x[1] + 2 * x[2] >= x[3]),
    (tag("flow", list=THREE, balance="2 0 -2", arcs="(1,2)(2,3)(1,3)", weights="1 1 1", condition="(eq,x[3])"), lambda x: x[0] + x[2] == 2 and x[0] == x[1] and sum(x[:3]) == x[3]),
    (tag("instantiation", list=THREE, values="2x2 *"), lambda x: x[:2] == (2, 2)),
    ("<clause> eq(x[0],1) not(x[1]) </clause>", lambda x: x[0] == 1 or not x[1]),
    ("<slide><list>x[]</list><intension>lt(%0,%1)</intension></slide>", lambda x: x == (0, 1, 2, 3)),
    ('<slide circular="true"><list offset="2" collect="3">x[]</list><intension>eq(add(%...),4)</intension></slide>', lambda x: sum(x[:3]) == 4 == x[2] + x[3] + x[0]),
    ("<block><group><sum><list>%...</list><condition>(eq,%0)</condition></sum><args>3 x[0..1]</args><args>x[0] x[2] x[3]</args></group></block>", lambda x: x[0] + x[1] == 3 and x[0] == x[2] + x[3]),
]  # fmt: skip
MENTION_ALL = tag("sum", list=ALL, condition="(ge,-99)")


@pytest.mark.parametrize(
    ("constraint", "holds"), MEANINGS, ids=[xml[1:].split()[0].split(">")[0] for xml, _ in MEANINGS]
)
def test_a_constraint_means_what_xcsp3_says(constraint, holds):
    problem = load_problem(instance(constraint + MENTION_ALL))
    for x in product(range(4), repeat=4):
        assert problem.check({"x": list(x)})["feasible"] == bool(holds(x)), x


def toward_zero(a, b):
    return int(a / b)


ARITHMETIC = {
    "neg": (1, lambda a: -a),
    "abs": (1, abs),
    "sqr": (1, lambda a: a * a),
    "add": (3, lambda *terms: sum(terms)),
    "sub": (2, lambda a, b: a - b),
    "mul": (2, lambda a, b: a * b),
    "div": (2, toward_zero),
    "mod": (2, lambda a, b: a - b * toward_zero(a, b)),
    "min": (2, min),
    "max": (3, max),
    "dist": (2, lambda a, b: abs(a - b)),
    "lt": (2, lambda a, b: a < b),
    "eq": (3, lambda a, b, c: a == b == c),
    "ne": (2, lambda a, b: a != b),
}
LOGIC = {
    "not": (1, lambda a: not a),
    "and": (2, lambda a, b: a and b),
    "or": (3, lambda *tests: any(tests)),
    "xor": (3, lambda *tests: sum(tests) % 2),
    "iff": (2, lambda a, b: a == b),
    "imp": (2, lambda a, b: b or not a),
    "if": (3, lambda a, b, c: b if a else c),
}


def random_term(rng, depth):
    """Its text, and its value as a function of x."""
    if not depth:
        k, value = rng.randrange(2), rng.randint(-3, 3)
        return (f"x[{k}]", lambda x: x[k]) if rng.random() < 0.6 else (str(value), lambda x: value)
    name, (size, meaning) = rng.choice([*ARITHMETIC.items(), *LOGIC.items()])
    operands = [random_term(rng, rng.randrange(depth)) for _ in range(size)]
    if name in LOGIC:
        operands = [(f"ge({text},1)", lambda x, value=value: value(x) >= 1) for text, value in operands]
    return f"{name}({','.join(text for text, _ in operands)})", lambda x: meaning(*(value(x) for _, value in operands))


@pytest.mark.parametrize("domain", [range(-3, 4), range(4)])
def test_random_expressions_keep_their_value(domain):
    rng, compared = random.Random(7), 0
    variables = f'<array id="x" size="[2]"> {domain[0]}..{domain[-1]} </array>'
    for _ in range(200):
        text, value = random_term(rng, 3)
        problem = load_problem(instance(MENTION_ALL, variables, f"<minimize>{text}</minimize>"))
        for x in product(domain, repeat=2):
            try:
                expected = value(x)
            except ZeroDivisionError:
                continue
            assert problem.check({"x": list(x)})["objective"] == expected, (text, x)
            compared += 1
    assert compared > 2000


@pytest.mark.parametrize(
    ("kind", "expected"), [("sum", 5), ("product", -24), ("minimum", -2), ("maximum", 3), ("nValues", 3)]
)
def test_objectives_apply_their_coefficients(kind, expected):
    objective = tag("maximize", f'type="{kind}"', list=ALL, coeffs="2 -1 1 2")
    assert load_problem(instance("", objective=objective)).check({"x": [1, 2, 3, 1]})["objective"] == expected


def test_cells_keep_their_own_domains_and_unmentioned_ones_do_not_count():
    variables = """<array id="g" size="[2][2]"><domain for="g[0][]"> 1 5 </domain><domain for="others"> 0..2 </domain>
        </array> <var id="in"> 0 1 </var>"""
    problem = instance("<allDifferent> g[0][] g[1][0] in </allDifferent>", variables)
    assert problem["description"] == "Left out: 1 variables that nothing mentions."
    assert solver.solve(problem, "count")["count"] == 2  # g[0][] is 1 and 5 either way, which leaves 2 and 0


def test_symbolic_variables_and_copied_domains():
    variables = '<var id="a" type="symbolic"> red green </var><var id="b" as="a" type="symbolic"/>'
    problem = instance(tag("extension", list="a b", supports="(red,*)") + "<intension>ne(b,red)</intension>", variables)
    assert solver.solve(problem)["solution"] == {"a": "red", "b": "green"}


def test_a_symbolic_value_may_hold_a_hyphen():
    rules = tag("extension", list="a b", supports="(red-yellow,*)") + "<intension>ne(b,red-yellow)</intension>"
    variables = '<var id="a" type="symbolic"> red-yellow green </var><var id="b" as="a" type="symbolic"/>'
    assert solver.solve(instance(rules, variables))["solution"] == {"a": "red-yellow", "b": "green"}


def test_a_short_table_over_wide_domains_is_not_written_out():
    problem = instance(
        tag("extension", list=ALL, supports="(1,*,*,*)(*,*,7,9)"), '<array id="x" size="[4]">0..999</array>'
    )
    feasible = [load_problem(problem).check({"x": x})["feasible"] for x in ([1, 5, 5, 5], [0, 0, 7, 9], [0, 0, 7, 8])]
    assert "data" not in problem
    assert feasible == [True, True, False]


@pytest.mark.parametrize(
    ("constraint", "named"),
    [
        ("<allDistant> x[] </allDistant>", "line 3, <allDistant>"),
        ('<allDifferent reifiedBy="b"> x[] </allDifferent>', "reifiedBy"),
        (tag("sum", list=ALL, condition="(eq,1)", index="x[0]"), "<index>"),
        ('<group type="soft"><intension>eq(%0,1)</intension><args>x[0]</args></group>', "'type'"),
        ("<intension> eq(sqrt(x[0]),1) </intension>", "'sqrt'"),
        ("<intension> eq(x[4],1) </intension>", "outside 0..3"),
        (tag("sum", list=ALL, coeffs="1x999999999999", condition="(eq,1)"), "past the limit"),
        (tag("cumulative", origins=ALL, lengths=ALL, heights=ALL, condition="(ge,1)"), "only the conditions le and lt"),
        ("<block>" * 99 + "</block>" * 99, "nested"),
    ],
)
def test_what_is_not_supported_is_named(constraint, named):
    with pytest.raises(Unreadable, match=named):
        instance(constraint)


def test_entities_are_never_defined():
    with pytest.raises(Unreadable, match="DOCTYPE"):
        formats.read(b'<!DOCTYPE instance [<!ENTITY a "0..9">]><instance format="XCSP3">&a;</instance>')
