"""LP and MPS, and compressed files."""

import bz2
import gzip
import lzma
import random
from decimal import Decimal

import pytest

from solver import formats
from solver.model.errors import Unreadable
from tests.solver.formats.reading import imported, solved

BOUNDS = [  # as a domain, in LP and in MPS
    ({"min": 0}, "", []),
    ({}, "{} free", ["FR B {}"]),
    ({"max": 4}, "-inf <= {} <= 4", ["MI B {}", "UP B {} 4"]),
    ({"min": -3, "max": 7}, "7 >= {} >= -3", ["LO B {} -3", "UP B {} 7"]),
    ({"min": 2, "max": 2}, "{} = 2", ["FX B {} 2.0"]),
    ({"min": 1}, "1 <= {} <= 1e+30", ["LO B {} 1", "PL B {}"]),
]


def random_files(rng):
    """A problem, and the same as LP and as MPS."""
    names = rng.sample(["x", "e1", "y(1,2)", "flow[a,b]", "_7", "end_", "a.b#"], 4)
    number = lambda: rng.choice([1, -1, 12, Decimal("-2.5"), Decimal("1E-3")])  # noqa: E731
    written = lambda total: rng.choice([" ", "\n  "]).join(f"{w:+} {name}" for name, w in total.items())  # noqa: E731
    sense, costs, constant = rng.choice(["minimize", "maximize"]), {name: number() for name in names}, number()
    limits = [({"max": 5}, "{} <= 5", "L", 5, 0), ({"min": -2}, "{} + 1 => -1", "G", -2, 0)]
    limits += [({"min": 3, "max": 3}, "{} = 3", "E", 3, 0), ({"min": 1, "max": 4}, "1 <= {} <= 4", "E", 4, -3)]
    limits += [({"min": 1, "max": 4}, "1 < {} < 4", kind, side, -3) for kind, side in (("L", 4), ("G", 1))]
    rows = {f"r{at}": ({name: number() for name in rng.sample(names, 2)}, *rng.choice(limits)) for at in range(3)}
    bounds, whole = {name: rng.choice(BOUNDS) for name in names}, rng.sample(names, 2)
    lp = [sense, f"obj: {written(costs)} {constant:+}", rng.choice(["st", "Subject To", "s.t."])]
    lp += [f" {name}: {row[2].format(written(row[0]))} \\ a comment" for name, row in rows.items()]
    lp += ["Bounds", *(bounds[name][1].format(name) for name in names), "Generals", *whole, "End"]
    mps = [
        "NAME",
        f"OBJSENSE {sense}",
        "ROWS",
        " N obj",
        *(f" {row[3]} {name}" for name, row in rows.items()),
        "COLUMNS",
    ]
    for name in names:
        mps += [f" M 'MARKER' '{'INTORG' if name in whole else 'INTEND'}'", f" {name} obj {costs[name]}"]
        mps += [f" {name} {label} {row[0][name]}" for label, row in rows.items() if name in row[0]]
    mps += ["RHS", f" obj {-constant}", *(f" RHS {name} {row[4]}" for name, row in rows.items()), "RANGES"]
    mps += [*(f" R {name} {row[5]}" for name, row in rows.items() if row[5]), "BOUNDS"]
    mps += [*(f" {line.format(name)}" for name in names for line in bounds[name][2] or ["PL B {}"]), "ENDATA"]
    variables = {name: {"type": "int" if name in whole else "real", **bounds[name][0]} for name in names}
    problem = {
        "kind": "csp",
        "variables": {name: bounds[name][0] if len(v) == 3 and name in whole else v for name, v in variables.items()},
        "rows": [{"name": name, "sum": row[0], **row[1]} for name, row in rows.items()],
        "objective": {sense: ["+", costs, constant]},
    }
    return problem, "\n".join(lp), "\n".join(mps)


def test_a_problem_comes_back_from_either_format():
    for seed in range(60):
        problem, lp, mps = random_files(random.Random(seed))
        assert formats.read(lp.encode()) == problem, lp
        assert formats.read(mps.encode()) == problem, mps


def test_fixed_mps_may_have_spaces_in_names():
    result = solved(
        "NAME          A B\nROWS\n N  THE COST\n G  ROW 1\nCOLUMNS\n"
        "    COL 1     THE COST           2.0   ROW 1              1.0\n"
        "RHS\n              ROW 1              3.0\nENDATA\n"
    )
    assert (result["objective"], result["solution"]) == (6, {"COL 1": 3})


@pytest.mark.parametrize(
    ("body", "optimum"),
    [
        ("min\n x\nst\n x >= 1\nbounds\n 3 <= x <= 9\nsemi\n x", 3),
        ("min\n x\nst\nbounds\n 3 <= x <= 9\nsemi-continuous\n x", 0),
        ("max\n x + 3 b\nst\n b = 1 -> x <= 2\nbounds\n x <= 4.5\nbin\n b", 5),
        ("max\n 2a + b + 2c\nst\nbin\n a b c\nsos\n s: S2:: a:1 c:3 b:2", 3),
        ("min\n -4x + [ 2 x^2 + 2 x * y ] / 2\nst\n y = 0\nbounds\n x <= 9\n y <= 1\ngen\n x y", -4),
        ("max\n 1 max\nst\n end <= 3\n c: max - end <= 0\nbounds\n max <= 8.5\ngen max end", 3),
    ],
)
def test_the_extensions_of_lp(body, optimum):
    assert solved(f"{body}\nend")["objective"] == optimum


def test_the_conventions_of_mps_are_reported():
    document, reading = imported(
        "ROWS\n N c\nCOLUMNS\n M 'MARKER' 'INTORG'\n a c 1\n b c 1\n s c 1\nBOUNDS\n UP B b -2\n SC B s 5\nENDATA"
    )
    assert [document["variables"][name] for name in "ab"] == [{"min": 0, "max": 1}, {"type": "int", "max": -2}]
    assert "is 0 or 1: a." in reading.assumptions[0] and "negative upper bound" in reading.assumptions[1]
    assert "SC stays integer" in reading.assumptions[2]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("min\n x\nst\n x >= 1\n", "no End"),
        ("min\n x\nst\n x <= 2 y\n - z >= 0\nend", "line 4: expected the end of the line"),
        ("min\n x y\nst\nend", "line 2: expected \\+, - or the next section, not 'y'"),
        ("min\n x\nst\nGeneral Constraints\nend", "line 4: the section 'General Constraints' is not supported"),
        ("ROWS\n N c\nCOLUMNS\n x d 1\nENDATA", "line 4: no row is called 'd'"),
        ("ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n FR B y\nENDATA", "line 6: no column is called 'y'"),
        ("ROWS\n N c\nCOLUMNS\n x c 1\n", "no ENDATA"),
        ("ROWS\n N c\nGENCONS\nENDATA", "line 3: the section 'GENCONS' is not supported"),
        ("what is this", "These are read: json, .* mps, lp, opb, flatzinc"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(text, fault):
    with pytest.raises(Unreadable, match=fault):
        imported(text)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_file_opens_up_to_the_size_limit(packer, monkeypatch):
    problem, lp, _ = random_files(random.Random(0))
    monkeypatch.setenv("ARCWISE_MAX_BODY_MB", "0.01")
    packed = packer.compress(lp.encode())
    assert formats.read(packed) == problem
    with pytest.raises(Unreadable, match="damaged"):
        formats.read(packed[:-9])
    with pytest.raises(Unreadable, match=r"unpacks to more than 0\.01 MB"):
        formats.read(packer.compress(lp.encode() + b"\n" * 11_000))
