"""How the benchmark of general models judges an answer, and that a slice skips nothing silently."""

import pytest

from benchmarks.general import main, standing
from benchmarks.general_solvers import Answer

NONE = Answer("unknown")


@pytest.mark.parametrize(
    ("ours", "sense", "expected"),
    [(199, 1, "ahead"), (202, 1, "level"), (203, 1, "behind"), (301, -1, "ahead"), (296, -1, "behind")],
)
def test_an_answer_is_judged_by_the_better_peer(ours, sense, expected):
    peers = [Answer("feasible", 200), Answer("feasible", 300), NONE]
    assert standing(Answer("feasible", ours), peers, sense) == expected


def test_no_solution_counts_only_where_a_peer_has_one():
    assert [standing(NONE, [peer], 1) for peer in (NONE, Answer("feasible"))] == ["level", "no solution"]


def test_a_slice_says_how_many_runs_are_left():
    with pytest.raises(SystemExit, match="2 runs are left"):
        main(["--solvers", "native", "--slice", "0"])
