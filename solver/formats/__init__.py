"""The registry of file formats.

A reader of text is a module with detect(text) and read(text). One that lists the SETTINGS that it takes has
read(text, settings, reading). For the readers of spreadsheets, see sheet/book.py.
"""

import re
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from solver.formats.compressed import unpacked
from solver.formats.reading import Hints, Reading, Refused, what_is_minimised
from solver.model.errors import TooDeep, Unreadable, quoted, suggestion

# Detection takes the first reader that recognises the text, so those with the surest signs come first.
_MARKED = {
    "json": "json_text",
    "mspdi": "mspdi",
    "xcsp3": "xcsp3",
    "cnf": "cnf",
    "wcnf": "wcnf",
    "col": "col",
    "mps": "mps",
    "lp": "lp",
    "opb": "opb",
    "flatzinc": "flatzinc",
    "roster": "roster",
    "psplib": "psplib",
    "taillard": "taillard",
    "orlib": "orlib",
    "progen": "progen",
    "wcsp": "wcsp",
}
_SHEETS = {"tasks_csv": "tasks", "bids_csv": "bids", "roster_sheet": "roster_sheet"}
_BARE_NUMBERS = {"patterson": "patterson", "cats": "cats", "jsplib": "jsplib", "fjsp": "fjsp"}
_MODULES = _MARKED | _SHEETS | _BARE_NUMBERS
FORMATS = tuple(_MODULES)

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_ENCODINGS = ("ascii", *_UNICODE, "cp1252")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTAINERS = {
    (b"\x28\xb5\x2f\xfd",): "compressed with zstd; unpack it first, or use gzip, bzip2 or xz",
    (b"%PDF-",): "a PDF; export the data as a workbook or as CSV",
}
_FENCE = re.compile(r"\A\s*```\w*$|^```(?=\s*\Z)", re.MULTILINE)


class Imported(NamedTuple):
    document: Any
    reading: Reading


def read(data: bytes, format: str | None = None) -> Any:
    """The JSON form of a file. Raises Unreadable, naming the line and the cause."""
    return import_file(data, Hints(format)).document


def import_file(data: bytes, hints: Hints) -> Imported:
    """The JSON form of a file, and how it was read. Raises Refused, with the reading as far as it got."""
    reading = Reading()
    try:
        document = _document(data, hints, reading)
    except TooDeep:
        raise
    except Unreadable as error:
        refusal = error if isinstance(error, Refused) else Refused(str(error))
        refusal.reading = reading.as_json()
        raise refusal from None
    if reading.format != "json" and document["kind"] == "schedule":
        reading.assumptions.insert(0, what_is_minimised(document))
    if reading.format == "cats":
        reading.assume("This is a sale, as every CATS file is: the highest revenue wins.")
    return Imported(document, reading)


def warm() -> None:
    """Imports every reader, and the libraries behind them."""
    for name in (*_MODULES.values(), "sheet.workbook"):
        _module(name)
    _text(b"{}", Hints(), Reading())


def _document(data: bytes, hints: Hints, reading: Reading) -> Any:
    if hints.format is not None and hints.format not in FORMATS:
        raise Unreadable(f"no format is called {quoted(hints.format)}{suggestion(hints.format, FORMATS)}")
    data = unpacked(data)
    if data.startswith(_WORKBOOKS):
        if hints.format not in (None, *_SHEETS):
            raise Unreadable(f"the file is a workbook or an archive, and {hints.format} is a format of text")
        return _module("sheet.book").read_workbook(data, _sheet_readers(hints), hints, reading)
    text = _text(data, hints, reading)
    reading.format = hints.format or _first_to_recognise(text, _MARKED)
    if reading.format in (None, *_SHEETS):
        bare = None if reading.format else _first_to_recognise(text, _BARE_NUMBERS)
        # A sheet's title, such as 'Bids for 2027', can pass for the start of a CATS file.
        if bare is None or (bare == "cats" and _module("sheet.book").has_header(text, _sheet_readers(hints), hints)):
            return _module("sheet.book").read_text(text, _sheet_readers(hints), hints, reading)
        reading.format = bare
    assert reading.format is not None
    reader = _module(_MODULES[reading.format])
    if hints.map or hints.sheet:
        raise Unreadable(f"map and sheet are for spreadsheets, and this file's format is {reading.format}")
    settings = hints.settings(getattr(reader, "SETTINGS", ()), reading.format)
    return reader.read(text, settings, reading) if hasattr(reader, "SETTINGS") else reader.read(text)


def _text(data: bytes, hints: Hints, reading: Reading) -> str:
    import chardet  # here, as every process imports this package for its JSON

    for marks, advice in _CONTAINERS.items():
        if data.startswith(marks):
            raise Unreadable(f"the file is {advice}")
    reading.encoding = (
        hints.encoding
        or chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False)["encoding"]
        or "utf-8"
    )
    try:
        text = data.decode(reading.encoding)
    except LookupError:
        raise Unreadable(f"no encoding is called {quoted(reading.encoding)}") from None
    except ValueError:
        raise Refused(f"the file is not text in {reading.encoding}", "encoding=NAME") from None
    # One kind of line end, and neither DOS's end mark nor the fence of a copied code block.
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if not text.strip():
        raise Unreadable("the file is empty")
    return _FENCE.sub("", text) if text.lstrip().startswith("```") else text


def _first_to_recognise(text: str, modules: dict[str, str]) -> str | None:
    return next((name for name, module in modules.items() if _module(module).detect(text)), None)


def _sheet_readers(hints: Hints) -> dict[str, ModuleType]:
    return {name: _module(module) for name, module in _SHEETS.items() if hints.format in (None, name)}


def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
