"""The XML tree. It has no entities, and it remembers what was read, so that nothing can be skipped unnoticed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from solver.model.errors import Unreadable, quoted

_DEEPEST = 64
_REMARKS = frozenset({"id", "class", "note"})


@dataclass
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    content: str = ""
    inner: list[Element] = field(default_factory=list)
    _read: set[str] = field(default_factory=set)

    def error(self, detail: str) -> Unreadable:
        return Unreadable(f"line {self.line}, <{self.tag}>: {detail}")

    @property
    def text(self) -> str:
        self._read.add("#text")
        return self.content.strip()

    def attribute(self, name: str, default: str) -> str:
        self._read.add(f"@{name}")
        return self.attributes.get(name, default).strip()

    def choice(self, name: str, *allowed: str) -> str:
        """An attribute's value. The first allowed one is the default."""
        value = self.attribute(name, allowed[0])
        if value not in allowed:
            raise self.error(f"{name}={quoted(value)} is not supported; only {', '.join(allowed)}")
        return value

    def children(self, tag: str) -> list[Element]:
        self._read.add(tag)
        return [child for child in self.inner if child.tag == tag]

    def optional(self, tag: str) -> Element | None:
        found = self.children(tag)
        if len(found) > 1:
            raise found[1].error(f"only one is supported in <{self.tag}>")
        return found[0] if found else None

    def child(self, tag: str) -> Element:
        found = self.optional(tag)
        if found is None:
            raise self.error(f"<{tag}> is missing")
        return found

    def body(self, tag: str = "list") -> Element:
        """The child whose tags may be left out where it stands alone."""
        return self.child(tag) if self.inner else self

    def check_all_read(self) -> None:
        """Checks this element, but not what is inside its children."""
        for name in self.attributes:
            if name not in _REMARKS and f"@{name}" not in self._read and not name.startswith(("xmlns", "xsi:")):
                raise self.error(f"the attribute {quoted(name)} is not supported")
        for child in self.inner:
            if child.tag not in self._read:
                raise child.error(f"this element is not supported in <{self.tag}>")
        if "#text" not in self._read and self.content.strip():
            raise self.error(f"unexpected text {quoted(self.content.strip())}")

    def walk(self) -> Iterator[Element]:
        yield self
        for child in self.inner:
            yield from child.walk()

    def rewritten(self, rewrite: Callable[[str], str], line: int) -> Element:
        inner = [child.rewritten(rewrite, line) for child in self.inner]
        return Element(self.tag, line, self.attributes, rewrite(self.content), inner)


def parse(text: str) -> Element:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("", 0, {})
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, parser.CurrentLineNumber + blank_lines, attributes)
        if len(open_elements) > _DEEPEST:
            raise element.error(f"elements are nested past the limit of {_DEEPEST} levels")
        open_elements[-1][0].inner.append(element)
        open_elements.append((element, []))

    def end(tag: str) -> None:
        element, pieces = open_elements.pop()
        element.content = "".join(pieces)

    def refuse_doctype(*_: object) -> None:
        raise Unreadable(f"line {parser.CurrentLineNumber + blank_lines}: a DOCTYPE is not accepted; remove it")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        place = f"line {error.lineno + blank_lines}, column {error.offset + 1}"
        raise Unreadable(f"not XML at {place}: {expat.ErrorString(error.code)}") from None
    return document.inner[0]
