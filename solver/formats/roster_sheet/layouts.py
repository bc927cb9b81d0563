"""The tabs and settings of a roster's workbook."""

from collections.abc import Callable, Collection

from solver.formats.sheet.dates import ORDERS
from solver.formats.sheet.headings import Field, Holds, Layout
from solver.formats.sheet.settings import Setting

_PEOPLE = "staff,person,people,nurse,employee,doctor,worker,staff member"
_WHO = Field(f"who,name,{_PEOPLE}", cues="name staff nurse employee person", likely="id")
_WEIGHT = Field("weight,penalty,cost", Holds.NUMBERS)
_DAYS = Field("day,date,weekday,day of week", Holds.ANYTHING)
_FROM, _TO = (
    Field(names, Holds.TIMES) for names in ("from,start,begin,start date|time", "to,until,end,finish,end date|time")
)
_MAX = Field("max,maximum,at most,max|maximum staff|people", Holds.NUMBERS)


def _is_wide(*labels: str) -> Callable[[Collection[str], int, bool], bool]:
    return lambda fields, others, named: named and others >= 1 and any(label in fields for label in labels)


COVER = Layout(
    {
        "shift": Field("shift,shift type|name|code"),
        "skill": Field("skill,role,grade,qualification"),
        "days": Field(_DAYS.names, Holds.ANYTHING, several=True),
        "min": Field(
            "min,minimum,at least,min|minimum staff|people",
            Holds.NUMBERS,
            "required needed",
            "required,needed,demand,cover,requirement,count,headcount,number,staff,people,nurse",
        ),
        "max": _MAX,
        "weight": _WEIGHT,
        "wanted": Field("", Holds.NUMBERS, several=True),
    },
    needs=("shift", "min max"),
    tabs="cover,coverage,staffing,demand,requirement",
    wide=_is_wide("shift", "days"),
)
STAFF = Layout(
    {
        "who": _WHO,
        "skills": Field("skill,role,grade,qualification", several=True),
        "groups": Field("group,team,contract,ward", several=True),
        "share": Field("share,fte,wte", Holds.NUMBERS),
        "history": Field("history,last|previous shift"),
        "limit": Field("", Holds.NUMBERS, several=True),
    },
    needs=("who",),
    tabs=f"{_PEOPLE},team",
)
SHIFTS = Layout(
    {
        "shift": Field("shift,name,shift name|type"),
        "code": Field("code,id,shift code|id,abbreviation"),
        "from": _FROM,
        "to": _TO,
        "hours": Field("hour,paid hour,length,duration", Holds.TIMES),
    },
    needs=("shift code",),
    tabs="shift,shift type",
)
REQUESTS = Layout(
    {
        "who": _WHO,
        "days": _DAYS,
        "from": _FROM,
        "to": _TO,
        "shifts": Field("shift"),
        "work": Field("work,request,type,request type,kind,want,preference", Holds.ANYTHING),
        "weight": _WEIGHT,
        "credit": Field("credit,paid hour", Holds.NUMBERS),
        "wish": Field(several=True),
    },
    needs=("who", "days from"),
    tabs="request,leave,absence,holiday,preference,wish,day off,time off",
    wide=_is_wide("who"),
)
RULES = Layout(
    {
        "type": Field("type,rule type", likely="rule"),
        "name": Field("name"),
        "who": Field(f"who,applies to,group,{_PEOPLE}"),
        "measure": Field("measure"),
        "shifts": Field("shift"),
        "days": _DAYS,
        "per": Field("per,period", Holds.ANYTHING),
        "of": Field("of"),
        "sequence": Field("sequence"),
        "min": Field("min,minimum,at least", Holds.NUMBERS),
        "max": _MAX,
        "value": Field("value,limit", Holds.NUMBERS),
        "weight": _WEIGHT,
    },
    needs=("type", "min max value weight who sequence"),
    tabs="rule,constraint",
)
SETTINGS = {
    "start": Setting("start date,first day,roster start"),
    "end": Setting("end date,last day,roster end"),
    "days": Setting("number of days,length"),
    "weeks": Setting("number of weeks"),
    "timezone": Setting(free_text=True),
    "change_weight": Setting(),
    "dates": Setting("date order", choices=dict.fromkeys(ORDERS, "")),
}
