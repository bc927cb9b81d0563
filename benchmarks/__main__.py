"""Runs one area of benchmarks, or all of them. An area is a module here with `main(arguments)`."""

import argparse
import os
import platform
import subprocess
import sys
from importlib import import_module
from pathlib import Path

AREAS = (
    "service",
    "loading",
    "presolve",
    "kernel",
    "general",
    "proofs",
    "auctions",
    "tenders",
    "scheduling",
    "plants",
    "classic",
    "linear",
    "soft",
    "minizinc",
    "rosters",
    "sheets",
    "sweep",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__, add_help=len(sys.argv) < 3)
    parser.add_argument("area", choices=[*AREAS, "all"])
    parser.add_argument("--data", type=Path, help="a folder of public instances; without it, instances are generated")
    chosen, rest = parser.parse_known_args()
    data = ["--data", str(chosen.data)] if chosen.data else []
    if chosen.area == "all":
        # A process each, so that no area inherits another's imports or memory.
        runs = [subprocess.run([sys.executable, "-m", "benchmarks", area, *data], check=False) for area in AREAS]
        sys.exit(max(run.returncode for run in runs))
    print(f"# {chosen.area}: {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    import_module(f"benchmarks.{chosen.area}").main([*data, *rest])


if __name__ == "__main__":
    main()
