"""How explanations speak of an auction: in the words of whoever runs it."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model.domain import Domain
from solver.model.model import Constraint, Model, Reference
from solver.model.nodes import Node
from solver.model.numbers import Number
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import counted
from solver.problems.wording import Wording, listed

_BARS = ("/price", "/unit_price", "/excluded")
_MOST_BARS = 8


class AuctionWording(Wording):
    """For a chain of deductions."""

    def __init__(self, market: Market, model: Model, cutoff: Number | None) -> None:
        super().__init__(model, cutoff)
        self._market = market

    def rule(self, reference: Reference) -> str:
        return f"the award has {reference.text}" if _is_business_rule(reference) else super().rule(reference)

    def limits(self, constraint: Constraint) -> str:
        return ", whichever bids win"

    def fact(self, node: Node, domain: Domain, moved: set[str]) -> str:
        subject = f"bid {self._market.ids[node.data]}"
        if node.data not in self._market.ranges or not domain.hi:
            return f"{subject} {'wins' if domain.lo else 'loses'}"
        extent = "" if domain.size == 1 else f"from {domain.lo} to " if domain.lo else "at most "
        return f"{subject} wins {extent}{counted(domain.hi, 'unit')}"


def explain(market: Market, conflict: Sequence[Reference]) -> list[str] | None:
    """None where a chain of deductions says more: among bundles, with no business rule and no bid barred."""
    items = [rule for rule in conflict if rule.pointer.startswith("/items/")]
    bars = [rule for rule in conflict if rule.pointer.endswith(_BARS) and rule not in items]
    others = [rule for rule in conflict if rule not in items and rule not in bars]
    if not conflict or not (bars or market.ranges or any(map(_is_business_rule, others))):
        return None
    sentences = [_sentence(rule.text, keep_case=rule.pointer.endswith("/excluded")) for rule in bars[:_MOST_BARS]]
    if len(bars) > _MOST_BARS:
        sentences.append(f"{len(bars) - _MOST_BARS} more bids or bidders are ruled out likewise.")
    bids = "the other bids" if bars else "the bids"
    phrases = _phrases([rule for rule in others if _is_business_rule(rule)])
    clauses = [_clause(rule) for rule in others if not _is_business_rule(rule)]
    if items and all("must be" in rule.text for rule in items):
        names, verb = [rule.name or "" for rule in items], "take up" if market.selling else "cover"
        exactly = " exactly" * (not phrases and all(market.items[name].exact for name in names))
        given = f", given that {listed(clauses)}" if clauses else ""
        subject = listed(phrases) or bids
        remedy = f"A `fallback` on {'it' if len(names) == 1 else 'them'} would take what is left."
        return [*sentences, _sentence(f"{subject} cannot {verb} {listed(names)}{exactly}{given}"), remedy]
    clauses += [rule.text for rule in items]
    if not phrases:
        return [*sentences, f"With {bids}, it cannot be that {listed(clauses) or 'any award is made'}."]
    given = f", given that {listed(clauses)}" if clauses else ""
    return [*sentences, f"No award of {bids} has {listed(phrases)}{given}."]


def _is_business_rule(rule: Reference) -> bool:
    """The text of such a rule is a phrase, and that of any other a clause or an expression."""
    return rule.pointer.startswith("/rules/")


def _phrases(groups: Sequence[Reference]) -> list[str]:
    """Many groups of one rule make one phrase."""
    by_rule: dict[str, list[str]] = {}
    for group in groups:
        by_rule.setdefault(group.pointer, []).append(group.text)
    return [
        phrase
        for first, *rest in by_rule.values()
        for phrase in ([first, *rest] if len(rest) < 2 else [f"{first} (and likewise in {len(rest)} more groups)"])
    ]


def _clause(rule: Reference) -> str:
    return f"{rule.text} must hold" if rule.pointer.startswith(("/constraints", "/options")) else rule.text


def _sentence(text: str, keep_case: bool = False) -> str:
    return f"{text if keep_case else text[0].upper() + text[1:]}."
