"""Which solver processes take another job."""

from contextlib import closing

from service.store.encoding import encode
from tests.solving import csp, span
from worker.messages import Ending, Solve
from worker.pool import SolverPool

PLUGIN = """
import threading
from solver.plugins import Propagator

class Lingers(Propagator):
    name = "lingers"

    def holds(self, values):
        threading.Thread(target=threading.Event().wait).start()
        return True
"""


def outcome(process, rule, **options):
    process.solve(Solve(encode(csp({"x": span(0, 3)}, rule)), "solve", options, None, 60))
    while not isinstance(report := process.receive(60), Ending):
        assert report is not None
    return report.result["outcome"]


def test_a_process_is_replaced_only_if_a_thread_outlives_its_job(tmp_path, monkeypatch):
    (tmp_path / "lingering.py").write_text(PLUGIN)
    (installed := tmp_path / "lingering-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: lingering\nVersion: 1\n")
    (installed / "entry_points.txt").write_text("[arcwise.plugins]\nlingers = lingering:Lingers\n")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(SolverPool(1, memory_limit_mb=4096)) as pool:
        pool.start()
        with pool.borrow() as process:
            assert outcome(process, "x > 1", algorithm="native") == "feasible"
            assert pool.can_reuse(process)
            assert outcome(process, "lingers(x)") == "feasible"
            assert not pool.can_reuse(process)
        with pool.borrow() as replacement:
            assert replacement.pid != process.pid
