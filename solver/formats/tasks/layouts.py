"""The columns, tabs and settings of a sheet of tasks."""

from solver.formats.sheet.dates import ORDERS
from solver.formats.sheet.headings import Field, Heading, Holds, Layout, vocabulary
from solver.formats.sheet.settings import Setting

MACHINES = "machine workstation station equipment workcenter workcentre center centre line room tool cell oven"
PEOPLE = (
    "operator assignee owner worker person employee engineer technician responsible staff crew team member developer"
)
_RESOURCE = f"resource,{','.join((MACHINES + ' ' + PEOPLE).split())},work center|centre|ctr|station,wc"
_JOB = "job,order,project,work|production|sales|shop|manufacturing order,wo"
_EACH = vocabulary("each ea per cycle piece pc")
_NOT_THE_DURATION = vocabulary("crash best worst optimistic pessimistic baseline remaining idle")
WAITS = vocabulary("wait waiting delay queue move transfer travel transport cooling curing drying teardown cleanup")
_MOMENT_OF = {
    "start": "start",
    "begin": "start",
    "end": "finish",
    "finish": "finish",
    "completion": "finish",
    "due": "due",
}
_MOMENT_OF |= {"arrival": "release", "release": "release", "ready": "release", "setup": "setup", "changeover": "setup"}
_YES_OR_NO = {"yes": "true,on,y", "no": "false,off,n"}


def _number(names: str, cues: str = "", likely: str = "") -> Field:
    return Field(names, Holds.NUMBERS, cues, likely)


def _time(names: str, cues: str = "", likely: str = "") -> Field:
    return Field(names, Holds.TIMES, cues, likely)


def _flag(names: str) -> Field:
    return Field(names, Holds.ANYTHING)


def _refine(heading: Heading, field: str) -> str:
    """'Time' is told apart by the other words of its heading, those in brackets too."""
    if field != "duration":
        return field
    if heading.says(_NOT_THE_DURATION | WAITS):
        return "estimate"
    for word in heading.words:
        if word in _MOMENT_OF:
            return _MOMENT_OF[word]
    return "time_each" if heading.says(_EACH) or "/" in heading.remark else field


