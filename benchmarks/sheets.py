"""Reading large sheets against python-calamine's own time, and writing a long CSV: python -m benchmarks.sheets"""

import io
import random
import time
import tracemalloc
from collections.abc import Callable

import xlsxwriter
from python_calamine import CalamineWorkbook

from solver import formats
from solver.formats import json_text
from solver.formats.reports.listing import rows_of
from solver.problems.kinds import load_problem
from solver.problems.result import layout_of

REPEATS = 3
PAGE_LINES = 20_000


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
                row = [f"Carrier {carrier}", f"Depot {lane % 90} - Store {lane}", demand, rate, most, f"desk {carrier}"]
                sheet.write_row(20 * lane + place, 0, row)
    return data.getvalue()


def quotes(count: int) -> None:
    data = workbook_of_quotes(count)

    def load() -> object:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return book.get_sheet_by_index(0, load_merged_cells=False).to_python()

    peer, own = seconds(load), seconds(lambda: formats.read(data))
    document = formats.read(data)
    assert len(document["bids"]) == count
    validation, megabytes = seconds(lambda: load_problem(document)), peak_megabytes(lambda: formats.read(data))
    print(f"| {count:,} | {peer:.2f} s | {own:.2f} s | {own / peer:.1f} | {validation:.2f} s | {megabytes:.0f} MB |")


def tasks(count: int) -> None:
    """All jobs share their tasks' names."""
    rows = (f"J{n // 10},op{n % 10},m{n % 7},{n % 9 + 1},{f'op{n % 10 - 1}' * (n % 10 > 0)}\n" for n in range(count))
    data = f"job,task,machine,duration,after\n{''.join(rows)}".encode()
    print(f"{count:,} tasks from CSV: {seconds(lambda: formats.read(data)):.2f} s")


def listing(count: int) -> None:
    rng, layout = random.Random(1), layout_of("csp", None)
    page = [json_text.dumps({"x": [rng.randrange(100) for _ in range(10)], "y": n}).encode() for n in range(PAGE_LINES)]
    took = seconds(lambda: [rows_of(layout, page, first + 1, "") for first in range(0, count, PAGE_LINES)])
    print(f"{count:,} solutions of 11 numbers as CSV: {took:.2f} s")


def main() -> None:
    print(
        "| Quotes | python-calamine | Arcwise | Ratio | Then validating | Python's peak memory |",
        "|---" * 6 + "|",
        sep="\n",
    )
    for count in (25_000, 100_000):
        quotes(count)
    for count in (5_000, 20_000):
        tasks(count)
    listing(1_000_000)


if __name__ == "__main__":
    main()
