"""Microsoft Project's XML (MSPDI)."""

import re

from solver.formats.mspdi.plan import Plan
from solver.formats.mspdi.record import Record
from solver.formats.reading import Json, Reading, Refused
from solver.formats.xml_tree import parse
from solver.model.errors import quoted

SETTINGS = ("levelling", "leveling")
_YES_OR_NO = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


def detect(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<Project[\s>]", text[:5000]) is not None


def read(text: str, settings: dict[str, str], reading: Reading) -> Json:
    levelling = settings.get("levelling", settings.get("leveling", "true")).casefold()
    if levelling not in _YES_OR_NO:
        raise Refused(f"set 'levelling': expected true or false, not {quoted(levelling)}")
    root = parse(text)
    if root.tag != "Project":
        raise root.error("expected <Project>")
    return Plan(Record(root), _YES_OR_NO[levelling], reading).problem()
