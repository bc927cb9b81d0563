"""The commands of the operations page, for the tests that run them as they are written."""

import re
import shlex
from pathlib import Path

OPERATIONS = Path(__file__).parents[1] / "docs" / "operations.md"


def block_in_manual(language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", OPERATIONS.read_text(), re.DOTALL | re.MULTILINE))


def line_in_manual(start):
    [line] = [line for line in block_in_manual("sh").splitlines() if line.startswith(start)]
    return line


def command_in_manual(start):
    return shlex.split(line_in_manual(start), comments=True)
