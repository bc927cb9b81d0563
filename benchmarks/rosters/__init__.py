"""Rosters against CP-SAT on a direct Boolean model: public instances, generated wards, a year, and shortages."""

import argparse
import re
import resource
from pathlib import Path
from statistics import mean

import solver
from benchmarks.report import heading, published, row, timed
from benchmarks.rosters import inrc2, peer
from benchmarks.rosters.wards import ward
from solver import formats
from solver.problems.kinds import load_problem
from solver.solving import warm

MOST_PEOPLE, MOST_DAYS = 100, 182
PARTS = ("year", "shortages", "wards", "curtois", "inrc2")


def main(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks rosters", description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--match", default="", help="only the instances whose name matches this expression")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--peer-workers", type=int, default=8, help="0 leaves CP-SAT out")
    chosen = parser.parse_args(arguments)
    parts = [chosen.only] if chosen.only else PARTS
    warm()
    if "year" in parts:  # first, since the peak of memory is the process's
        year(chosen.threads)
    if "shortages" in parts:
        shortages()
    if "wards" in parts:
        compare("Generated wards", wards(), chosen)
    if "curtois" in parts and chosen.data:
        compare("Curtois and Qu", curtois(chosen.data / "roster"), chosen)
    if "inrc2" in parts and chosen.data:
        compare("INRC-II", competition(chosen.data / "inrc2"), chosen)


def curtois(folder):
    for name, known in published(folder).items():
        # Some copies of the first instance give a nurse too few shifts for her minutes.
        text = (folder / name).read_bytes()
        roster = formats.read(re.sub(rb"D=\d+", b"D=14", text) if name == "Instance1.txt" else text)
        if len(roster["staff"]) <= MOST_PEOPLE and roster["days"] <= MOST_DAYS:
            yield name, roster, int(known["answer"])


def competition(folder):
    """The validator's own score of its sample roster checks the conversion first."""
    for name, known in published(folder).items():
        weeks = re.search(r"eeks ([\d-]+)", known["note"])[1].split("-")
        if known["kind"] == "score":
            roster = inrc2.read(folder / re.search(r"H0\S+txt", known["note"])[0], weeks)
            assert load_problem(roster).check(inrc2.solution(folder, roster))["objective"] == int(known["answer"])
        elif len((roster := inrc2.read(folder / name, weeks))["staff"]) >= 30:
            yield name, roster, int(known["answer"])


def wards():
    for people, days, fair in ((26, 31, False), (26, 31, True), (60, 91, True)):
        yield f"ward{', fair nights' * fair}", ward(people, days, fair=fair), None


def compare(title, instances, chosen):
    """No solver can beat a known optimum, so Arcwise stops there."""
    columns = ["Instance", "People", "Days", "Best known", "Arcwise", "Bound", "Engine", "s", "CP-SAT"]
    heading(f"{title}, {chosen.seconds:g} s", columns)
    gaps = []
    for name, roster, known in instances:
        if re.search(chosen.match, name):
            options = {"time_limit": chosen.seconds, "threads": chosen.threads, "target": known}
            result, took = timed(lambda roster=roster, options=options: solver.solve(roster, "solve", options))
            other = peer.solve(roster, chosen.seconds, chosen.peer_workers) if chosen.peer_workers else ""
            ours = [result["objective"], result["bound"], result["engine"], took]
            row([name, len(roster["staff"]), roster["days"], known or "", *ours, f"{other:g}" if other else other])
            gaps += [result["objective"] / known - 1] if known and result["objective"] else []
    if gaps:
        print(f"\nMean above the best known, over {len(gaps)}: {100 * mean(gaps):.2f}%")


class FirstRoster(solver.Listener):
    seconds = None

    def progress(self, result):
        if self.seconds is None and result["solution"]:
            self.seconds = result["stats"]["seconds"]


def year(threads):
    heading("A year of 150 people, 10 s", ["First roster, s", "Cost", "Engine", "s", "Peak MB"])
    first, roster = FirstRoster(), ward(150, 365, fair=True)
    result, took = timed(lambda: solver.solve(roster, "solve", {"time_limit": 10, "threads": threads}, first))
    row(
        [
            first.seconds,
            result["objective"],
            result["engine"],
            took,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        ]
    )


def shortages():
    heading("Shortages", ["Ward", "s", "Explanation"])
    absent = ward(26, 31)
    absent["requests"].append({"who": "N4", "days": list(range(5, 20)), "work": False})
    for name, roster in (("Too much cover", ward(26, 31, load=1.35)), ("Too much leave", absent)):
        result, took = timed(lambda roster=roster: solver.solve(roster))
        row([name, took, " ".join(result["explanation"])])
