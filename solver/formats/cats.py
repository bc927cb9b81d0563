"""Auctions as the CATS generator writes them (Leyton-Brown, Pearson and Shoham), and two relatives of that format.

| Header | Each bid |
|---|---|
| `goods N`, `bids N` and `dummy N`, a line each | `id price good ... #` |
| `goods bids #` | the same; any good past the last is a dummy |
| `goods bids` | `price good ...`, with goods counted from 1 |

Dummy goods tie one bidder's alternatives together. They become that bidder and an XOR label where each bid has at
most one, and are ordinary items otherwise.
"""

import re
from decimal import Decimal
from typing import Any

from solver.model.errors import Unreadable, quoted

_KEYWORDS = ("goods", "bids", "dummy")
_PRICE = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_WHOLE = re.compile(r"\d{1,15}", re.ASCII)

Line = tuple[int, list[str]]


def detect(text: str) -> bool:
    lines = _lines(text[:100_000])
    if not lines:
        return False
    header = lines[0][1]
    if header[0].lower() in _KEYWORDS or (len(header) == 3 and header[2] == "#"):
        return True
    # A job shop also opens with two counts, but no line of it starts with a decimal.
    return len(header) == 2 and all(map(_WHOLE.fullmatch, header)) and any(_is_decimal(line[0]) for _, line in lines)


def read(text: str) -> dict[str, Any]:
    lines = _lines(text)
    counts, lines, numbered = _header(lines)
    if len(lines) != counts["bids"]:
        raise Unreadable(f"the header announces {counts['bids']} bids, but {len(lines)} follow")
    goods = range(counts["goods"]) if numbered else range(1, counts["goods"] + 1)
    last = goods.stop - 1 + counts["dummy"] if "dummy" in counts else None if numbered else goods.stop - 1
    bids = [_bid(line, position, numbered, goods.start, last) for position, line in enumerate(lines)]
    dummies = [[good for good in bid["items"] if good not in goods] for bid in bids]
    as_bidders = all(len(own) <= 1 and len(own) < len(bid["items"]) for own, bid in zip(dummies, bids, strict=True))
    for own, bid in zip(dummies, bids, strict=True):
        if own and as_bidders:
            bid["items"].remove(own[0])
            bid["bidder"], bid["xor"] = f"bidder{own[0]}", "any"
        bid["items"] = list(map(str, bid["items"]))
    return {"kind": "auction", "bids": bids}


def _lines(text: str) -> list[Line]:
    split = (
        (number, line.partition("%")[0].replace("#", " # ").split()) for number, line in enumerate(text.split("\n"), 1)
    )
    return [(number, words) for number, words in split if words and words[0] != "#"]


def _header(lines: list[Line]) -> tuple[dict[str, int], list[Line], bool]:
    """The counts, the lines that follow, and whether those are numbered and closed by `#`."""
    counts: dict[str, int] = {}
    for number, words in lines[: len(_KEYWORDS)]:
        if words[0].lower() in _KEYWORDS:
            if len(words) != 2 or words[0].lower() in counts:
                raise Unreadable(f"line {number}: expected `{words[0]} COUNT`, once")
            counts[words[0].lower()] = _whole(words[1], number)
    if "goods" in counts and "bids" in counts:
        return counts, lines[len(counts) :], True
    number, words = lines[0] if lines else (1, [])
    if counts or len(words) < 2 or words[2:] not in ([], ["#"]):
        raise Unreadable(f"line {number}: expected the number of goods and the number of bids")
    numbered = len(words) == 3 or (len(lines) > 1 and lines[1][1][-1] == "#")
    return {"goods": _whole(words[0], number), "bids": _whole(words[1], number)}, lines[1:], numbered


def _bid(line: Line, position: int, numbered: bool, first: int, last: int | None) -> dict[str, Any]:
    number, words = line
    name = str(position)
    if numbered:
        if words[-1] != "#":
            raise Unreadable(f"line {number}: a bid must end with #")
        name, words = words[0], words[1:-1]
    if len(words) < 2:
        raise Unreadable(f"line {number}: a bid needs a price and at least one good")
    if not _PRICE.fullmatch(words[0]):
        raise Unreadable(f"line {number}: {quoted(words[0])} is not a price")
    goods = [_whole(word, number) for word in words[1:]]
    for good in (min(goods), max(goods)):
        if good < first or (last is not None and good > last):
            raise Unreadable(f"line {number}: good {good} is outside the header's range, {first} to {last}")
    if len(set(goods)) < len(goods):
        raise Unreadable(f"line {number}: a good is listed twice")
    return {"id": name, "items": goods, "price": Decimal(words[0])}


def _whole(word: str, line: int) -> int:
    if not _WHOLE.fullmatch(word):
        raise Unreadable(f"line {line}: expected a whole number, not {quoted(word)}")
    return int(word)


def _is_decimal(word: str) -> bool:
    return "." in word and _PRICE.fullmatch(word) is not None
