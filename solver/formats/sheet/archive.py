"""Measures what a zipped workbook unpacks to, before the library that reads it would hold all that in memory."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from xml.parsers import expat

import numpy as np

from solver.formats.reading import Refused
from solver.formats.sheet.grid import MOST_CELLS
from solver.model.limits import max_json_nesting

MOST_BYTES = 400 * 2**20
MOST_PARTS = 5000

_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]{1,12})["'][^>/]*>""")
_FAR_CELL = re.compile(rb"""r=["'][A-Za-z](?:[A-Za-z]+[0-9]|[7-9][0-9]{5}|[0-9]{7})""")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>([0-9]{1,9})<""")
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_CHUNK = 2**18  # which stays in the processor's cache
_DEPTH_CHANGE = np.ones(256, dtype=np.int8)  # by what follows a '<', or the '/' of an empty element
_DEPTH_CHANGE[list(b"/>")], _DEPTH_CHANGE[list(b"?!")] = -1, 0


def too_many_cells() -> Refused:
    return Refused(
        f"the workbook's tabs span more than the limit of {MOST_CELLS:,} cells; look for a stray value far from a table"
    )


class Archive:
    def __init__(self, data: bytes) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                self._parts = _unpacked(archive)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError) as error:
            raise Refused(f"the workbook is damaged or cut short: {error}") from None
        self.is_open_document = "content.xml" in self._parts
        if not self.is_open_document and "xl/workbook.xml" not in self._parts:
            raise Refused("the file is an archive, and no .xlsx or .ods workbook; unpack it, or save it as .xlsx")
        for part in self._parts.values():
            _check_nesting(part)
        # Merged cells are listed after a tab's data, which must be parsed again to reach them.
        self.has_merged_cells = any(b"mergeCell" in part[part.rfind(b"sheetData") :] for part in self._parts.values())
        if self.is_open_document:
            _check_repeats(self._parts["content.xml"])
        else:
            sheets = [part for part in self._parts.values() if b"sheetData" in part]
            if sum(map(_cells_spanned, sheets)) > MOST_CELLS:
                raise too_many_cells()
            _check_shared_text(self._parts.get("xl/sharedstrings.xml", b""), sheets)

    def uncalculated(self, tab: str) -> list[tuple[int, int]]:
        """The places of formulas that a program wrote without their values, and that would read as empty."""
        if self.is_open_document:
            return []
        sheets = _attributes(self._parts["xl/workbook.xml"], "name")
        targets = _attributes(self._parts.get("xl/_rels/workbook.xml.rels", b"<none/>"), "Id")
        target = targets.get(sheets.get(tab, {}).get("r:id", ""), {}).get("Target", "")
        part = self._parts.get(posixpath.join("xl", target).lstrip("/").lower(), b"")
        found = (
            _UNCALCULATED.findall(part) if b"f" in part[part.find(b"<sheetData") : part.rfind(b"</sheetData")] else []
        )
        return [(int(row) - 1, _column_number(letters) - 1) for letters, row in found]


def _unpacked(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """A part that is longer than it declares fails its checksum, so the declared sizes bound the work."""
    parts = archive.infolist()
    if len(parts) > MOST_PARTS:
        raise Refused(f"the workbook has more than the limit of {MOST_PARTS:,} parts")
    if sum(part.file_size for part in parts) > MOST_BYTES:
        raise _too_large()
    unpacked = {}
    for part in parts:
        with archive.open(part) as stream:
            content = stream.read(part.file_size + 1)
        if content[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and not part.filename.endswith(
            (".vml", ".svg")
        ):
            unpacked[part.filename.lower()] = content
    return unpacked


def _too_large() -> Refused:
    return Refused(f"the workbook unpacks to more than the limit of {MOST_BYTES // 2**20} MB")


def _check_nesting(xml: bytes) -> None:
    if b"<!DOCTYPE" in xml[:2000] and b"<!ENTITY" in xml:
        raise Refused("the workbook defines XML entities, which no spreadsheet writes")
    depth, limit = 0, max(max_json_nesting(), 64)
    for start in range(0, len(xml), _CHUNK):
        text = np.frombuffer(xml[start : start + _CHUNK + 1], np.uint8)
        here, following = text[:-1], text[1:]
        marks = np.flatnonzero((here == ord("<")) | ((here == ord("/")) & (following == ord(">"))))
        depths = np.cumsum(_DEPTH_CHANGE[following[marks]], dtype=np.int32)
        if depth + depths.max(initial=0) > limit:
            raise Refused(f"the workbook's XML is nested past the limit of {limit} levels")
        depth += int(depths[-1]) if len(depths) else 0


def _cells_spanned(sheet: bytes) -> int:
    """Nothing for a tab within 26 columns and 700,000 rows, which fits the limit and is counted once it is read."""
    if not _FAR_CELL.search(sheet):
        return 0
    columns, rows = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows * max(map(_column_number, columns), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:9].upper())))


def _check_shared_text(table: bytes, sheets: list[bytes]) -> None:
    """A text is stored once, and unpacks again for each cell that shows it."""
    lengths = list(map(len, re.split(rb"</(?:\w+:)?si>", table)))
    if max(lengths) * sum(map(len, sheets)) > 20 * MOST_BYTES:  # such a cell takes 20 bytes at least
        uses = (int(use[1]) for sheet in sheets for use in _SHARED_TEXT.finditer(sheet))
        if sum(lengths[use] for use in uses if use < len(lengths)) > MOST_BYTES:
            raise _too_large()


def _check_repeats(content: bytes) -> None:
    """An .ods file says how often a row or a cell repeats. Empty ones count only where a value follows them."""
    row = column = row_repeats = cell_repeats = height = width = spanned = characters = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, row_repeats, cell_repeats, height, width, spanned
        if tag == "table:table":
            spanned, row, height, width = spanned + height * width, 0, 0, 0
        elif tag == "table:table-row":
            row_repeats, column = int(attributes.get("table:number-rows-repeated", 1)), 0
            row += row_repeats
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            cell_repeats = int(attributes.get("table:number-columns-repeated", 1))
            column += cell_repeats
            if "office:value-type" in attributes:
                height, width = row, max(width, column)
                if spanned + height * width > MOST_CELLS:
                    raise too_many_cells()
                count(len(attributes.get("office:string-value", "")))
        elif tag == "text:s":
            count(int(attributes.get("text:c", 1)))

    def count(length: int) -> None:
        nonlocal characters
        characters += length * row_repeats * cell_repeats
        if characters > MOST_BYTES:
            raise _too_large()

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, lambda text: count(len(text.strip()))
    _parse(parser, content)


def _attributes(xml: bytes, name: str) -> dict[str, dict[str, str]]:
    """The attributes of each element, by the value of one of them."""
    found: dict[str, dict[str, str]] = {}
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: found.setdefault(attributes.get(name, ""), attributes)
    _parse(parser, xml)
    return found


def _parse(parser: expat.XMLParserType, xml: bytes) -> None:
    try:
        parser.Parse(xml, True)
    except Refused:
        raise
    except (expat.ExpatError, ValueError) as error:
        raise Refused(f"the workbook is damaged: {error}") from None
