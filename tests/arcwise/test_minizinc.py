"""The back end under MiniZinc itself. ARCWISE_UNDER_TEST names another installation's command."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("minizinc") and not os.environ.get("CI"), reason="needs MiniZinc")

# Each global has variables of its own and is in force for one value of `case`, so one run lists the solutions of all.
GLOBALS = [
    "all_different(x) /\\ lex_less(x[2..3], x[3..4])",
    "alldifferent_except_0([v - 1 | v in x]) /\\ lex_lesseq([x[2] > 2, x[3] > 2], [x[4] > 2, false])",
    "circuit(x)",
    "subcircuit(x)",
    "inverse(x, array1d(2..4, [x[4], x[2], x[3]]))",
    "table([x[2], x[3], x[4]], [|2, 2, 3|4, 1, 2|])",
    "regular(x, 2, 4, [|1, 2, 0, 1|2, 0, 1, 2|], 1, {2})",
    "cumulative(x, array1d(2..4, [2, x[2] - 1, 1]), array1d(2..4, [2, 1, 2]), 3)",
]
UNREIFIED = [
    "disjunctive_strict([x[2], x[3]], [x[4] - 1, 2]) /\\ diffn([x[2], 2], [x[3], 2], [x[4] - 1, 2], [1, 2])",
    "bin_packing_load(array1d(2..4, [x[2] - 1, 3 - x[2], 1]), x, array1d(2..4, [1, 1, 1])) /\\ nvalue(x) > 1",
    "global_cardinality(x, [2, 3], [0, 1], [1, 2]) /\\ disjunctive([x[2], x[3]], [x[4] - 1, 2])",
    "let { var set of 1..4: s } in s = {x[2], x[3]} /\\ card(s) = 2 /\\ x[4] in s",
]
QUEENS = """include "all_different.mzn"; int: n; array[1..n] of var 1..n: q;
constraint all_different(q) /\\ all_different([q[i] + i | i in 1..n]) /\\ all_different([q[i] - i | i in 1..n]);"""
RULER = """include "all_different.mzn"; array[1..14] of var 0..300: m;
constraint forall(i in 2..14)(m[i - 1] < m[i]) /\\ all_different([m[j] - m[i] | i, j in 1..14 where i < j]);
solve minimize m[14];"""


@pytest.fixture(scope="module")
def minizinc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("minizinc")
    arcwise = (
        [os.environ["ARCWISE_UNDER_TEST"]] if "ARCWISE_UNDER_TEST" in os.environ else [sys.executable, "-m", "arcwise"]
    )
    printed = subprocess.check_output([*arcwise, "minizinc", folder / "solvers"], text=True).strip()

    def start(model, *flags, solver="arcwise"):
        (folder / "model.mzn").write_text(model)
        command = ["minizinc", "--solver", solver, *flags, "model.mzn"]
        environment = os.environ | {"MZN_SOLVER_PATH": printed}
        return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)

    return start


def lines_of(process):
    return process.communicate(timeout=120)[0].splitlines()


def test_the_library_keeps_the_meaning_of_the_globals(minizinc):
    """Each global is stated over its own copy of x, which equals the shown x in its own case and is fixed otherwise."""
    cases = [*GLOBALS, *UNREIFIED]
    model = [f'include "globals.mzn"; array[2..4] of var 1..4: shown; var 1..{len(cases)}: which;']
    solutions = []
    for number, case in enumerate(cases, 1):
        alone = f'include "globals.mzn"; array[2..4] of var 1..4: x; constraint {case}; output ["\\(x)"];'
        listed = {line for line in lines_of(minizinc(alone, "-a", "-G", "std", solver="gecode")) if line[0] == "["}
        solutions += [f"{number} {line}" for line in listed]
        own = case.replace("x[", f"x{number}[").replace("(x", f"(x{number}").replace(" x,", f" x{number},")
        own = own.replace("in x]", f"in x{number}]").replace(f"x{number}{number}", f"x{number}")
        model.append(f"array[2..4] of var 1..4: x{number}; constraint {own};")
        model.append(
            f"constraint array1d(x{number}) = [if which = {number} then shown[i + 1] else {min(listed)}[i] endif"
            " | i in 1..3];"
        )
    found = lines_of(minizinc("\n".join([*model, 'output ["\\(which) \\(shown)"];']), "-a"))
    assert sorted(line for line in found if line[0].isdigit()) == sorted(solutions) and found[-1] == "=" * 10


def test_a_reified_global_holds_exactly_when_the_global_does(minizinc):
    truths = ", ".join(GLOBALS)
    model = (
        f'include "globals.mzn"; array[2..4] of var 1..4: x :: add_to_output;'
        f"array[int] of var bool: b :: add_to_output = [{truths}];"
    )
    found = [line for line in lines_of(minizinc(model, "-a", "--non-unique")) if line.startswith("b")]
    counts = [sum(line.split(",")[at - len(GLOBALS)].count("true") for line in found) for at in range(len(GLOBALS))]
    alone = 'include "globals.mzn"; array[2..4] of var 1..4: x; constraint {};'
    runs = [lines_of(minizinc(alone.format(case), "-a", "-G", "std", solver="gecode")) for case in GLOBALS]
    assert (len(found), counts) == (64, [lines.count("-" * 10) for lines in runs])


def test_the_search_annotation_gives_the_first_solution(minizinc):
    model = f"{QUEENS} solve :: int_search(q, input_order, indomain_max) satisfy;"
    lines = lines_of(minizinc(model, "-D", "n=8", "-s", "-r", "-3"))
    assert "q = [8, 4, 1, 3, 6, 2, 7, 5];" in lines and '%%%mzn-stat: engine="guided"' in lines
    assert "=" * 10 not in lines


def test_the_status_lines(minizinc):
    assert lines_of(minizinc(QUEENS, "-D", "n=3")) == ["=====UNSATISFIABLE====="]
    assert lines_of(minizinc(QUEENS, "-D", "n=6", "-n", "3", "-f"))[1::2] == ["-" * 10] * 3
    mixed = "var 0.0..9.0: f; var 0..9: k; constraint 2 * f + k <= 4.5 /\\ k >= 1; solve maximize 3 * f + k;"
    assert lines_of(minizinc(mixed, "-p", "1")) == ["f = 1.75;", "k = 1;", "-" * 10, "=" * 10]


def test_improving_solutions_come_at_once_and_a_signal_stops_the_search(minizinc):
    process = minizinc(RULER, "-i", "-p", "1")
    try:
        assert process.stdout.readline().startswith("m = [")
    finally:
        process.send_signal(signal.SIGINT)
    assert not [line for line in lines_of(process) if line.startswith("=====")]
