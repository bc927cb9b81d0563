"""The names that the user manual shows. Only those are promised."""

import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
INSIDE = {
    "architecture",
    "auction-engines",
    "benchmarks",
    "bounds-and-tours",
    "contributing",
    "engines",
    "flat",
    "kernel",
}
_CODE = re.compile(r"^```.*?^```|`[^`\n]+`", re.DOTALL | re.MULTILINE)


@cache
def shown(*pages):
    """Every word in the code spans and blocks of these pages; by default, of all that are for users."""
    paths = [ROOT / "docs" / f"{page}.md" for page in pages] or [
        ROOT / "README.md",
        *(path for path in (ROOT / "docs").glob("*.md") if path.stem not in INSIDE),
    ]
    code = " ".join(span for path in paths for span in _CODE.findall(path.read_text(encoding="utf-8")))
    return {*re.findall(r"\w+", code), *re.findall(r"[\w-]+", code)}
