import queue
import threading
from types import SimpleNamespace

from service.request_threads import RequestThreads


def test_requests_past_the_threads_wait_their_turn_and_an_error_costs_no_thread():
    threads, gate, served = RequestThreads(most=2), threading.Event(), queue.SimpleQueue()

    def service():
        gate.wait()
        served.put(threading.get_ident())
        raise ValueError

    for _ in range(6):
        threads.add_task(SimpleNamespace(service=service))
    gate.set()
    assert len({served.get(timeout=60) for _ in range(6)}) <= 2
