"""`per`: how a rule splits its lines into groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from solver.problems.auction.checks import GROUPINGS
from solver.problems.auction.lines import Line, Lines
from solver.problems.auction.market import Market
from solver.problems.auction.selection import Selection, tag_words

Key = tuple[str, ...]
"""A group's value for each name of `per`."""


class Grouping:
    def __init__(self, market: Market, selection: Selection, per: Sequence[str], pointer: str) -> None:
        self._market, self._selection, self._per = market, selection, per
        self.lets_off_losers = "winner" in per
        self._of_item = [name == "item" or name in market.item_tags for name in per]
        self._tags: list[Mapping[str, str] | None] = [
            None if name in GROUPINGS else market.tagged(name, f"{pointer}/{index}") for index, name in enumerate(per)
        ]

    def split(self, lines: Lines) -> dict[Key, list[Line]]:
        """The selected lines. One that lacks a tag is in no group."""
        selected = self._selection.among(lines)
        if not self._per:
            return {(): selected} if selected else {}
        columns = []
        for of_item, tags in zip(self._of_item, self._tags, strict=True):
            names = [line.item for line in selected] if of_item else [line.bidder for line in selected]
            columns.append(names if tags is None else map(tags.get, names))
        groups: dict[Key, list[Line]] = {}
        for key, line in zip(zip(*columns, strict=True), selected, strict=True):
            if None not in key:
                groups.setdefault(key, []).append(line)
        return groups

    def item_part(self, key: Key) -> Key:
        return tuple(value for value, of_item in zip(key, self._of_item, strict=True) if of_item)

    @cached_property
    def items(self) -> dict[Key, list[str]]:
        """The items that a group's shares are of, by the `item_part` of its key."""
        parts = [tags for tags, of_item in zip(self._tags, self._of_item, strict=True) if of_item]
        found: dict[Key, list[str]] = {(): []}
        for name in self._market.items if self._selection.items is None else self._selection.items:
            if all(tags is None or name in tags for tags in parts):
                found.setdefault(tuple(name if tags is None else tags[name] for tags in parts), []).append(name)
        return found

    def words(self, key: Key) -> list[str]:
        own = {"item": "on {}", "bidder": "for {}", "winner": "for {} as a winner"}
        return [
            own[name].format(value) if name in own else tag_words(self._market, name, value)
            for name, value in zip(self._per, key, strict=True)
        ]
