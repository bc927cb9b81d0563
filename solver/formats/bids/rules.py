"""A tender's rules: from a tab of them, or from lines such as `max carriers per lane, 2`."""

from __future__ import annotations

import re

from solver.formats.bids.layouts import BIDDER_WORDS, ITEM_WORDS, RULES
from solver.formats.bids.tender import Tender
from solver.formats.reading import Json
from solver.formats.sheet import content, names
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import key, vocabulary, words_of
from solver.formats.sheet.settings import Line
from solver.formats.sheet.table import Row
from solver.model.errors import quoted

_BOUNDS = dict.fromkeys(("max", "maximum", "most", "limit", "cap"), "max") | dict.fromkeys(
    ("min", "minimum", "least"), "min"
)
_MEASURES = (
    dict.fromkeys(BIDDER_WORDS, "winners")
    | dict.fromkeys(ITEM_WORDS, "items")
    | dict.fromkeys(vocabulary("unit volume load quantity qty"), "units")
    | dict.fromkeys(vocabulary("spend cost amount value budget"), "spend")
)
_FILLERS = vocabulary("at of no number the total overall winning awarded on share percent in all")
_NUMBER = re.compile(r"[$€£]?\d[\d.,]*(?: ?%)?")


def read_rules(tender: Tender) -> None:
    for line in tender.book.settings.rules:
        _read_line(line, tender)
    for row in (row for table in tender.book.tabs(RULES) for row in table):
        rule: Json = {"name": row["name"].text} if row["name"] else {}
        rule["measure"] = measure_of(row["measure"], tender)
        if per := [_group(row["per"], name, tender) for name in names.split(row["per"].text)]:
            rule["per"] = per
        for field in ("min", "max", "min_share", "max_share", "penalty", "fixed_penalty"):
            if cell := row[field]:
                share = "share" in field or "%" in cell.text
                name = f"{field}_share" if share and field in ("min", "max") else field
                rule[name] = tender.numbers.share(cell) if share else tender.numbers.exact(cell)
                if name in ("min", "max") and 0 < rule[name] < 1 and rule["measure"] in ("units", "spend"):
                    raise cell.error(f"{cell.text} could be a share; if so, put it in a column '{field} share'")
        tender.add("rules", rule | where_of(row, tender))


def measure_of(cell: Cell, tender: Tender) -> str:
    if not cell:
        raise cell.error("the cell is empty; a measure is units, spend, winners, items or a column of the quotes")
    return _MEASURES.get(key(cell.text)) or tender.attribute(cell)


def where_of(row: Row, tender: Tender, *, bidders: bool = True) -> Json:
    where: Json = {}
    for field, known, noun in (("bidders", tender.bidder_names, "bidder"), ("items", tender.item_names, "item")):
        if (cell := row[field]) and (bidders or field == "items") and key(cell.text) not in ("all", "any"):
            entries = [cell.text] if names.folded(cell.text) in known else names.split(cell.text)
            where[field] = [known.known(cell, noun, entry) for entry in entries]
    for entry in re.split(r"[;\n]", row["tags"].text) if row["tags"] else ():
        tag, *values = re.split(r"\s*[:=]\s*", entry.strip(), maxsplit=1)
        if not values:
            raise row["tags"].error(f"expected a tag and its value, such as 'region: north', not {quoted(entry)}")
        where.setdefault("tags", {})[tender.tag(row["tags"], tag)] = names.split(values[0])
    if row["incumbent"]:
        where["incumbent"] = content.flag(row["incumbent"])
    return {"where": where} if where else {}


def _group(cell: Cell, name: str, tender: Tender) -> str:
    word = key(name)
    if word == "winner":
        return word
    return "bidder" if word in BIDDER_WORDS else "item" if word in ITEM_WORDS else tender.tag(cell, name)


def _read_line(line: Line, tender: Tender) -> None:
    """`max carriers, 3`; `at most 2 suppliers per lane`; `max share, Ace, 40%`. Every word must be understood."""
    label, values = line.label.text, line.values
    if not values and len(figures := _NUMBER.findall(label)) == 1:
        label, values = label.replace(figures[0], " "), [line.label.holding(figures[0])]
    subject, _, group = " ".join(words_of(label)).replace(" for each ", " per ").partition(" per ")
    words = [word for word in subject.split() if word not in _FILLERS]
    bounds = {_BOUNDS[word] for word in words if word in _BOUNDS}
    measures = [_MEASURES.get(word) for word in words if word not in _BOUNDS]
    if len(bounds) != 1 or len(values) not in (1, 2) or None in measures or not _NUMBER.fullmatch(values[-1].text):
        raise tender.book.settings.refuse_rule(line)
    bound, amount = bounds.pop(), values[-1]
    share = "share" in subject.split() or "%" in amount.text
    if share and "winners" in measures:  # 'max supplier share'
        measures.remove("winners")
    if len(measures) != 1 and not (share and not measures):
        raise tender.book.settings.refuse_rule(line)
    rule: Json = {"name": line.text, "measure": measures[0] if measures else "units"}
    if len(values) == 2:
        rule["where"] = _named(values[0], tender)
    if group or (share and "bidders" not in rule.get("where", {})):
        per = _group(line.label, group or "bidder", tender)
        rule["per"] = ["winner" if (per, bound) == ("bidder", "min") else per]
        if share and per != "bidder" and "bidders" not in rule.get("where", {}) and per != "winner":
            rule["per"].append("winner" if bound == "min" else "bidder")
    rule[f"{bound}_share" if share else bound] = tender.numbers.share(amount) if share else tender.numbers.exact(amount)
    if rule.keys() == {"name", "measure", bound} and rule["measure"] == "winners":
        tender.parts[f"{bound}_winners"] = tender.numbers.whole(amount)
    else:
        tender.add("rules", rule)
    scope = "".join(f" for each {per}" for per in rule.get("per", ()))
    what = f"the share of {rule['measure']}" if share else rule["measure"]
    tender.reading.assume(f"{quoted(line.text)} is a rule: the {bound}imum of {what}{scope}.")


def _named(cell: Cell, tender: Tender) -> Json:
    if names.folded(cell.text) in tender.item_names:
        return {"items": [tender.item_names.known(cell, "item")]}
    return {"bidders": [tender.bidder_names.known(cell, "bidder or item")]}
