import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from benchmarks.harness.requests import tiny
from benchmarks.harness.servers import eventually
from service.job_request import JobRequest
from service.reading import readers
from service.reading.admission import admit
from service.reading.readers import ReaderDied, Readers
from service.settings import Settings
from solver.model.errors import Invalid

# Within every limit on size, and minutes of work.
HUGE = {
    "kind": "csp",
    "variables": {"x": {"min": 0, "max": 10**6, "shape": [2000]}},
    "constraints": ["all(x[i] + j != x[j] for i in range(2000) for j in range(i))"],
}


def read(pool, problem):
    return pool.run(
        1, admit, JobRequest(), json.dumps(problem.get("problem", problem)).encode(), None, None, Settings()
    )


def reader_processes():
    return [child for child in psutil.Process().children() if "service.reading.child" in child.cmdline()]


def test_a_large_problem_is_read_in_one_kept_process_with_the_same_answers(monkeypatch):
    wrong = {**tiny()["problem"], "constraints": ["y > 1"]}
    with closing(Readers(Settings())) as pool:
        here = read(pool, tiny())
        assert reader_processes() == []
        monkeypatch.setattr(readers, "SMALL_BYTES", 10)
        assert read(pool, tiny()) == here
        with pytest.raises(Invalid) as refusal:
            read(pool, wrong)
        assert [fault.pointer for fault in refusal.value.faults] == ["/problem/constraints/0"]

        [reader] = reader_processes()
        used = reader.cpu_times().user
        with ThreadPoolExecutor(1) as thread:
            reading = thread.submit(read, pool, HUGE)
            eventually(lambda: reader.cpu_times().user > used + 0.05)
            reader.kill()
            assert isinstance(reading.exception(), ReaderDied)


def test_a_reader_that_has_frozen_is_given_up(monkeypatch):
    monkeypatch.setattr(readers, "SMALL_BYTES", 10)
    with closing(Readers(Settings())) as pool:
        read(pool, tiny())
        reader_processes()[0].suspend()
        monkeypatch.setattr(readers, "FROZEN_SECONDS", 0.2)
        with pytest.raises(ReaderDied):
            read(pool, {"kind": "more than a pipe holds" * 100_000})
    assert reader_processes() == []


def test_one_long_list_is_taken_off_the_thread_of_the_request(monkeypatch):
    monkeypatch.setattr(readers, "MOMENT_SECONDS", 0.01)
    monkeypatch.setattr(Readers, "run_apart", lambda *_: "apart")
    pool = Readers(Settings())
    read(pool, tiny())  # so that no import uses up the moment
    assert read(pool, {**tiny()["problem"], "constraints": ["sum(range(9000000)) > 0"]}) == "apart"


@pytest.mark.parametrize("limit", [{"max_read_seconds": 0.1}, {"memory_limit_mb": 1}], ids=["time", "memory"])
def test_an_expansion_past_a_limit_is_refused_by_name_and_leaves_no_process(limit):
    with pytest.raises(Invalid, match=f"ARCWISE_{next(iter(limit)).upper()}"):
        read(Readers(Settings(**limit)), HUGE)
    assert reader_processes() == []
