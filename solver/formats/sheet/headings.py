"""What a heading says, word by word, and which field of a layout it names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, auto
from functools import cached_property, lru_cache
from itertools import product

_LONGEST = 120
_REMARK = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]|\bin (\w+)$|([€$£¥])"
    r"| (eur|usd|gbp|chf|[smhd]|secs?|mins?|hrs?|minutes|hours|days|weeks|months|seconds)$"
)
_TIME_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "secs", "mins", "hrs", "min", "hr", "h")
_WORD = re.compile(r"[^\W\d_]+|\d+")


class Holds(Enum):
    NAMES = auto()
    NUMBERS = auto()
    TIMES = auto()  # numbers, lengths of time or dates
    ANYTHING = auto()


class Fit(IntEnum):
    """How surely a column is a field."""

    CUE = 1  # one word of the heading suggests it, so the content must agree
    LIKELY = 2
    EXACT = 3
    MAPPED = 4  # the caller said so


@dataclass(frozen=True)
class Heading:
    words: tuple[str, ...]  # in lower case and in the singular, without the remark
    remark: str  # a unit, or what stands in brackets
    plural: bool

    @property
    def key(self) -> str:
        return "".join(self.words)

    def says(self, words: Collection[str]) -> bool:
        return any(word in words for word in (*self.words, *words_of(self.remark)))


def words_of(text: str) -> tuple[str, ...]:
    return tuple(map(_singular, _WORD.findall(text.casefold())))


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


def _singular(word: str) -> str:
    if len(word) < 3 or not word.endswith("s") or word.endswith(("ss", "us", "is")):
        return word
    return word[:-3] + "y" if word.endswith("ies") else word[:-1]


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text[:_LONGEST]))
    plain = " ".join(spaced.casefold().replace("(s)", "s").replace("#", " no ").replace("%", " percent ").split())
    remarks = [next(filter(None, groups), "").strip() for groups in _REMARK.findall(plain)]
    rest = _WORD.findall(_REMARK.sub(" ", plain))
    words = tuple(map(_singular, rest))
    return Heading(words, " ".join(remarks), words != tuple(rest))


def key(text: str) -> str:
    """A heading without its case, spacing, punctuation, number and unit."""
    return heading_of(text).key


def keys_of(phrases: str) -> list[str]:
    """`ref, bid|offer id` gives the keys of `ref`, `bid id` and `offer id`."""
    choices = ([word.split("|") for word in phrase.split()] for phrase in phrases.split(",") if phrase.strip())
    return ["".join(words_of(" ".join(words))) for options in choices for words in product(*options)]


IDENTIFIERS = vocabulary("id no nr num number code ref key idx index")
_NEUTRAL = IDENTIFIERS | vocabulary(
    "name of the list estimated est planned expected original normal standard std immediate required assigned quoted"
)
_SUBJECTS = vocabulary("task activity operation job")  # which give way, as in 'predecessor tasks'
_OFTEN_JOINED = vocabulary("date time user auction starting final")
# A heading with one of these words describes its row, and states no rule.
DESCRIPTIVE = vocabulary(
    "note comment remark description desc detail status state phase stage category type class group section area "
    "contact email mail phone address city country region zone location site url web color colour rating score rank "
    "risk critical slack float actual created updated modified submitted timestamp version currency uom reason "
    "deliverable milestone label tag sprint epic term valid validity lead brand spec specification"
)


@dataclass(frozen=True)
class Field:
    names: str = ""  # as `keys_of` takes them
    holds: Holds = Holds.NAMES
    cues: str = ""  # words that suggest it within a longer heading
    likely: str = ""  # names that give way to a column with one of `names`
    several: bool = False  # whether more than one column may be this


@dataclass(frozen=True, eq=False)
class Layout:
    """What one kind of table holds."""

    fields: Mapping[str, Field]
    needs: tuple[str, ...]  # a header has a field from each of these lists
    tabs: str = ""  # what a tab with such a table is called
    signs: Collection[str] = ()  # fields by which it is known in a tab that is called otherwise
    measures: Collection[str] = ()  # numeric fields that a row of totals adds up
    essential: Collection[str] = ()  # fields that only such a row leaves empty
    refine: Callable[[Heading, str], str] = field(default=lambda heading, name: name)
    # Whether a header is a matrix's: from its fields, how many other columns it has, and whether its tab is so named.
    wide: Callable[[Collection[str], int, bool], bool] = field(default=lambda fields, others, named: False)

    def suffices(self, fields: Collection[str]) -> bool:
        return self.lacking(fields) is None

    def lacking(self, fields: Collection[str]) -> str | None:
        return next((need.split()[0] for need in self.needs if not any(name in fields for name in need.split())), None)

    def names_tab(self, name: str) -> bool:
        names = keys_of(self.tabs)
        return any(word in names for word in (key(name), "".join(words_of(name)), *heading_of(name).words[-1:]))

    def match(self, text: str) -> tuple[str, Fit] | None:
        heading = heading_of(text)
        if len(heading.words) == 1 and heading.key not in self._by_key:
            heading = replace(heading, words=self._parted(heading.key) or heading.words)
        core = [word for word in heading.words if word not in _NEUTRAL]
        found = self._by_key.get(heading.key)
        if not found and (found := self._by_key.get("".join(core))):
            found = found[0], Fit.LIKELY
        if not found and len(core) <= 5 and not DESCRIPTIVE.intersection(core):
            # The last word says what a thing is, as in 'machine hours'; but 'price per lane' is a price.
            subject = core[: core.index("per")] if "per" in core else core
            cues = sorted((word for word in reversed(subject) if word in self._by_cue), key=_SUBJECTS.__contains__)
            found = (self._by_cue[cues[0]], Fit.CUE) if cues else None
        if not found and heading.remark in _TIME_UNITS and "duration" in self.fields and DESCRIPTIVE.isdisjoint(core):
            found = "duration", Fit.CUE if core else Fit.LIKELY  # 'Run hours', 'Expected hours'
        if found and heading.remark in _TIME_UNITS and self.fields[found[0]].holds is Holds.NAMES:
            return ("duration", Fit.CUE) if "duration" in self.fields else None  # 'Machine hours' names no machine
        return (self.refine(heading, found[0]), found[1]) if found else None

    def _parted(self, word: str, most: int = 3) -> tuple[str, ...] | None:
        """`bidamount`, as databases write it, if all its parts are known words."""
        if word in self._words:
            return (word,)
        for cut in range(len(word) - 2, 1, -1) if most > 1 else ():
            if word[:cut] in self._words and (rest := self._parted(word[cut:], most - 1)):
                return word[:cut], *rest
        return None

    @cached_property
    def _words(self) -> frozenset[str]:
        phrases = " ".join(f"{field.names} {field.cues} {field.likely}" for field in self.fields.values())
        return frozenset(word for word in words_of(phrases) if len(word) > 2) | _NEUTRAL | DESCRIPTIVE | _OFTEN_JOINED

    @cached_property
    def exact_keys(self) -> dict[str, str]:
        return {key: name for name, field in self.fields.items() for key in keys_of(field.names)}

    @cached_property
    def _by_key(self) -> dict[str, tuple[str, Fit]]:
        likely = {key: (name, Fit.LIKELY) for name, field in self.fields.items() for key in keys_of(field.likely)}
        own = {key(name): (name, Fit.EXACT) for name, field in self.fields.items() if field.names}
        return own | likely | {key: (name, Fit.EXACT) for key, name in self.exact_keys.items()}

    @cached_property
    def _by_cue(self) -> dict[str, str]:
        return {word: name for name, field in self.fields.items() for word in words_of(field.cues)}
