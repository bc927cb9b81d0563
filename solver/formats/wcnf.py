"""Weighted MaxSAT: with the header `p wcnf`, or in the form of 2022, where `h` marks a hard clause."""

import math
import re
from itertools import chain, islice
from typing import Any

from solver.formats import dimacs
from solver.model.errors import Unreadable, quoted
from solver.model.limits import MAX_INTEGER, max_variables

_CLAUSE = re.compile(r"(h|[0-9]{1,20})( -?[1-9][0-9]{0,14})* 0")
_HEADER = re.compile(r"p wcnf ([0-9]{1,15}) ([0-9]{1,15})(?: ([0-9]{1,20}))?", re.IGNORECASE)
_LINES_TO_JUDGE = 20


def detect(text: str) -> bool:
    lines = [" ".join(words) for _, words in islice(dimacs.content(text[:100_000]), _LINES_TO_JUDGE)]
    if lines and (lines[0].lower().startswith("p wcnf ") or (lines[0][0] == "h" and _CLAUSE.fullmatch(lines[0]))):
        return True
    whole = lines[:-1] if len(text) > 100_000 else lines
    return bool(whole) and all(map(_CLAUSE.fullmatch, whole))


def read(text: str) -> dict[str, Any]:
    lines, hard, soft = list(dimacs.content(text)), [], []
    header = _HEADER.fullmatch(" ".join(lines[0][1])) if lines else None
    top = int(header[3]) if header and header[3] else math.inf
    most = min(int(header[1]), max_variables()) if header else max_variables()
    if not lines or (header and int(header[1]) > most):
        raise Unreadable(f"line 1: the file has no clause, or is past the limit of {max_variables():,} variables")
    pending: list[str] = []
    for number, words in lines[bool(header) :]:
        pending += words
        if len(pending) < 2 or (header and words[-1] != "0"):
            continue  # under a header, a clause may run over several lines
        words, pending = pending, []
        if not _CLAUSE.fullmatch(" ".join(words)):
            raise Unreadable(f"line {number}: expected a weight or h, literals and 0, not {quoted(' '.join(words))}")
        literals = list(map(int, words[1:-1]))
        if literals and max(map(abs, literals)) > most:
            raise Unreadable(f"line {number}: variable {max(map(abs, literals))} is past the limit of {most:,}")
        if words[0] == "h" or int(words[0]) >= top:
            hard.append(literals)
        elif int(words[0]) <= MAX_INTEGER:
            soft.append([int(words[0]), *literals])
        else:
            raise Unreadable(f"line {number}: the weight of a soft clause is past the limit of 2^53")
    if pending:
        raise Unreadable(f"line {lines[-1][0]}: the last clause lacks its 0")
    if header and int(header[2]) != (found := len(hard) + len(soft)):
        raise Unreadable(f"line {lines[0][0]}: the header announces {header[2]} clauses, but {found} follow")
    count = most if header else max(map(abs, chain(*hard, *(clause[1:] for clause in soft))), default=0)
    return {
        "kind": "csp",
        "variables": {f"x{number}": "bool" for number in range(1, count + 1)},
        "clauses": hard,
        **({"soft_clauses": soft} if soft else {"objective": {"minimize": "0"}}),
    }
