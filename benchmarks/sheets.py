"""Reading large sheets against python-calamine's own time, and writing a long CSV."""

import io
import random
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import xlsxwriter
from python_calamine import CalamineWorkbook

from benchmarks.harness.client import Client
from benchmarks.harness.deployment import Deployment
from benchmarks.harness.requests import digits, tiny
from benchmarks.report import heading, row, timed
from solver import formats
from solver.problems.kinds import load_problem

REPEATS = 3


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of a few runs."""
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def workbook_of_quotes(count: int) -> bytes:
    """Twenty of 200 carriers quote for each lane."""
    rng, data = random.Random(count), io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Quotes")
        sheet.write_row(0, 0, ["Carrier", "Lane", "Demand", "Rate per load", "Max loads", "Contact"])
        for lane in range(count // 20):
            demand = rng.randint(10, 500)
            for place, carrier in enumerate(rng.sample(range(200), 20), 1):
                rate, most = rng.randint(30_000, 300_000) / 100, rng.randint(5, demand)
                cells = [
                    f"Carrier {carrier}",
                    f"Depot {lane % 90} - Store {lane}",
                    demand,
                    rate,
                    most,
                    f"desk {carrier}",
                ]
                sheet.write_row(20 * lane + place, 0, cells)
    return data.getvalue()


def quotes(count: int) -> None:
    data = workbook_of_quotes(count)

    def load() -> object:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return book.get_sheet_by_index(0, load_merged_cells=False).to_python()

    pairs = [(seconds(load), seconds(lambda: formats.read(data))) for _ in range(2)]
    peer, own = map(min, zip(*pairs, strict=True))
    document = formats.read(data)
    assert len(document["bids"]) == count
    validation, megabytes = seconds(lambda: load_problem(document)), peak_megabytes(lambda: formats.read(data))
    row(
        [
            f"{count:,}",
            f"{peer:.2f} s",
            f"{own:.2f} s",
            f"{own / peer:.1f}",
            f"{validation:.2f} s",
            f"{megabytes:.0f} MB",
        ]
    )


def tasks(count: int) -> None:
    """All jobs share their tasks' names."""
    rows = (f"J{n // 10},op{n % 10},m{n % 7},{n % 9 + 1},{f'op{n % 10 - 1}' * (n % 10 > 0)}\n" for n in range(count))
    data = f"job,task,machine,duration,after\n{''.join(rows)}".encode()
    row([f"{count:,}", f"{seconds(lambda: formats.read(data)):.2f} s"])


def exports() -> None:
    """One caller fetches a million solutions four times at once, while another runs tiny jobs."""
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        keys = [deployment.command("keys", "create", name).stdout.split()[-1] for name in ("large", "small")]
        deployment.start()
        large, small = (Client(deployment.port, key) for key in keys)
        path = f"/v1/jobs/{large.run(digits(6, max_solutions=10**6))['id']}/solutions?format="
        small.run(tiny())
        quiet = statistics.median(timed(lambda: small.run(tiny()))[1] for _ in range(30))
        heading("A million solutions", ["Format", "One download", "Four at once", "A tiny job meanwhile", "Its ratio"])
        for format in ("ndjson", "csv"):
            download = partial(Client(deployment.port, keys[0]).call, "GET", path + format)
            download()
            alone, beside = timed(download)[1], []
            with ThreadPoolExecutor(4) as pool:
                began, clients = time.monotonic(), [Client(deployment.port, keys[0]) for _ in range(4)]
                downloads = [pool.submit(client.call, "GET", path + format) for client in clients]
                while not all(one.done() for one in downloads):
                    beside.append(timed(lambda: small.run(tiny()))[1])
                assert all(one.result().body.count(b"\n") >= 10**6 for one in downloads)
            slowed = statistics.median(beside)
            cells = f"{alone:.2f} s", f"{time.monotonic() - began:.1f} s", f"{1000 * slowed:.0f} ms"
            row([format, *cells, f"{slowed / quiet:.1f}"])


def main(arguments: list[str]) -> None:
    heading("Workbooks", ["Quotes", "python-calamine", "Arcwise", "Ratio", "Then validating", "Python's peak memory"])
    for count in (25_000, 100_000):
        quotes(count)
    heading("Tasks from CSV", ["Rows", "Time"])
    for count in (5_000, 20_000):
        tasks(count)
    exports()
