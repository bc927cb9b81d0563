"""Workbooks to fill in. Each holds a small problem that solves as it is, and a tab that explains the others."""

from typing import Any

from solver.problems.tables import CellType, Column, Table


def _tab(name: str, headings: str, *rows: tuple[Any, ...], **types: CellType) -> Table:
    columns = [Column(heading, types.get(heading.split()[0], "any")) for heading in headings.split(", ")]
    return Table(name, columns, [(*row, *[None] * (len(columns) - len(row))) for row in rows])


def _help(*rows: tuple[str, str]) -> Table:
    closing = "Any tab", "Replace the example rows with your own. Delete the tabs and columns that you do not need."
    return _tab("Read me", "Where, What to write", *rows, closing)


_AUCTION = [
    _tab(
        "Quotes",
        "Carrier, Lane, Rate per load, Min loads, Max loads",
        ("Alder Freight", "Leeds - York", 410, None, 120),
        ("Alder Freight", "Leeds - Hull", 505),
        ("Alder Freight", "Bath - Exeter", 640),
        ("Birch Haulage", "Leeds - York", 385, 20, 80),
        ("Birch Haulage", "Leeds - Hull", 520),
        ("Birch Haulage", "Bath - Cardiff", 455),
        ("Cedar Transport", "Leeds - York", 430),
        ("Cedar Transport", "Bath - Exeter", 598.5, 10),
        ("Cedar Transport", "Bath - Cardiff", 470),
        Rate="money",
    ),
    _tab(
        "Items",
        "Lane, Demand, Region, Baseline, Incumbent, Fallback",
        ("Leeds - York", 150, "North", 425, "Alder Freight", 600),
        ("Leeds - Hull", 90, "North", 540, "Alder Freight", 700),
        ("Bath - Exeter", 60, "South", 630, "Cedar Transport", 850),
        ("Bath - Cardiff", 40, "South", 490, "Cedar Transport", 650),
        Baseline="money",
        Fallback="money",
    ),
    _tab("Bidders", "Carrier, Capacity", ("Alder Freight", 200), ("Birch Haulage", 140), ("Cedar Transport", 120)),
    _tab(
        "Rules",
        "Rule, Measure, Per, Incumbent, Max, Min share, Max share, Penalty",
        ("Few carriers in a region", "winners", "Region", None, 2),
        ("No carrier too large", "units", "bidder", None, None, None, "50%"),
        ("Keep the incumbents", "units", None, "yes", None, "30%", None, 40),
    ),
    _tab("Discounts", "Carrier, From spend, Discount", ("Birch Haulage", 50000, "2%"), From="money"),
    _tab("Settings", "Setting, Value", ("Direction", "buy")),
    _help(
        ("Quotes", "A row for each quote. The rate is for one load; the least and most loads may stay empty."),
        (
            "Items",
            "What you buy, and how much. Baseline is last year's rate, and Fallback what a load costs elsewhere.",
        ),
        ("Bidders", "The most loads that each can take in all."),
        ("Rules", "Measure is units, spend, winners or items. Per is bidder, item or a column of Items."),
        ("Rules", "A rule with a penalty may be missed, at that cost for each unit."),
        ("Discounts", "What a bidder takes off once your spend with it reaches the threshold."),
    ),
]
_SCHEDULE = [
    _tab(
        "Tasks",
        "Order, Step, Operation, Machine, Skill, Family, Time each (min)",
        ("Shafts", 10, "turn", "Lathe 1 or Lathe 2", "turner", "steel", 6),
        ("Shafts", 20, "mill keyway", "Mill", "miller", "steel", 4),
        ("Shafts", 30, "inspect", "Bench", None, "steel", 1),
        ("Flanges", 10, "turn", "Lathe 1 or Lathe 2", "turner", "aluminium", 3),
        ("Flanges", 20, "drill", "Mill", "miller", "aluminium", 2),
        ("Flanges", 30, "inspect", "Bench", None, "aluminium", 0.5),
        ("Bushes", 10, "turn", "Lathe 2", "turner", "steel", 1.5),
        ("Bushes", 20, "inspect", "Bench", None, "steel", 0.25),
    ),
    _tab(
        "Orders",
        "Order, Quantity, Due, Priority",
        ("Shafts", 60, "2027-03-02", "high"),
        ("Flanges", 120, "2027-03-03", "normal"),
        ("Bushes", 200, "2027-03-02", "normal"),
        Due="date",
    ),
    _tab(
        "Resources",
        "Resource, Capacity, Skills, Calendar",
        *((machine, 1) for machine in ("Lathe 1", "Lathe 2", "Mill", "Bench")),
        ("Ann", 1, "turner; miller", "Days"),
        ("Bo", 1, "turner", "Mornings"),
    ),
    _tab(
        "Calendars",
        "Calendar, Days, From, To, Closed",
        ("Days", "Mon-Fri", "07:00", "15:30"),
        ("Mornings", "Mon-Thu", "07:00", "12:00"),
        (None, None, None, None, "2027-03-26"),
        Closed="date",
    ),
    _tab(
        "Setups",
        "Resource, From, To, Time (min)",
        ("Mill", "steel", "aluminium", 30),
        ("Mill", "aluminium", "steel", 15),
    ),
    _tab("Settings", "Setting, Value", ("Start", "2027-03-01 07:00"), ("Calendar", "Days")),
    _help(
        (
            "Tasks",
            "A row for each operation. Steps run in rising order, and take the quantity times the time each.",
        ),
        ("Orders", "How many, and by when. Priority is low, normal, high or urgent."),
        ("Resources", "Machines and people. A task with a skill gets one of the people who have it."),
        ("Calendars", "A row for each working period. A closed date with no calendar closes them all."),
        ("Setups", "The time to change a machine over from one family to another."),
        ("Settings", "When the plan starts, and the calendar of all that names none."),
    ),
]
_WEEK = "Mon, Tue, Wed, Thu, Fri, Sat, Sun"
_ROSTER = [
    _tab(
        "Cover",
        f"Shift, {_WEEK}",
        ("Early", 2, 2, 2, 2, 2, 1, 1),
        ("Late", 1, 1, 1, 1, 1, 1, 1),
        ("Night", 1, 1, 1, 1, 1, 1, 1),
    ),
    _tab(
        "Staff",
        "Name, Groups, FTE, Max hours per week",
        *((name, "full time", 1, 40) for name in ("Ada", "Ben", "Cleo", "Dev", "Eli")),
        *((name, "part time", 0.5, 24) for name in ("Fay", "Gus")),
    ),
    _tab(
        "Shifts",
        "Shift, From, To",
        ("Early", "07:00", "15:00"),
        ("Late", "15:00", "23:00"),
        ("Night", "23:00", "07:00"),
    ),
    _tab(
        "Requests",
        "Name, From, To, Request, Weight",
        ("Ada", "2027-03-04", "2027-03-07", "leave"),
        ("Ben", "2027-03-13", None, "off", 5),
        ("Fay", "2027-03-02", None, "Late", 2),
        From="date",
        To="date",
    ),
    _tab(
        "Rules",
        "Type, Who, Of, Shifts, Measure, Min, Max, Weight",
        ("rest", None, None, None, None, 11),
        ("run", None, "work", None, None, None, 5),
        ("run", None, "Night", None, None, 2, 4, 3),
        ("whole weekends", None, None, None, None, None, None, 10),
        ("fair", "full time", None, "Night", "shifts", None, 3, 5),
    ),
    _tab("Settings", "Setting, Value", ("Start", "2027-03-01"), ("Days", 14)),
    _help(
        ("Cover", "How many people each shift needs on each day of the week."),
        ("Staff", "A row for each person. A rule can name a group."),
        ("Shifts", "A shift that ends before it begins runs into the next day."),
        ("Requests", "Write leave, off or the name of a shift. With a weight it is a wish; without, it must be met."),
        ("Rules", "Rest is in hours, and a run in days. A rule with a weight may be missed, at that cost."),
        ("Settings", "The first day, and the number of days."),
    ),
]
_TEMPLATES = {"auction": _AUCTION, "schedule": _SCHEDULE, "roster": _ROSTER}
KINDS = tuple(_TEMPLATES)


def template(kind: str) -> bytes:
    from solver.formats.reports.workbook import workbook_of  # the API lists the kinds, and writes no workbook itself

    return workbook_of(_TEMPLATES[kind])
