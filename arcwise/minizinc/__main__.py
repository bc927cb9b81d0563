"""Solves a FlatZinc file, by the conventions of MiniZinc's solver interface."""

import os
import sys
import time

_STARTED = time.monotonic()  # the time limit covers the imports too

from arcwise.minizinc.back_end import command  # noqa: E402

try:
    command(obj=_STARTED, prog_name="python -m arcwise.minizinc")
except SystemExit as ending:
    # Neither a late engine nor the freeing of a large model may keep MiniZinc waiting.
    sys.stderr.flush()
    os._exit(int(ending.code or 0))
