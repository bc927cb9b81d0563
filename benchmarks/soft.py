"""Cost tables against toulbar2, and nurse rosters against CP-SAT on a direct model."""

import argparse
import multiprocessing
import random
import re
import tempfile
from itertools import product
from operator import itemgetter
from pathlib import Path
from statistics import geometric_mean

import solver
from benchmarks.cost_networks import FAMILIES
from benchmarks.report import heading, published, row, timed
from solver import formats
from solver.solving import warm

SMALL_ROSTERS = range(1, 9)
LARGE_ROSTERS = (10, 13, 14, 19, 20, 22, 23)
REPEATS = 4


def main(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks soft", description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--only", choices=["wcsp", "networks", "roster"])
    parser.add_argument("--wcsp-seconds", type=int, default=10)
    parser.add_argument("--roster-seconds", type=int, default=60)
    chosen = parser.parse_args(arguments)
    warm()
    with tempfile.TemporaryDirectory() as scratch:
        if chosen.data and chosen.only in (None, "wcsp"):
            files = sorted((chosen.data / "wcsp").glob("*.wcsp"))
            cost_tables("Cost tables", files, published(chosen.data / "wcsp"), chosen.wcsp_seconds)
        if chosen.only in (None, "networks"):
            cost_tables("Generated cost networks", network_files(Path(scratch)), {}, chosen.wcsp_seconds)
        if chosen.only in (None, "roster"):
            rosters(public_rosters(chosen.data / "roster") if chosen.data else wards(), chosen.roster_seconds)
        if chosen.data and chosen.only in (None, "roster"):
            large_rosters(chosen.data / "roster", chosen.roster_seconds)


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


def public_rosters(folder):
    """The name, text and published optimum of each."""
    for name, known in published(folder).items():
        if name in [f"Instance{number}.txt" for number in SMALL_ROSTERS]:
            text = (folder / name).read_bytes()
            yield name, text, int(known["answer"])
            if name == "Instance1.txt":  # some copies give a nurse too few shifts for her minutes
                yield f"{name}, 14 shifts each", re.sub(rb"D=\d+", b"D=14", text), int(known["answer"])


def wards():
    for people in (10, 16):
        rng, staff = random.Random(people), [f"N{number}" for number in range(people)]
        lines = ["SECTION_HORIZON", "28", "SECTION_SHIFTS", "E,480,", "L,480,E", "SECTION_STAFF"]
        lines += [f"{name},E=28|L=14,8640,7560,5,2,2,2" for name in staff]
        lines += ["SECTION_SHIFT_ON_REQUESTS", *(f"{n},{rng.randrange(28)},{rng.choice('EL')},2" for n in staff * 4)]
        cover = [f"{day},{shift},{rng.randint(people // 4, people // 3)},100,1" for day in range(28) for shift in "EL"]
        yield f"ward{people}", "\n".join([*lines, "SECTION_COVER", *cover]).encode(), None


def direct_roster(data):
    """One Boolean for each person, day and shift."""
    from ortools.sat.python import cp_model

    model, days, shifts = cp_model.CpModel(), range(data["days"]), data["shifts"]
    on = {key: model.new_bool_var("") for key in product(data["staff"], days, shifts)}
    for n in data["staff"]:
        works = [model.new_bool_var("") for _ in days]
        for d in days:
            model.add_exactly_one(~works[d], *[on[n, d, s] for s in shifts])
            if d in data["days_off"][n]:
                model.add(works[d] == 0)
            if d + data["max_run"][n] in days:
                model.add_bool_or(~day for day in works[d : d + data["max_run"][n] + 1])
            if d > 0:
                for earlier, banned in data["cannot_follow"]:
                    model.add_at_most_one(*[on[n, d - 1, s] for s in earlier], *[on[n, d, s] for s in banned])
                for later in works[d + 1 : d + data["min_run"][n]]:
                    model.add_bool_or(works[d - 1], ~works[d], later)
                for later in works[d + 1 : d + data["min_rest"][n]]:
                    model.add_bool_or(~works[d - 1], works[d], ~later)
        for s, most in data["max_shifts"][n].items():
            model.add(sum(on[n, d, s] for d in days) <= most)
        minutes = sum(data["minutes"][s] * on[n, d, s] for d in days for s in shifts)
        model.add_linear_constraint(minutes, data["min_minutes"][n], data["max_minutes"][n])
        weekends = {d: model.new_bool_var("") for d in days[5::7]}
        for saturday, weekend in weekends.items():
            model.add_max_equality(weekend, works[saturday : saturday + 2])
        model.add(sum(weekends.values()) <= data["max_weekends"][n])
    penalty = [weight * (1 - on[n, d, s]) for n, d, s, weight in data["wanted"]]
    penalty += [weight * on[n, d, s] for n, d, s, weight in data["unwanted"]]
    for d, s, need, under, over in data["cover"]:
        short, spare = model.new_int_var(0, need, ""), model.new_int_var(0, len(data["staff"]), "")
        model.add(sum(on[n, d, s] for n in data["staff"]) + short - spare == need)
        penalty += [under * short, over * spare]
    model.minimize(sum(penalty))
    return model


def cpsat_roster(text, seconds, workers, optimum):
    from ortools.sat.python import cp_model

    class StopAtOptimum(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            if round(self.objective_value) == optimum:
                self.stop_search()

    peer = cp_model.CpSolver()
    peer.parameters.max_time_in_seconds, peer.parameters.num_workers = seconds, workers
    status = peer.solve(direct_roster(formats.read(text)["data"]), StopAtOptimum())
    return round(peer.objective_value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None, peer.wall_time


def rosters(instances, seconds):
    """No solver can beat a known optimum, so each stops there."""
    columns = ["File", "Optimum", "Arcwise", "Bound", "Engine", "s", "CP-SAT, 2 workers", "s", "CP-SAT, 8 workers", "s"]
    heading(f"Rosters, {seconds} s at most", columns)
    for name, text, optimum in instances:
        result, took = ours(text, time_limit=seconds, **({} if optimum is None else {"target": optimum}))
        optimum = result["objective"] if result["outcome"] == "optimal" and optimum is None else optimum
        peers = [cell for workers in (2, 8) for cell in cpsat_roster(text, seconds, workers, optimum)]
        row([name, optimum, result["objective"], result["bound"], result["engine"], took, *peers])


def large_rosters(folder, seconds):
    limits = sorted({min(10, seconds), seconds})
    heading("Large rosters, one thread", ["File", "People", "Days", "Best known", *(f"{limit} s" for limit in limits)])
    for name, known in published(folder).items():
        if name in [f"Instance{number}.txt" for number in LARGE_ROSTERS]:
            text = (folder / name).read_bytes()
            data = formats.read(text)["data"]
            found = [ours(text, threads=1, time_limit=limit)[0]["objective"] for limit in limits]
            row([name, len(data["staff"]), data["days"], known["answer"], *found])
