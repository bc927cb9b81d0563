"""Each rule of an auction in the caller's words, for conflicts and violations."""

from solver.model.errors import pointer_to
from solver.model.model import Reference
from solver.model.numbers import to_text
from solver.problems.auction.market import Market


def item(market: Market, name: str, position: int) -> Reference:
    entry = market.items[name]
    extent = "exactly" if entry.exact else "at most" if market.selling else "at least"
    verb = "can" if extent == "at most" else "must"
    text = f"{extent} {_counted(entry.quantity, 'unit')} of {name} {verb} be {'sold' if market.selling else 'bought'}"
    return Reference(pointer_to("items", position if market.items_are_listed else name), text, name)


def reserve(market: Market, bid: int) -> Reference:
    verb, side = ("offers", "below") if market.selling else ("asks", "above")
    price, limit = to_text(market.price(bid)), to_text(market.reserve(bid) or 0)
    text = f"bid {market.ids[bid]} cannot win: it {verb} {price}, {side} the reserve of {limit}"
    return Reference(f"/bids/{bid}/price", text, market.ids[bid])


def xor(market: Market, bidder: str | None, label: str | None) -> Reference:
    owner = "the bids" if bidder is None else f"{bidder}'s bids"
    first = market.xor_groups[bidder, label][0]
    return Reference(f"/bids/{first}/xor", f"at most one of {owner} labelled {label} wins", label)


def limit(market: Market, bidder: str, field: str) -> Reference:
    most = getattr(market.limits[bidder], field)
    if field == "budget":
        text = f"{bidder}'s winning bids total at most {to_text(most)}"
    else:
        text = f"{bidder} wins at most {_counted(most, 'bid' if field == 'max_bids' else 'unit')}"
    return Reference(pointer_to("bidders", bidder, field), text, bidder)


def min_winners(least: int) -> Reference:
    return Reference("/min_winners", f"at least {_counted(least, 'bidder')} must win")


def max_winners(most: int) -> Reference:
    return Reference("/max_winners", f"at most {_counted(most, 'bidder')} may win")


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
