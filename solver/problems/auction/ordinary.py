# cython: language_level=3, infer_types=True
"""Tells the bids that are evidently valid from those that the schema must judge."""

from decimal import Decimal
from typing import Any

import cython

_PLAIN_SIZE = 10**15
_PLAIN_DIGITS = 30


def unusual_bids(bids: list[Any]) -> list[int]:
    return [index for index, bid in enumerate(bids) if type(bid) is not dict or not _is_ordinary(bid)]


@cython.cfunc
@cython.exceptval(-1)
def _is_ordinary(bid: dict[Any, Any]) -> cython.bint:
    if "price" not in bid or "items" not in bid:
        return False
    for name, value in bid.items():
        if name == "items":
            is_plain = _is_plain_bundle(value)
        elif name == "price":
            is_plain = _is_plain_price(value)
        else:
            is_plain = name in ("id", "bidder", "xor") and type(value) is str
        if not is_plain:
            return False
    return True


@cython.cfunc
@cython.exceptval(-1)
def _is_plain_bundle(bundle: Any) -> cython.bint:
    if type(bundle) is dict:
        for units in bundle.values():
            if type(units) is not int or not 0 < units < _PLAIN_SIZE:
                return False
    elif type(bundle) is not list:
        return False
    for name in bundle:
        if type(name) is not str:
            return False
    return len(bundle) == 1 or 0 < len(bundle) == len(set(bundle))


@cython.cfunc
@cython.exceptval(-1)
def _is_plain_price(price: Any) -> cython.bint:
    if type(price) is int:
        return abs(price) < _PLAIN_SIZE
    if type(price) in (str, float):
        price = str(price)
        if not (len(price) < _PLAIN_DIGITS and price.isascii() and price.replace(".", "", 1).isdigit()):
            return False
        price = Decimal(price)
    if type(price) is not Decimal:
        return False
    return price.is_finite() and -15 < price.adjusted() < 15 and len(str(price)) < _PLAIN_DIGITS
