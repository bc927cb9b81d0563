from pathlib import Path

import pytest

from solver.formats.reading import Refused
from tests.solver.formats.reading import imported, solved

SAMPLES = {path.stem: path.read_text() for path in Path(__file__).with_name("samples").glob("*.txt")}


@pytest.mark.parametrize(("name", "makespan"), [("taillard", 15), ("orlib", 6), ("patterson", 7), ("progen", 7)])
def test_a_layout_gives_its_optimum(name, makespan):
    assert solved(SAMPLES[name])["objective"] == makespan


def test_taillards_matrices_are_known_without_their_captions():
    assert solved("3 3\n5 4 2\n3 7 1\n2 6 3\n1 2 3\n2 1 3\n3 2 1\n")["objective"] == 15


def test_taillards_open_and_flow_shops_are_not_taken_for_job_shops():
    caption = "number of jobs, number of machines, time seed, machine seed :\n2 2 1 1\nprocessing times :\n3 1\n3 1\n"
    assert solved(f"{caption}machines :\n1 2\n1 2\n")["objective"] == 6  # in this order, 7
    with pytest.raises(Refused, match="flow shop"):
        imported(caption)


def test_of_a_collection_the_caller_names_one():
    both = SAMPLES["orlib"] + SAMPLES["orlib"].replace("tiny", "slow").replace("0 3 1 2", "0 9 1 2")
    with pytest.raises(Refused, match="set=instance:tiny or set=instance:slow"):
        imported(both)
    assert solved(both, "set=instance:slow")["objective"] == 11
