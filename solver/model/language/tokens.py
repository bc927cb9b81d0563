# cython: language_level=3, infer_types=True, annotation_typing=False
"""Splits the text of an expression into tokens."""

import re
from sys import intern

from solver.model.errors import ExpressionError, quoted

KEYWORDS = frozenset({"and", "or", "not", "in", "if", "else", "for"})

_MARKS = {mark: intern(mark) for mark in ("**", "//", "<=", ">=", "==", "!=", *"-+*/%<>()[]{},:")}
_LITERAL = re.compile(
    r"""(?P<number>(?:[0-9]+(?:_[0-9]+)*+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<string>'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")
    | (?P<backticked>`(?:[^`]|``)*+`)""",
    re.VERBOSE | re.DOTALL,
)
_ADVICE = {
    "=": "compare with ==",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`",
    "^": "write ** for a power",
    ".": "there are no attributes; write x['key']",
    "'": "the string is never closed",
    '"': "the string is never closed",
    "`": "the name is never closed",
}


class Tokens:
    """Stands at one token of the source."""

    source: str
    kind: str  # name, backticked, number, string or end; for a keyword or a mark, its own text
    text: str
    start: int

    def __init__(self, source: str) -> None:
        self.source, self.text, self.start = str(source), "", 0
        self.advance()

    def advance(self) -> None:
        self.start = self._after_blanks(self.start + len(self.text))
        letter = self._at(self.start)
        if self.start == len(self.source):
            self.kind, self.text = "end", ""
        elif letter == "_" or (letter.isalnum() and not letter.isdecimal()):
            self._read_name()
        elif not self._read_digits():
            self._read_mark_or_literal()

    def _at(self, position: int) -> str:
        return self.source[position] if position < len(self.source) else "\n"

    def _after_blanks(self, position: int) -> int:
        in_comment = False
        while position < len(self.source):
            letter = self._at(position)
            in_comment = letter == "#" or (in_comment and letter != "\n")
            if not in_comment and not letter.isspace():
                break
            position += 1
        return position

    def _read_name(self) -> None:
        end = self.start + 1
        while self._at(end).isalnum() or self._at(end) == "_":
            end += 1
        self.text = self.source[self.start : end]
        self.kind = intern(self.text) if self.text in KEYWORDS else "name"

    def _read_digits(self) -> bool:
        """Says whether a plain whole number stands here. The pattern would take most of the time of a short rule."""
        end = self.start
        while "0" <= self._at(end) <= "9":
            end += 1
        if end == self.start or self._at(end) in "._eE":
            return False
        self.kind, self.text = "number", self.source[self.start : end]
        return True

    def _read_mark_or_literal(self) -> None:
        start = self.start
        mark = _MARKS.get(self.source[start : start + 2]) if self._at(start + 1) in "*/=" else None
        mark = mark or _MARKS.get(self.source[start : start + 1])
        if mark:
            self.kind = self.text = mark
        elif match := _LITERAL.match(self.source, start):
            self.kind, self.text = intern(str(match.lastgroup)), match[0]
        else:
            stray = self.source[start : start + 1]
            advice = f": {_ADVICE[stray]}" if stray in _ADVICE else ""
            raise ExpressionError(f"unexpected {quoted(stray)} at column {start + 1}{advice}")


def names_in(source: str) -> set[str]:
    """The names that an expression takes from outside: not its functions, nor those that its loops set."""
    tokens, read, bound = Tokens(source), set[str](), set[str]()
    is_binding = False
    while tokens.kind != "end":
        kind, text = tokens.kind, tokens.text
        tokens.advance()
        is_binding = kind == "for" or (is_binding and kind != "in")
        if kind == "backticked":
            read.add(text[1 : len(text) - 1].replace("``", "`"))
        elif kind == "name" and tokens.kind != "(":
            (bound if is_binding else read).add(text)
    return read - bound
