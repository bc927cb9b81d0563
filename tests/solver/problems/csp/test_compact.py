import pytest

import solver
from solver.model.errors import Invalid
from solver.problems.kinds import load_problem

VARIABLES = {"a": "bool", "b": {"type": "bool", "shape": [2]}, "n": {"min": 0, "max": 9}, "colour": ["red"]}


def csp(**parts):
    return {"kind": "csp", "variables": VARIABLES, **parts}


def test_a_conflict_names_rows_clauses_and_conditions():
    rows = [{"sum": {"n": 0.5}, "max": 9}, {"name": "cap", "sum": {"n": 1, "b[1]": 5}, "max": 7}]
    problem = csp(rows=rows, clauses=[[-1, 3]], conditions=[["<", 2, "n"]], constraints=["a"])
    conflict = {(one["pointer"], one["text"]) for one in solver.solve(problem)["conflict"]}
    assert conflict == {
        ("/constraints/0", "a"),
        ("/conditions/0", "[<, 2, n]"),
        ("/rows/1", "n + 5 * b[1] <= 7"),
        ("/clauses/0", "not a or b[1]"),
    }


def test_soft_clauses_join_the_objective_and_are_reported():
    result = solver.solve(csp(soft_clauses=[[2.5, 1], [4, -1]], objective={"maximize": ["+", {"n": 2}, 1]}))
    assert (result["objective"], [one["pointer"] for one in result["violated"]]) == (16.5, ["/soft_clauses/0"])


@pytest.mark.parametrize(
    ("parts", "pointer", "detail"),
    [
        ({"clauses": [[1], [4]]}, "/clauses/1", "4 is not the number of a Boolean"),
        ({"clauses": [[True]]}, "/clauses/0", "not the number"),
        ({"soft_clauses": [[-1, 1]]}, "/soft_clauses/0/0", "negative"),
        ({"rows": [{"sum": {"colour": 1}, "min": 0}]}, "/rows/0/sum", "no numeric variable"),
        ({"rows": [{"sum": {"n": 2**60}, "min": 0}]}, "/rows/0/sum", "2^53"),
        ({"rows": [{"sum": {"n": 1}}]}, "/rows/0", "needs min, max or both"),
        ({"conditions": ["n"]}, "/conditions/0", "true or false"),
        ({"conditions": [["<", "n"]]}, "/conditions/0", "takes 2 arguments"),
        ({"terms": {"n": 1}}, "/terms/n", "is taken"),
        ({"terms": {"t0": "n"} | {f"t{at + 1}": ["abs", f"t{at}"] for at in range(200)}}, "/terms/t101", "100 levels"),
    ],
)
def test_a_fault_has_its_place(parts, pointer, detail):
    with pytest.raises(Invalid) as refusal:
        load_problem(csp(**parts))
    assert refusal.value.faults[0].pointer == pointer and detail in refusal.value.faults[0].detail
