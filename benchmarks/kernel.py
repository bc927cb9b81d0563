"""The kernel against Gecode at counting, and against CP-SAT and Pumpkin at proving."""

import argparse
import os
from pathlib import Path

from benchmarks import kernel_choosing, kernel_counting, kernel_globals, kernel_proving
from solver.solving import warm


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks kernel", description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with jobshop/, cnf/ and col/")
    parser.add_argument("--only", choices=["count", "prove", "auto", "globals", "choose"], help="run one kind of table")
    parser.add_argument("--match", default="", help="run only the instances whose names hold this text")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2], help="for counting: a table for each")
    parser.add_argument(
        "--time-limit", type=float, default=10, help="for proving and choosing; the globals get 2 s at most"
    )
    options = parser.parse_args(arguments)
    warm()
    if options.only in (None, "count"):
        kernel_counting.compare(options.match, options.threads)
    if options.only in (None, "globals"):
        kernel_globals.compare(options.match, min(options.time_limit, 2))
    if options.only in (None, "choose"):
        kernel_choosing.compare(options.match, os.cpu_count() or 1, options.time_limit)
    instances = [instance for instance in kernel_proving.instances(options.data) if options.match in instance.name]
    if options.only in (None, "prove"):
        kernel_proving.compare(instances, "native", 1, options.time_limit)
    if options.only in (None, "auto"):
        kernel_proving.compare(instances, "auto", os.cpu_count() or 1, options.time_limit)
