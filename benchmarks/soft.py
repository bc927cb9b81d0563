"""Cost tables against toulbar2."""

import argparse
import multiprocessing
import tempfile
from operator import itemgetter
from pathlib import Path
from statistics import geometric_mean

import solver
from benchmarks.cost_networks import FAMILIES
from benchmarks.report import heading, published, row, timed
from solver import formats
from solver.solving import warm

REPEATS = 4


def main(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks soft", description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--only", choices=["wcsp", "networks"])
    parser.add_argument("--wcsp-seconds", type=int, default=10)
    chosen = parser.parse_args(arguments)
    warm()
    with tempfile.TemporaryDirectory() as scratch:
        if chosen.data and chosen.only in (None, "wcsp"):
            files = sorted((chosen.data / "wcsp").glob("*.wcsp"))
            cost_tables("Cost tables", files, published(chosen.data / "wcsp"), chosen.wcsp_seconds)
        if chosen.only in (None, "networks"):
            cost_tables("Generated cost networks", network_files(Path(scratch)), {}, chosen.wcsp_seconds)


def ours(text, **options):
    """From the file's bytes to the result, as the peer is timed too."""
    return timed(lambda: solver.solve(formats.read(text), "solve", options))


def quickest(measure):
    """A short run is repeated, since the first pays for cold code."""
    first = measure()
    return min([first, *[measure() for _ in range(REPEATS * (first[1] < 0.2))]], key=itemgetter(1))


def network_files(scratch):
    for name, text in FAMILIES.items():
        (scratch / name).with_suffix(".wcsp").write_text(text())
    return sorted(scratch.glob("*.wcsp"))


def toulbar2(path, seconds):
    import pytoulbar2

    def read_and_solve():
        network = pytoulbar2.CFN()
        network.Read(str(path))
        return network.Solve(timeLimit=seconds)

    found, took = quickest(lambda: timed(read_and_solve))
    return found and round(found[1]), took


def cost_tables(title, paths, answers, seconds):
    heading(
        f"{title}, one thread, {seconds} s at most",
        ["File", "Known", "Arcwise", "Engine", "s", "toulbar2", "s", "Time ratio"],
    )
    ratios = []
    for path in paths:
        result, took = quickest(lambda path=path: ours(path.read_bytes(), threads=1, time_limit=seconds))
        with multiprocessing.get_context("spawn").Pool(1) as process:  # toulbar2 keeps global state
            best, peer_took = process.apply(toulbar2, (path, seconds))
        ratios.append(took / peer_took)
        known = answers.get(path.name, {})
        shown = f"{result['objective']} ({result['outcome']})"
        optimum = known["answer"] if known.get("kind") == "optimum" else ""
        row([path.name, optimum, shown, result["engine"], took, best, peer_took, ratios[-1]])
    print(f"\nGeometric mean of the time ratios: {geometric_mean(ratios):.2f}")
