"""Strict JSON: decimals stay exact, and whatever would be read ambiguously is refused."""

import json
import re
from collections import Counter
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from solver.collector import collecting_rarely
from solver.model.errors import TooDeep, Unreadable, quoted
from solver.model.limits import max_json_nesting
from solver.model.text import dumps

__all__ = ["detect", "dumps", "loads", "read"]

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_DEPTH_CHANGE = np.zeros(256, dtype=np.int8)
_DEPTH_CHANGE[list(b"[{")], _DEPTH_CHANGE[list(b"]}")] = 1, -1


def detect(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


def read(text: str) -> Any:
    return loads(text)


@collecting_rarely()
def loads(data: bytes | str) -> Any:
    try:
        text = data.decode(json.detect_encoding(data)) if isinstance(data, bytes) else data
        _check_depth(text)
        document = json.loads(text, parse_float=Decimal, parse_constant=_refuse_constant, object_pairs_hook=_object)
        if _SURROGATE.search(text):
            dumps(document)
    except json.JSONDecodeError as error:
        raise Unreadable(f"not JSON at line {error.lineno}, column {error.colno}: {_cause(error)}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise Unreadable(f"line {line} is not valid {error.encoding.upper()}; save the file as UTF-8") from None
    except UnicodeEncodeError:
        raise Unreadable("a string holds half of a surrogate pair, which is not text") from None
    except Unreadable:
        raise
    except (ValueError, InvalidOperation):
        raise Unreadable("a number has too many digits; the limit is 2^53 in size") from None
    return document


def _cause(error: json.JSONDecodeError) -> str:
    """The slips that people make in writing JSON, in their own terms."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 2]
    if before.endswith(",") and after.startswith(("]", "}")):
        return "no comma may stand before a closing bracket"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if after.startswith(("'", "\u2018", "\u201c", "\u201d", "\u201e")):
        return 'text must stand in straight double quotes (")'
    if not before + after:
        return "there is no text"
    return error.msg if after else "the text ends too soon; is a bracket missing, or the file cut short?"


def _refuse_constant(word: str) -> None:
    raise Unreadable(f"{word} is not a JSON number")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise Unreadable(f"the key {quoted(key)} stands twice in one object")
    return entries


def _check_depth(text: str) -> None:
    limit = max_json_nesting()
    marks = np.frombuffer(_ESCAPE.sub(b"", text.encode(errors="replace")).translate(None, _NOT_STRUCTURE), np.uint8)
    if len(marks) > limit:
        in_string = np.logical_xor.accumulate(marks == ord('"'))
        if np.cumsum(_DEPTH_CHANGE[marks[~in_string]], dtype=np.int32).max(initial=0) > limit:
            raise TooDeep(f"lists and objects are nested past the limit of {limit} levels")
