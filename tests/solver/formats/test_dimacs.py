import random
from itertools import combinations, product

import pytest

import solver
from solver import formats
from solver.model.errors import Unreadable
from solver.problems.kinds import load_problem

CLAUSES = ["x1 or not x2", "x2 or x3"]


@pytest.mark.parametrize(
    "body",
    [
        "1 -2 0\n2 3 0\n",
        "1\n-2 0 2\nc aside\n\t3 0",
        "1 -2 0\n2 3",
        "1 -2\n2 3 0\n",
        "1 -2 0\n2 3 0\n0\n",
        "1 -2 0\n2 3 0\n%\n0\n",
    ],
)
def test_clauses_are_found_as_published_files_write_them(body):
    assert formats.read(f"c title\np cnf 3 2\n{body}".encode())["constraints"] == CLAUSES


def test_an_empty_clause_that_the_header_counts_is_false():
    assert solver.solve(formats.read(b"p cnf 1 2\n1 0\n0\n"))["outcome"] == "infeasible"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 3 3\n1 2 0\n3 0", "announces 3 clauses, but 2"),
        ("p cnf 2 1\n1 3 0", "line 2: variable 3"),
        ("p cnf 2 1\n1 x 0", "line 2: expected a whole number"),
        ("c\nc ind 1 3 0\np cnf 2 1\n1 2 0", "line 2: variable 3"),
        ("p cnf 2 1\nc p weight 1 0.4 0\n1 2 0", "line 2: weights"),
        ("p edge 3 5\ne 1 2", "announces 5 edges"),
        ("p edge 3 1\ne 1 4", "line 2: vertices are numbered"),
        ("p edge 3 1\nn 1 4", "line 2: expected `e"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(Unreadable, match=message):
        formats.read(text.encode())


@pytest.mark.parametrize(
    ("comments", "count"),
    [("c independent of 2", 24), ("c ind 1 2 0", 3), ("c p show 1 0\nc p show 2 3 0", 6), ("c p show 0", 1)],
)
def test_a_count_is_over_the_variables_that_the_file_shows(comments, count):
    for text in (f"{comments}\np cnf 5 1\n1 2 0\n", f"p cnf 5 1\n1 2 0\n{comments}"):
        result = solver.solve(formats.read(text.encode()), "count")
        assert (result["count"], result["complete"]) == (count, True)


def best_colourings(size, edges):
    """The fewest colours, and how many colourings have them."""
    for colours in range(1, size + 1):
        if count := sum(all(c[a - 1] != c[b - 1] for a, b in edges) for c in product(range(colours), repeat=size)):
            return colours, count


@pytest.mark.parametrize("seed", range(25))
def test_colourings_are_the_graphs_own(seed):
    rng = random.Random(seed)
    size, density = rng.randint(1, 7), rng.random() * 0.8
    edges = [pair for pair in combinations(range(1, size + 1), 2) if rng.random() < density]
    text = f"p edge {size} {2 * len(edges)}\n" + "".join(f"e {a} {b}\ne {b} {a}\n" for a, b in edges)
    problem, (fewest, count) = formats.read(text.encode()), best_colourings(size, edges)
    assert solver.solve(problem, "count", {"threads": 1})["count"] == count
    assert load_problem(problem).check({"colour": {str(v): size + 1 - v for v in range(1, size + 1)}})["feasible"]
    assert solver.solve(problem, options={"threads": 1, "cutoff": fewest - 1})["outcome"] == "infeasible"
    capped = solver.solve(problem, options={"threads": 1, "assume": [f"max(colour) < {fewest}"], "conflict": False})
    assert capped["outcome"] == "infeasible"
    result = solver.solve(problem, options={"threads": 1})
    colour = result["solution"]["colour"]
    assert (result["outcome"], result["objective"]) == ("optimal", fewest)
    assert all(colour[str(a)] != colour[str(b)] for a, b in edges)
