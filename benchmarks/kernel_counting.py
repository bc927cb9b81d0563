"""Counting by search: one model of each family, stated for Arcwise and for Gecode (through `minizinc`)."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import solver
from benchmarks.report import heading, row


class Family(NamedTuple):
    name: str
    problem: dict[str, Any]
    minizinc: str  # declares an array `x` to branch on; STRENGTH stands for the annotation of all_different


def _csp(shape: list[int], lo: int, hi: int, *constraints: str) -> dict[str, Any]:
    variables = {"x": {"min": lo, "max": hi, "shape": shape}}
    return {"kind": "csp", "data": {"n": shape[0]}, "variables": variables, "constraints": list(constraints)}


def queens(n: int) -> Family:
    rules = [f"all_different([x[i] + {slope} * i for i in range(n)])" for slope in (-1, 0, 1)]
    model = f"""array[1..{n}] of var 1..{n}: x;
        constraint forall(slope in -1..1)(all_different([x[i] + slope * i | i in 1..{n}]) STRENGTH);"""
    return Family(f"queens {n}", _csp([n], 1, n, *rules), model)


def costas(n: int) -> Family:
    rule = "all(all_different([x[i + d] - x[i] for i in range(n - d)]) for d in range(1, n - 1))"
    model = f"""array[1..{n}] of var 1..{n}: x; constraint all_different(x) STRENGTH;
        constraint forall(d in 1..{n - 2})(all_different([x[i + d] - x[i] | i in 1..{n} - d]) STRENGTH);"""
    return Family(f"Costas {n}", _csp([n], 1, n, "all_different(x)", rule), model)


def langford(n: int) -> Family:
    rules = (
        "all(x[i] + i + 2 <= 2 * n for i in range(n))",
        "all_different([x[i] + second * (i + 2) for i in range(n) for second in range(2)])",
    )
    model = f"""array[1..{n}] of var 1..{2 * n}: x; constraint forall(i in 1..{n})(x[i] + i + 1 <= {2 * n});
        constraint all_different(x ++ [x[i] + i + 1 | i in 1..{n}]) STRENGTH;"""
    return Family(f"Langford {n}", _csp([n], 1, 2 * n, *rules), model)


def all_interval(n: int) -> Family:
    rule = "all_different([abs(x[i + 1] - x[i]) for i in range(n - 1)])"
    model = f"""array[1..{n}] of var 1..{n}: x; constraint all_different(x) STRENGTH;
        constraint all_different([abs(x[i + 1] - x[i]) | i in 1..{n - 1}]) STRENGTH;"""
    return Family(f"all-interval {n}", _csp([n], 1, n, "all_different(x)", rule), model)


def magic_square(n: int) -> Family:
    total = n * (n * n + 1) // 2
    rules = [f"all(sum(x[{cell}] for j in range(n)) == {total} for i in range(n))" for cell in ("i, j", "j, i")]
    rules += [f"sum(x[i, {column}] for i in range(n)) == {total}" for column in ("i", "n - 1 - i")]
    model = f"""set of int: N = 1..{n}; array[N, N] of var 1..{n * n}: x; constraint all_different(x) STRENGTH;
        constraint forall(i in N)(sum(x[i, ..]) = {total} /\\ sum(x[.., i]) = {total});
        constraint sum(i in N)(x[i, i]) = {total} /\\ sum(i in N)(x[i, {n + 1} - i]) = {total};"""
    return Family(f"magic square {n}", _csp([n, n], 1, n * n, "all_different(x)", *rules), model)


def latin_square(n: int) -> Family:
    """With the first row in order, and one more cell given."""
    rules = [f"all(all_different([x[{cell}] for j in range(n)]) for i in range(n))" for cell in ("i, j", "j, i")]
    rules += ["all(x[0, j] == j + 1 for j in range(n))", "x[1, 0] == 2"]
    model = f"""set of int: N = 1..{n}; array[N, N] of var N: x; constraint x[2, 1] = 2;
        constraint forall(i in N)(all_different(x[i, ..]) STRENGTH /\\ all_different(x[.., i]) STRENGTH);
        constraint forall(i in N)(x[1, i] = i);"""
    return Family(f"Latin square {n}", _csp([n, n], 1, n, *rules), model)


FAMILIES = [queens(13), costas(11), langford(11), langford(12), all_interval(12), magic_square(4), latin_square(6)]


def gecode(family: Family, threads: int) -> tuple[int, float]:
    """The count, and the better time of all_different by values and by matching."""
    count, seconds = _run_gecode(family, "", threads, 0)
    stronger = _run_gecode(family, ":: domain", threads, round(1000 * seconds))
    return count, min(seconds, stronger[1]) if stronger[0] == count else seconds


def _run_gecode(family: Family, strength: str, threads: int, milliseconds: int) -> tuple[int, float]:
    """Gecode's own time for the search. Flattening is not counted, and no values are printed."""
    text = f"""include "all_different.mzn"; {family.minizinc.replace("STRENGTH", strength)}
        solve :: int_search(array1d(x), first_fail, indomain_min) satisfy; output [];"""
    with tempfile.TemporaryDirectory() as folder:
        model, flat, printed = (Path(folder, name) for name in ("model.mzn", "model.fzn", "printed"))
        model.write_text(text, encoding="utf-8")
        subprocess.run(["minizinc", "--solver", "gecode", "-c", model, "-o", flat], check=True, capture_output=True)
        with printed.open("w", encoding="utf-8") as output:
            subprocess.run(
                ["fzn-gecode", "-a", "-s", "-p", str(threads), "-time", str(milliseconds), flat],
                check=True,
                stdout=output,
            )
        statistics = dict(re.findall(r"mzn-stat: (\w+)=(\S+)", printed.read_text(encoding="utf-8")[-1000:]))
    return int(statistics["solutions"]), float(statistics["solveTime"])


def compare(match: str, thread_counts: list[int]) -> None:
    """A table for each number of threads, which both solvers get. Later tables show each one's gain over the first."""
    if not shutil.which("fzn-gecode"):
        print("Counting is skipped: it needs `minizinc` with Gecode.")
        return
    first: dict[str, tuple[float, float]] = {}
    for threads in thread_counts:
        gains = [f"{name}'s gain from threads" for name in ("Arcwise", "Gecode") if first]
        columns = ["Problem", "Solutions", "Engine", "Arcwise s", "Gecode s", "Speed-up", *gains]
        heading(f"Counting, threads: {threads}", columns)
        ratios = []
        for family in (family for family in FAMILIES if match in family.name):
            result = solver.solve(family.problem, "count", {"algorithm": "native", "threads": threads})
            ours, (count, theirs) = float(result["stats"]["seconds"]), gecode(family, threads)
            if count != result["count"] or not result["complete"]:
                raise SystemExit(f"{family.name}: Arcwise counts {result['count']}, and Gecode {count}")
            before = first.setdefault(family.name, (ours, theirs))
            ratios.append([theirs / ours, before[0] / ours, before[1] / theirs][: 1 + len(gains)])
            row([family.name, count, result["engine"], ours, theirs, *ratios[-1]])
        if ratios:
            row(["Geometric mean", "", "", "", "", *map(geometric_mean, zip(*ratios, strict=True))])
