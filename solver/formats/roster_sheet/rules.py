"""A roster's rules: rows with a type, and phrases such as `max nights in a row`, also over columns of the staff."""

from __future__ import annotations

from solver.formats.reading import Json
from solver.formats.roster_sheet.layouts import RULES, STAFF
from solver.formats.roster_sheet.ward import OFF, Ward
from solver.formats.sheet import content, names
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import Holds, key, vocabulary, words_of
from solver.formats.sheet.table import Row, Table
from solver.model.errors import quoted

_TYPES = {key(name): name for name in ("total", "run", "rest", "forbid", "whole_weekends", "fair", "apart", "together")}
_BOUNDS = dict.fromkeys(("max", "maximum", "most"), "max") | dict.fromkeys(("min", "minimum", "least"), "min")
_PERIODS = {
    "week": "week",
    "weekly": "week",
    "month": "month",
    "monthly": "month",
    "roster": "roster",
    "total": "roster",
}
_FILLERS = vocabulary("at of in a per each the number work working worked between h hr")
_MEASURES = {"hour": "hours", "shift": "shifts", "day": "shifts", "weekend": "weekends"}


def read(ward: Ward) -> list[Json]:
    rules = [_from_row(row, ward) for table in ward.book.tabs(RULES) for row in table]
    for line in ward.book.settings.rules:
        rule = _from_phrase(line.label.text, ward) if len(line.values) == 1 else None
        if rule is None or "bound" not in rule:
            raise ward.book.settings.refuse_rule(line)
        rules.append(_bounded(rule, line.label.text, ward.numbers.exact(line.values[0]), ward))
    for table in ward.book.tabs(STAFF):
        rules += _from_columns(table, ward)
    return rules


def _from_row(row: Row, ward: Ward) -> Json:
    cell = row["type"]
    rule: Json | None = {"type": _TYPES[key(cell.text)]} if key(cell.text) in _TYPES else _from_phrase(cell.text, ward)
    if rule is None:
        raise cell.error(
            f"{quoted(cell.text)} is not one of {', '.join(_TYPES.values())}, nor a phrase such as 'max hours per week'"
        )
    if row["value"]:
        rule.setdefault("bound", {"rest": "min", "fair": "max"}.get(rule["type"]))
        if not rule["bound"]:
            raise row["value"].error("is this the least or the most? Put it in a column 'Min' or 'Max'")
        rule = _bounded(rule, cell.text, ward.numbers.exact(row["value"]), ward)
    rule.pop("bound", None)
    rule |= {field: ward.numbers.exact(row[field]) for field in ("min", "max", "weight") if row[field]}
    lists = {"who": ward.who_in(row["who"]), "shifts": ward.shifts_in(row["shifts"])}
    rule |= {field: listed for field, listed in lists.items() if listed}
    if row["name"]:
        rule["name"] = row["name"].text
    if row["days"]:
        rule["days"] = ward.required_days(row["days"])
    if row["measure"]:
        rule["measure"] = _MEASURES.get(key(row["measure"].text), row["measure"].text)
    if per := row["per"]:
        rule["per"] = _PERIODS.get(key(per.text)) or ward.numbers.whole(per)
    if row["of"]:
        rule["of"] = _kind_of_day(row["of"], row["of"].text, ward)
    elif rule["type"] == "run" and "of" not in rule:
        rule["of"] = rule.pop("shifts", "work")
    if cell := row["sequence"]:
        days = names.split(cell.text.replace("->", ";").replace(">", ";").replace(" then ", ";"))
        rule["sequence"] = [_kind_of_day(cell, day, ward) for day in days]
    return rule


def _kind_of_day(cell: Cell, text: str, ward: Ward) -> str | list[str]:
    return "work" if key(text) == "work" else "off" if key(text) in OFF else ward.shifts_in(cell.holding(text))


def _from_phrase(phrase: str, ward: Ward) -> Json | None:
    """The rule without its number, and under `bound` which one that is. None unless every word is understood."""
    shifts = {
        key(name): shift for name, shift in ward.shift_names.items() if key(name) not in _MEASURES and len(name) > 1
    }
    words = [word for word in words_of(phrase.replace("_", " ")) if word not in _FILLERS]
    bounds, periods = ({known[word] for word in words if word in known} for known in (_BOUNDS, _PERIODS))
    if len(bounds) > 1 or len(periods - {"roster"}) > 1:
        return None
    rule: Json = {"bound": bounds.pop()} if bounds else {}
    named = [shifts[word] for word in words if word in shifts]
    rest = {word for word in words if word not in _BOUNDS and word not in shifts}
    if "rest" in rest and rest <= {"rest", "hour", "shift", "time", "period"}:
        return rule | {"type": "rest"}
    if rest & {"consecutive", "row"} and rest <= {"consecutive", "row", "day", "shift", "off"}:
        return rule | {"type": "run", "of": "off" if "off" in rest else named or "work"}
    measures = {_MEASURES[word] for word in rest if word in _MEASURES} or ({"shifts"} if named else set())
    if len(measures) != 1 or not rest <= {*_MEASURES, *_PERIODS, "contract", "contracted"}:
        return None
    rule |= {"type": "total", "measure": measures.pop()} | ({"shifts": named} if named else {})
    return rule | ({"per": min(periods, key=lambda period: period == "roster")} if periods else {})


def _bounded(rule: Json, phrase: str, amount: object, ward: Ward) -> Json:
    if rule["type"] == "total" and "per" not in rule:
        ward.book.reading.assume(f"{quoted(phrase)} counts over the whole roster.")
    return (
        {"name": phrase} | {field: value for field, value in rule.items() if field != "bound"} | {rule["bound"]: amount}
    )


def _from_columns(table: Table, ward: Ward) -> list[Json]:
    """People with the same number under such a heading share one rule."""
    rules = []
    for column in table.others:
        rule = _from_phrase(column.heading, ward)
        if not content.holds(column, Holds.NUMBERS) or (rule is None and not column.words.says({*_BOUNDS, "hour"})):
            if column.words.says(("off", "leave", "unavailable", "availability", "available", "holiday", "preferred")):
                raise column.error("put leave and wishes in a tab 'Requests'", IGNORE)
            continue
        if rule is None or (rule.get("measure") == "hours" and "per" not in rule):
            raise column.error(
                "to state a limit, head the column as in 'Max hours per week' or 'Min shifts in total'", IGNORE
            )
        if "bound" not in rule:
            rule["bound"] = "min" if rule["type"] == "rest" else "max"
            ward.book.reading.assume(f"{column} is the {rule['bound']}imum for that person.")
        column.field = "limit"
        people: dict[object, list[str]] = {}
        for name, amount in zip(table["who"].texts, ward.numbers.column(column), strict=True):
            if amount is not None:
                people.setdefault(amount, []).append(ward.people.like(name))
        rules += [_bounded(rule, column.heading, amount, ward) | {"who": who} for amount, who in people.items()]
    return rules
