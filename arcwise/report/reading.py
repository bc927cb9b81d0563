"""How a file was read, for people."""

import re
import shlex
from typing import Any

from arcwise.report.layout import shown

_MOST_COLUMNS = 40
_AS_A_QUERY = re.compile(r"\b(set)=(\S+?)(?=\.?(?: |$))|\b(map)=([^:]+:\w+)")


def describe(reading: dict[str, Any]) -> list[str]:
    source = [f"{reading['rows']:,} rows"] if reading["rows"] else []
    source += [f"tab{'s' * (len(reading['sheets']) > 1)} {', '.join(reading['sheets'])}"] if reading["sheets"] else []
    lines = [f"Read as {reading['format']} ({'; '.join(filter(None, [*source, reading['encoding']]))})"]
    columns = [f"{heading} = {field}" for heading, field in reading["columns"].items()]
    for title, entries in (("Columns", columns), ("Ignored", reading["ignored"])):
        more = [f"and {len(entries) - _MOST_COLUMNS:,} more"] if len(entries) > _MOST_COLUMNS else []
        lines += [f"  {title}: {', '.join(entries[:_MOST_COLUMNS] + more)}"] if entries else []
    lines += [f"  {_AS_A_QUERY.sub(_as_a_flag, sentence)}" for sentence in reading["assumptions"]]
    return [shown(line) for line in lines]


def _as_a_flag(match: re.Match[str]) -> str:
    return f"--{match[1] or match[3]} {shlex.quote(match[2] or match[4])}"
