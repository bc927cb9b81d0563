"""Cells that list names, perhaps with amounts: `north; south`, `2 x trucks`, `crew: 2`."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache

from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import words_of
from solver.model.errors import quoted

_STRONG = re.compile(r"[;|\n]")
_PARTS = re.compile(r"[;|\n,+\[{]")
_COMMA = re.compile(",")
_PLUS = re.compile(r"(?<=[\w )])\+(?=[\w ])")
_AND = re.compile(r"&|/|\band\b|(?<=\d) ?- ?(?=\d)", re.IGNORECASE)
_ROUTE = re.compile(r"\s(?:to|[-\u2013\u2014>\u2192]+)\s|[>\u2192]")
_PLACE = re.compile(r"[^\W\d][^,]{2,}, ?(?:[A-Z]{2}(?: \d{5})?|Inc\.?|Ltd\.?|LLC)")
_COUNT_FIRST = re.compile(r"(?P<count>[0-9]{1,15}) ?(?:x |[*\u00d7] ?)(?P<name>.+)")
_COUNT_LAST = re.compile(r"(?P<name>.+?)(?: ?[:=*\u00d7] ?| x ?| ?[(\[])(?P<count>[0-9]{1,15}(?:\.[0-9]{1,9})?)[)\]]?")
_CODE = re.compile(r"\w|[^\W\d]{0,4}[_-]?[0-9]+")
_TYPED = str.maketrans("\u2010\u2011\u2013\u2014\u2018\u2019\u201c\u201d", "----''\"\"")
_JOINING_WORDS = {"to", "of", "and", "-", "->", ">", "&"}


def split(text: str) -> list[str]:
    """Also takes a list as a program prints it: `['a', 'b']`."""
    if _is_printed_list(text):
        return [name for part in text[1:-1].split(",") if (name := re.sub("[\"']", "", part).strip())]
    # Beside a stronger separator, a comma or a plus is part of a name.
    return _parts(text, next((marks for marks in (_STRONG, _COMMA, _PLUS) if marks.search(text)), _STRONG))


@lru_cache(maxsize=2**16)
def with_count(entry: str) -> tuple[str, str]:
    match = _COUNT_FIRST.fullmatch(entry) or _COUNT_LAST.fullmatch(entry)
    return (match["name"].strip(), match["count"]) if match else (entry, "1")


@lru_cache(maxsize=2**16)
def folded(name: str) -> str:
    """Names that differ only in case, width, spacing, dashes or a final stop are one. Single letters keep case."""
    plain = " ".join(unicodedata.normalize("NFKC", name).translate(_TYPED).split()).removesuffix(".")
    plain = plain.replace(" - ", "-")
    return plain if len(plain) == 1 else plain.casefold()


class Spellings(dict[str, str]):
    """Gives each name the spelling that it first had."""

    def first_of(self, name: str) -> str:
        return self.setdefault(folded(name), str(name))

    def like(self, name: str) -> str:
        """The known spelling of a name that need not be known."""
        return self.get(folded(name), str(name))

    def known(self, cell: Cell, noun: str, text: str | None = None) -> str:
        if name := self.get(folded(text or cell.text)):
            return name
        raise cell.error(f"no {noun} is called {quoted(text or cell.text)}")


class Lists:
    """Reads a column of lists. Whether a comma, an `&` or a space parts two names is judged by the whole column."""

    def __init__(self, column: Column, declared: Iterable[str], single: str | None) -> None:
        """`single` is the field of a column with one name a cell. Where there is one, a doubt is a refusal."""
        self._column, self._single = column, single
        texts = column.distinct()
        self._plural = column.words.plural or column.words.says(("bundle", "package"))
        self._said_plural = column.mapped and single is not None
        self._declared = {folded(name) for name in declared}
        listed = (part for text in texts if _STRONG.search(text) for part in _parts(text, _STRONG))
        self._whole = self._declared | set(map(self._name, listed))
        self._alone = self._whole | {self._name(text) for text in texts}
        self._places: defaultdict[str, list[int]] = defaultdict(list)
        for text in filter(_PARTS.search, texts):
            parts = split(text)
            for place, part in enumerate(parts if len(parts) > 1 else ()):
                self._places[self._name(part)].append(place)
        self._by_spaces = self._plural and self._spaces_separate(column.cells())

    def entries(self, cell: Cell) -> list[str]:
        text = cell.text
        if folded(text) in self._declared:
            return [text]
        if self._by_spaces:
            return text.split()
        if not _PARTS.search(text):
            return self._joined(cell, text)
        if self._name(text) in self._whole and not _STRONG.search(text):
            return [text]
        parts = split(text)
        if len(parts) > 1 and not (_STRONG.search(text) or _is_printed_list(text) or self._is_list(cell, parts)):
            return [text]
        return [name for part in parts for name in self._joined(cell, part)]

    def counts(self, cell: Cell, spellings: Spellings) -> dict[str, str]:
        """The text of each name's count."""
        counts: dict[str, str] = {}
        for entry in self.entries(cell):
            name, count = (entry, "1") if folded(entry) in self._declared else with_count(entry)
            if spellings.first_of(name) in counts:
                raise cell.error(f"{quoted(name)} is listed twice; for two units write {quoted(f'{name}: 2')}")
            counts[spellings.first_of(name)] = count
        return counts

    def _is_list(self, cell: Cell, parts: list[str]) -> bool:
        """For a cell with commas or plus signs."""
        names = list(map(self._name, parts))
        if self._said_plural or all(name in self._alone for name in names):
            return True
        routes = [bool(_ROUTE.search(part)) for part in parts]
        if "," in cell.text and any(routes) and not all(routes):
            return False
        if _PLACE.fullmatch(cell.text) and not _CODE.fullmatch(parts[0]) and not parts[0].isupper():
            return False
        if self._plural or not self._single or "," not in cell.text or all(map(_CODE.fullmatch, parts)):
            return True
        if any(len(set(self._places[name])) > 1 for name in names):
            return True
        if any(name in self._alone or len(self._places[name]) > 1 for name in names):
            raise self._doubt(cell)
        return False  # it shares nothing with another cell, so it wins or loses whole either way

    def _joined(self, cell: Cell, entry: str) -> list[str]:
        """`Nord & Süd` is two names if each also stands without the other."""
        parts = _parts(entry, _AND)
        if len(parts) < 2 or self._name(entry) in self._declared:
            return [entry]
        known = [self._elsewhere(part) for part in parts]
        by_and = not re.search("[/-]", entry)
        if all(known) and (by_and or (self._single and "-" not in entry)):
            return [name or "" for name in known]
        if all(known) or (any(known) and by_and):
            if self._said_plural or (by_and and not self._single):
                return parts
            raise self._doubt(cell)
        return [entry]

    def _elsewhere(self, part: str) -> str | None:
        """The part, if another cell names it; for `2` or `Lots 2`, also `Lot 2`."""
        name = self._name(part)
        return part if name in self._alone or name in self._places else self._numbered.get(self._number(name))

    @cached_property
    def _numbered(self) -> dict[tuple[str, ...], str]:
        return {self._number(name): name for name in self._alone}

    def _number(self, name: str) -> tuple[str, ...]:
        return tuple(word for word in words_of(name) if word not in self._column.words.words)

    @staticmethod
    def _name(entry: str) -> str:
        return folded(with_count(entry)[0])

    def _doubt(self, cell: Cell) -> Exception:
        detail = f"{quoted(cell.text)} could be one name or several; put a semicolon between names"
        if not self._single:
            return cell.error(f"{detail}, or 'or' between alternatives")
        return cell.error(f"{detail}, or say that each cell is one name", self._column.remedy(self._single))

    def _spaces_separate(self, cells: list[Cell]) -> bool:
        """Whether `A B` is two names. Under a heading in the singular, or beside any other separator, it is one."""
        if any(re.search(r"[;,|\n+&]| (and|or) ", cell.text) for cell in cells):
            return False
        entries = [(cell, with_count(cell.text)[0].split()) for cell in cells]
        spaced = [
            (cell, words) for cell, words in entries if len(words) > 1 and self._name(cell.text) not in self._whole
        ]
        if not spaced:
            return False
        if all(_CODE.fullmatch(with_count(word)[0]) for _, words in spaced for word in words):
            return not all(len(words) == 2 and words[0].isalpha() and words[1].isdigit() for _, words in spaced)
        alone = {words[0] for _, words in entries if len(words) == 1}
        inside = {with_count(word)[0] for _, words in spaced for word in words}
        if inside <= alone or not self._single:
            return inside <= alone
        if inside & _JOINING_WORDS or all(len(words) == 2 and _CODE.fullmatch(words[1]) for _, words in spaced):
            return False
        if inside & alone and not any(word.istitle() for word in inside):
            return True
        raise self._doubt(spaced[0][0])


def _is_printed_list(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "{}")


def _parts(text: str, separator: re.Pattern[str]) -> list[str]:
    return [name for part in separator.split(text) if (name := part.strip())]
