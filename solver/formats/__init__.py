"""The registry of file formats. A reader is a module with NAME, detect(text) and read(text)."""

import re
from importlib import import_module
from types import ModuleType
from typing import Any

from solver.formats.decoding import decode
from solver.model.errors import Unreadable, quoted, suggestion

# Detection takes the first reader that recognises the text, so those with the surest signs come first.
_MODULES = {
    "json": "json_text",
    "xcsp3": "xcsp3",
    "cnf": "cnf",
    "col": "col",
    "roster": "roster",
    "psplib": "psplib",
    "wcsp": "wcsp",
    "tasks_csv": "tasks_csv",
    "bids_csv": "bids_csv",
    "cats": "cats",
    "jsplib": "jsplib",
    "fjsp": "fjsp",
}
FORMATS = tuple(_MODULES)

_SHEETS = ("tasks_csv", "bids_csv")
_CONTAINERS = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or a zip archive; save the sheet as CSV, or unpack the file",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x5d\x00\x00\x80", b"\x28\xb5\x2f\xfd"): "compressed; unpack it first",
    (b"%PDF-",): "a PDF; export the data as CSV",
}
_FENCE = re.compile(r"\A\s*```\w*$|^```(?=\s*\Z)", re.MULTILINE)


def read(data: bytes, format: str | None = None) -> Any:
    """The JSON form of a file. Raises Unreadable, naming the line and the cause."""
    if format is not None and format not in FORMATS:
        raise Unreadable(f"no format is called {quoted(format)}{suggestion(format, FORMATS)}")
    # Benchmark formats hold other bytes only in comments. In JSON and in sheets they are names, and get a second look.
    text = _text_of(data)
    format = format or _format_of(text)
    if format == "json":
        text = _tidied(decode(data))
    elif format in _SHEETS:
        text = _tidied(import_module(f"{__name__}.sheet.code_pages").decode_sheet(data))
    return _reader(format).read(text)


def detect(data: bytes) -> str:
    """The name of a file's format. Raises Unreadable."""
    return _format_of(_text_of(data))


def _text_of(data: bytes) -> str:
    for marks, advice in _CONTAINERS.items():
        if data.startswith(marks):
            raise Unreadable(f"the file is {advice}")
    text = _tidied(decode(data, fallback="cp1252"))
    if not text.strip():
        raise Unreadable("the file is empty")
    return text


def _tidied(text: str) -> str:
    """One kind of line end, and neither DOS's end mark nor the fence of a copied code block."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return _FENCE.sub("", text) if text.lstrip().startswith("```") else text


def _format_of(text: str) -> str:
    for name in FORMATS:
        if _reader(name).detect(text):
            return name
    first_line = text.lstrip().partition("\n")[0]
    raise Unreadable(
        f"the format of a file that opens with {quoted(first_line)} was not recognised. A sheet of bids needs the "
        "headings 'items' and 'price', and one of tasks 'task' and 'duration'. For any other file, name its format "
        f"to learn what is wrong: {', '.join(FORMATS)}"
    )


def _reader(name: str) -> ModuleType:
    return import_module(f"{__name__}.{_MODULES[name]}")