_DATES = {
    "release": _time(
        "release,release|ready|arrival date|time,earliest start,not before,ready,arrival,available from", "release"
    ),
    "due": _time("due,due date|time|by", "due", "delivery|ship|need|promise|promised date|by"),
    "deadline": _time("deadline,latest end|finish", "deadline"),
    "weight": _number("weight"),
    "priority": Field("priority", Holds.ANYTHING),
    "quantity": _number("quantity,qty,unit,lot|batch|order size|quantity|qty,piece,pcs", "quantity qty"),
}
TASKS = Layout(
    {
        "id": Field(
            "id,no,code,tid,task|activity|operation id|code,task|activity no|number", likely="uid,unique id,key,row"
        ),
        "name": Field(
            "task,name,activity,operation,op,task|activity|operation name",
            cues="task activity operation",
            likely="title,process,task|activity|operation description",
        ),
        "job": Field(f"{_JOB},job|order id|name|no|number", cues="job order"),
        "step": Field(
            "step,sequence,seq,step|operation|op no|number|seq|sequence|order|index", Holds.NUMBERS, "sequence seq step"
        ),
        "family": Field("family,setup family|group", cues="family"),
        "duration": _time(
            "duration,processing|process|run|running|operation|task|activity time,runtime",
            "duration time hour minute day",
            "length,time,minute,hour,day,week,dur,estimate,most likely,most likely time|duration",
        ),
        "time_each": _time("time each,cycle time,unit time"),
        "estimate": Field("optimistic,pessimistic,effort,work", Holds.TIMES, several=True),
        "setup": _time("setup,set up,changeover", "setup changeover"),
        "wait": _time(""),
        "duration_unit": Field(),
        "event": Field(several=True),
        "max_duration": _time("max|maximum duration"),
        "uses": Field(
            f"use,{_RESOURCE},resource name,assigned to,assigned,who",
            cues=f"resource {MACHINES} {PEOPLE}",
            several=True,
        ),
        "one_of": Field("one of,eligible|alternative|possible|allowed|candidate machine|resource", cues="eligible"),
        "skill": Field("skill,need,qualification", cues="skill", several=True),
        "operation": Field(several=True),
        "demand": Field("", Holds.NUMBERS, several=True),
        "after": Field(
            "after,predecessor,depends on,dependency,follows",
            Holds.ANYTHING,
            "predecessor pred preceding precedence prerequisite depend dependency dependent prior previous",
            "pred,dep,blocked by,preceded by,prerequisite,precedence,requires",
            several=True,
        ),
        "before": Field(
            "before,successor,followed by,precedes,blocks",
            Holds.ANYTHING,
            "successor next following",
            "succ",
            several=True,
        ),
        "link_type": Field("link|dependency|relationship|relation type,relationship"),
        "lag": _time("lag,lag time"),
        **_DATES,
        "start": _time("start,fixed|pinned start", "", "start|begin date|time,begin"),
        "finish": _time("finish,end,finish|end date|time"),
        "mode": Field("mode"),
        "cost": _number("cost"),
        "skip_cost": _number("skip cost"),
        "pausable": _flag("pausable"),
        "capacity": _number("capacity,machine|resource capacity"),
        "calendar": Field("calendar,task calendar"),
        "consumes": Field("consumes"),
        "produces": Field("produces"),
        "level": _number("outline level,level,indent"),
        "outline": Field("outline number,wbs,wbs code"),
        "parent": Field("parent,parent id|task"),
        "complete": _number("percent complete|done|completed,complete|completion percent,completion,progress"),
        "constraint_type": Field("constraint type"),
        "constraint_date": _time("constraint date"),
        "active": _flag("active"),
    },
    needs=("duration time_each", "name id job uses outline step event"),
    tabs="task,activity,operation,task table,routing,plan,schedule",
    measures=("duration", "time_each"),
    essential=("id",),
    refine=_refine,
    wide=lambda fields, others, named: "job" in fields and others >= 2 and len(fields) == 1,
)
_PERIOD = {"from": _time("from,start,begin,start time|date"), "until": _time("until,to,end,finish,end time|date")}
RESOURCES = Layout(
    {
        "resource": Field(f"{_RESOURCE},name,resource name", cues=f"resource {MACHINES}", likely="id"),
        "capacity": _number("capacity,max unit,unit,count,available,availability,quantity,qty", "capacity"),
        "skills": Field("skill,qualification", cues="skill"),
        "calendar": Field("calendar,shift,base calendar"),
        "batch": _flag("batch"),
        "keep": _flag("keep"),
        "consumable": _flag("consumable"),
        "initial_family": Field("initial family"),
        "setup_mode": Field("setup mode"),
        "setup_uses": Field("setup use,setter"),
    },
    needs=("resource",),
    signs=("capacity", "skills"),
    tabs=f"{_RESOURCE},people",
)
CALENDARS = Layout(
    {
        "calendar": Field("calendar,shift,name"),
        "days": Field("day,weekday,working day"),
        **_PERIOD,
        "closed": _time("closed,date,holiday date,closed day|date,day off"),
        "holidays": Field("holiday,public holiday,country"),
    },
    needs=("from closed holidays", "until closed holidays"),
    tabs="calendar,shift,holiday,working hour|time,hour",
)
DOWNTIME = Layout(
    {"resource": Field(f"{_RESOURCE},name"), **_PERIOD, "date": _time("date,day")},
    needs=("resource", "from date"),
    tabs="unavailable,unavailability,downtime,maintenance,absence,break,leave",
)
SETUPS = Layout(
    {
        "resource": Field(_RESOURCE),
        "from": Field("from,from family,family,previous,from to"),
        "to": Field("to,to family,next,next family"),
        "time": _time("time,duration,setup,changeover,gap,minute,hour", "time setup changeover"),
        "cost": _number("cost,setup cost"),
        "family": Field("", Holds.TIMES, several=True),
    },
    needs=("from",),
    tabs="setup,changeover,setup|changeover time|matrix",
)
JOBS = Layout(
    {"job": Field(f"{_JOB},name", cues="job order", likely="id"), **_DATES},
    needs=("job", "due release deadline weight priority quantity"),
    signs=("due", "deadline"),
    tabs="job,order",
)
STOCKS = Layout(
    {
        "stock": Field("stock,material,name,item"),
        "initial": _number("initial,on hand"),
        "max": _number("max,maximum"),
        "at": _time("at,delivery,delivery date,date"),
        "amount": _number("amount,delivered,delivery amount|quantity"),
    },
    needs=("stock", "initial at"),
    tabs="stock,material,inventory",
)

_TERMS = "makespan tardiness earliness late max_tardiness completion setup cost changes setup_cost batch_time none"
SETTINGS = {
    "start": Setting("start date|time,project|plan start,project|plan start date"),
    "time_unit": Setting(
        choices={"second": "s,sec", "minute": "m,min", "hour": "h,hr", "day": "d", "week": "w,wk"},
    ),
    "horizon": Setting(),
    "objective": Setting("minimise,minimize", choices={term: f"minimise|minimize {term}" for term in _TERMS.split()}),
    "capacity": Setting(form="RESOURCE, AMOUNT"),
    "unavailable": Setting(form="RESOURCE, FROM, UNTIL"),
    "setup": Setting(form="RESOURCE, FAMILY, NEXT FAMILY, GAP"),
    "calendar": Setting(free_text=True),
    "working_hours": Setting("working time,work hour", "DAYS, FROM, TO"),
    "closed": Setting("holiday,closed day,day off", "DATE"),
    "public_holidays": Setting(form="COUNTRY", free_text=True),
    "hours_per_day": Setting(),
    "timezone": Setting(free_text=True),
    "pausable": Setting(choices=_YES_OR_NO),
    "levelling": Setting("leveling", choices=_YES_OR_NO),
    "machines": Setting(choices={"all": "", "one": ""}),
    "machine_count": Setting("number of machines,parallel machines"),
    "order": Setting(choices={"rows": "", "any": ""}),
    "dates": Setting("date order", choices=dict.fromkeys(ORDERS, "")),
}
