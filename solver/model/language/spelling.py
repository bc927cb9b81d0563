"""Tells a text that is simply not among a variable's values from a misspelling of one, which would drop a rule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from solver.model.errors import ExpressionError, quoted, suggestion
from solver.model.language.values import Labelled, Quoted, Symbolic, Value
from solver.model.names import Likeness, folded

_MOST_COMPARED = 20  # sets of options in one comparison, which keeps its cost linear
_ADVICE = "spell them alike, or put both in one list in data if they are two"


class _Folds(dict[str, str]):
    def __missing__(self, text: str) -> str:
        fold = self[text] = folded(text)
        return fold


class Spelling:
    """Two like texts are two things where both are declared: as values, as labels, or in one catalogue of the data."""

    def __init__(self, names: Mapping[str, Value], symbols: Iterable[str]) -> None:
        self._names, self._symbols = names, frozenset(symbols)
        self.folds = _Folds()
        self._likeness: dict[frozenset[str], Likeness] = {}
        self._harmless_together: set[frozenset[frozenset[str]]] = set()
        self._harmless: set[tuple[frozenset[str], str]] = set()

    def refuse_misspelt(self, subjects: Sequence[Value], candidates: Iterable[Value]) -> None:
        """Of texts that no symbolic subject can take, refuses the quoted ones, and those of data that are slips."""
        choices = {subject.options for subject in subjects if isinstance(subject, Symbolic)}
        if not choices:
            return
        options = choices.pop() if len(choices) == 1 else frozenset().union(*choices)
        for text in candidates:
            if not isinstance(text, str) or text in options:
                continue
            if isinstance(text, Quoted):
                near = suggestion(text, sorted(options))
                raise ExpressionError(f"the variable can never be {quoted(text)}{near}")
            if meant := self._meant_by(text, options):
                raise ExpressionError(f"the variable can never be {quoted(text)}; did you mean {quoted(meant)}?")

    def refuse_misspelt_among(self, texts: Sequence[Symbolic | str]) -> None:
        """For texts that are compared with each other. One may be looked up in the data by a variable."""
        choices = {text.options for text in texts if isinstance(text, Symbolic)}
        if choices and (constants := frozenset(text for text in texts if isinstance(text, str))):
            choices.add(constants)
        if len(choices) < 2 or (key := frozenset(choices)) in self._harmless_together:
            return
        takers = Counter(option for options in choices for option in options)
        for options in sorted((one for one in choices if not one <= self._symbols), key=sorted)[:_MOST_COMPARED]:
            others = frozenset(takers.keys() - options)
            for text in sorted(text for text in options - self._symbols if takers[text] == 1):
                if meant := self._meant_by(text, others):
                    raise ExpressionError(f"{quoted(text)} matches nothing, and is like {quoted(meant)}; {_ADVICE}")
        self._harmless_together.add(key)

    def refuse_misspelt_keys(self, index: Symbolic, keys: Collection[Value]) -> None:
        """A value that has no entry must not owe that to a slip."""
        if without := frozenset(option for option in index.options if option not in keys):
            for key in keys:
                if isinstance(key, str) and key not in index.options and (meant := self._meant_by(key, without)):
                    raise ExpressionError(f"there is an entry {quoted(key)}, and none for the value {quoted(meant)}")

    def refuse_twins(self, one: str, other: str) -> None:
        """For two unequal texts that are compared."""
        if self.folds[one] == self.folds[other] and not self._are_two(one, other):
            how = "differ only in case, spacing, Unicode form or a final full stop"
            raise ExpressionError(f"{quoted(one)} and {quoted(other)} {how}; {_ADVICE}")

    def refuse_misspelt_member(self, absent: str, collection: Collection[str]) -> None:
        """An entry that stands nowhere else in the data must not be a slip for a name that is missing there."""
        if entry := self._meant_by(absent, frozenset(collection)):
            self.refuse_twins(absent, entry)
            if len(self._catalogues.get(entry, ())) <= 1 and absent in self._catalogues and entry not in self._symbols:
                raise ExpressionError(f"{quoted(entry)} matches nothing, and is like {quoted(absent)}; {_ADVICE}")

    def _meant_by(self, text: str, options: frozenset[str]) -> str | None:
        if (options, text) in self._harmless:
            return None
        if options not in self._likeness:
            self._likeness[options] = Likeness(sorted(options))
        meant = self._likeness[options].like(text)
        if meant is None or self._are_two(text, meant):
            self._harmless.add((options, text))
            return None
        return meant

    def _are_two(self, one: str, other: str) -> bool:
        if one in self._symbols and other in self._symbols:
            return True
        return not self._catalogues.get(one, set()).isdisjoint(self._catalogues.get(other, ()))

    @cached_property
    def _catalogues(self) -> dict[str, set[int]]:
        """By text, the collections of distinct texts that hold it."""
        holding: dict[str, set[int]] = {}
        for number, texts in enumerate(texts for value in self._names.values() for texts in _catalogues_in(value)):
            for text in texts:
                holding.setdefault(text, set()).add(number)
        return holding


def _catalogues_in(value: Value) -> Iterator[Collection[str]]:
    if isinstance(value, dict):
        yield [key for key in value if isinstance(key, str)]
        inner = list(value.values())[: 1 if isinstance(value, Labelled) else None]
    elif isinstance(value, list) and value:
        if all(isinstance(entry, str) for entry in value) and len(set(value)) == len(value):
            yield value
        inner = value
    else:
        return
    for entry in inner:
        if isinstance(entry, (list, dict)):
            yield from _catalogues_in(entry)
