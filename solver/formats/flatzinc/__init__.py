"""FlatZinc, the language to which MiniZinc compiles a model and its data."""

import re
from typing import Any

from solver.formats.flatzinc.syntax import parse
from solver.formats.flatzinc.translation import translate
from solver.formats.reading import Reading

SETTINGS = ()
_OPENING = re.compile(
    r"(?:\s|%.*)*+(?:(?:predicate|constraint)\s+\w+\s*\(|solve\s+(?:satisfy|m..imize|::)|include\s+\""
    r"|(?:var\s|array\s*\[|set\s+of\s|(?:int|bool|float)(?=\s*:))[^;:]*:\s*\w+\s*(?:::|[=;]))"
)


def detect(text: str) -> bool:
    return _OPENING.match(text) is not None


def read(text: str, settings: dict[str, str], reading: Reading) -> dict[str, Any]:
    return translate(parse(text), reading)
