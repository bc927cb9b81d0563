import pytest

from solver.formats.reading import InvalidFile, Refused
from solver.problems.kinds import load_problem
from tests.solver.formats.reading import imported, solved

SHOP = "J1,1,saw,5\nJ1,2,drill,4\nJ1,3,paint,2\nJ2,1,saw,3\nJ2,2,drill,7\nJ3,1,drill,2\nJ3,2,paint,6\nJ3,3,saw,1\n"
PROJECT = "ID,Task Name,Duration,Predecessors,Resource Names\n"
OUTLINED = "ID,Outline Level,Task Name,Duration,Predecessors,Resource Names\n"


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        (f"Job,Operation,Machine,Duration\n{SHOP}", 16),
        (f"job_id,operation_no,machine_id,processing_time\n{SHOP}", 16),
        (f"Job,Zed,Workstation,Duration\n{SHOP}", 16),
        (f"Job,Order,Machine,Time\n{SHOP}", 16),
        (f"order,any\nJob,Operation,Machine,Duration\n{SHOP}", 13),
        ("Job,Operation,Machine,Duration\nA,cut,saw,5\nA,drill,press,4", 9),
        ("Job,Machine,Duration\nA,saw,5\nA,press,4", 9),
        ("Job,Task,Machine,Duration\nA,top,saw,5\nA,legs,lathe,4", 5),
        ("Job,Step,Machine,Duration\nA,1,saw,5\n,2,press,4\nB,1,lathe,1\n,2,mill,1", 9),
        ("Job,Operation,Machine,Time\nA,1,m1,5\nA,1,m2,3\nA,2,m1,2", 5),
        ('Activity,Duration,Immediate Predecessors\nA,3,-\nB,4,A\nC,2,A\nD,5,"B, C"', 12),
        ("Activity,Duration,Must follow these preceding ones\nA,3,NA\nB,4,A", 7),
        ("Task,Duration,Successors\nmix,3,prove\nprove,4,bake\nbake,2,", 9),
        ("Step,Task,Duration,Depends on\n1,a,3,\n2,b,4,\n3,c,2,1.0", 5),
        ("Task,Duration,Predecessor,Link type,Lag\na,3,,,\nb,4,a,SS,1", 5),
        ("Task,Duration,Assignee\nlogin,3,Ann\nsearch,4,Ann\nhelp,2,Bo", 7),
        ("Task,Duration,Owner\na,3,Ann & Bo\nb,4,Ann", 7),
        ("Task,Duration,Status\na,3,open\nb,4,open", 4),
        ("capacity,Workers,5\nTask,Duration,Workers\na,3,3\nb,4,3\nc,4,2", 7),
        (
            "order,step,operation,machine,duration (min)\nA,10,turn,lathe1 or lathe2,60\nB,10,turn,lathe1 or lathe2,60",
            60,
        ),
        ("order,step,machine,operator,quantity,time each (min)\nA,10,lathe1,Ann,100,2\nB,10,mill1,Ann,50,3", 350),
        ("order,machine,operator,minutes\nA,1,2,5\nB,2,1,5", 5),
        ("order,machine,operator,minutes\nA,m1 or m2,x or y,5\nB,m1 or m2,x or y,5\nC,m3,x,4", 9),
        ("order,work centre,machine,minutes\nA,turning,lathe1,5\nB,turning,lathe2,5", 5),
        ("order,machine,qty,setup (h),run time per piece (min)\nA,lathe,100,0.5,0.5", 80),
        ("Task,Duration (weeks),After\na,2,\nb,3,a\nTotal,5,", 5),
        ("Task,Duration,After\nGroundwork,,\ndig,2,\nSum up,3,dig", 5),
        ("Job,Machine 1,Time 1,Machine 2,Time 2\nA,saw,5,drill,4\nB,drill,6,,", 10),
        ("Flow shop\nJob,Cut,Weld\nA,3,1\nB,1,3", 5),
        ("machines,one\nJob,M1,M2\nA,3,1\nB,2,3", 2),
        ("taskid,processingtime,predecessorids\n1,3,\n2,4,1", 7),
        ("id,name,start,finish,predecessors\n1,a,0,5,\n2,b,9,12,1", 8),
        ("Task,Start,End,Depends on\na,2027-03-06,2027-03-07,\nb,2027-03-12,2027-03-14,a", 5),
        ("taskID,predecessorTaskIDs,bestCaseHours,expectedHours\nA,,1,2\nB,,1,3\nC,AB,1,4", 7),
        ("Task,Days,Owner,Team\na,3,Ann,core\nb,4,Bo,core\nc,1,Bo,web", 5),
        ("From,To,Activity,Duration\n1,2,A,3\n2,3,B,4\n1,3,C,2", 7),
        ("Activity,Duration\n1-2,3\n2-3,4", 7),
        ("Task,Duration,Pred 1,Pred 2\nA,3,,\nB,4,,\nC,2,A,B", 6),
        ("Job,Op Seq,Work Ctr,Run Hrs\nA,10,saw,5\nA,20,drill,4", 9),
        ("Job,Machine,Machine hours\nA,saw,5\nB,drill,5", 5),
        ("Product,Stage,Machine,Time\nP1,1,saw,5\nP1,2,drill,4\nP2,1,mill,1", 9),
        ("Job,Task,Machine,Duration\nJ1,O11,saw,5\nJ1,O12,drill,4", 9),
        ("Job,Machine,Duration\nA,M1/M2,5\nB,M1/M2,5", 5),
        ("Order,Machine,Units,Minutes per unit\nA,saw,100,2", 200),
        ("Task,Duration,Unit,Depends\na,3,hours,\nb,1,days,a", 27),
        ("Task,Start,Duration\na,2027-03-01,3\nb,2027-03-05,2", 6),
        # Projects' exports
        (f"{PROJECT}1,Draft,4 days,,Ann\n2,Review,4 days,,Ann[75%]", 8),
        (f"{PROJECT}1,Draft,4 days,,Ann[50%]\n2,Review,4 days,,Ann[50%]", 4),
        (f"levelling,no\n{PROJECT}1,Draft,4 days,,Ann\n2,Review,4 days,,Ann", 4),
        (f"{PROJECT}1,Draft,1 wk,,\n2,Review,4 hrs,1FS+50%,", 64),
        (
            f"{OUTLINED}1,1,Ground,5 days,,\n2,2,Survey,2 days,,Ann\n3,2,Dig,3 days,2,Bo\n"
            "4,1,Walls,4 days,1,\n5,2,Lay,3 days,,Cy",
            8,
        ),
        (f"{PROJECT}1,Ground,9 days,,\n2,   Survey,2 days,,Ann\n3,Walls,4 days,1,", 6),
        ("WBS,Task Name,Duration,Predecessors\n1,Ground,9d,\n1.1,Survey,2d,\n2,Walls,4d,1", 6),
        ("Task Name,Duration,Predecessors,% Complete\nPour,4d,,50%\nCheck,1d,1,\nFrame,3d,2,\nCheck,1d,3,", 7),
    ],
)
def test_a_sheet_gives_the_plan_that_its_author_meant(text, makespan):
    assert solved(text)["objective"] == makespan


@pytest.mark.parametrize(
    ("text", "cause", "remedy", "makespan"),
    [
        ("Task,Duration,Zed\nmix,3,\nprove,4,mix\nbake,2,prove", "'Zed'.*other tasks", "map=Zed:after", 9),
        ("ID,Duration,Zed\n1,3,\n2,4,1\n3,2,2", "'Zed'.*other tasks", "map=Zed:ignore", 4),
        ("Task,Duration,Zed\na,3,Ann\nb,4,Ann\nc,2,Bo", "'Zed'.*names repeat", "map=Zed:uses", 7),
        ("Task,Zed,After\na,3,\nb,4,a", "known to be the duration", "map=Zed:duration", 7),
        ("Order,Machine,Qty,Run time\nA,saw,10,2", "for each one", "map=Run time:time_each", 20),
        ("Task,Duration,Ann,Bo\nA,3,x,x\nB,4,,x", "column of marks", "map=Ann:demand", 7),
        ("Job,Processing time\n1,3\n2,4", "how many at a time", "set=machine_count:1", 7),
        ("Task,Hours,After,Wait (h)\npaint,3,,2\npack,3,paint,", "a wait after", "map=Wait (h):wait", 8),
        ("Order,Machine,Zed,Time each\nA,saw,100,2", "how many", "map=Zed:quantity", 200),
        ("Task,Duration\na,1.5", "no unit", "set=time_unit:hour", 90),
        ("Task,Duration,Workers\na,3,2", "how many there are", "map=Workers:ignore", 3),
        ("max overtime,4\nTask,Duration\na,3", "looks like a rule", "map=max overtime:ignore", 3),
        ("task,hours,release\na,1,01/02/2027\nb,1,02/02/2027", "day or the month", "set=dates:day_first", 25),
    ],
)
def test_a_doubt_is_refused_with_the_remedy_that_settles_it(text, cause, remedy, makespan):
    with pytest.raises(Refused, match=cause) as refusal:
        imported(text)
    assert remedy in refusal.value.remedies and refusal.value.reading["format"] == "tasks_csv"
    assert solved(text, remedy)["objective"] == makespan


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        (
            "start,2027-03-01 08:00\ntask,duration (h),release,deadline\na,1,2027-03-01 08:30,2027-03-01 09:45",
            {"a": "01T09:30"},
        ),
        ("start,2027-03-01 08:00\ntask,hours,deadline\na,2,2027-03-01", {"a": "01T10:00"}),
        ("start,2027-03-01\nunavailable,saw,2027-03-01\ntask,hours,uses\na,2,saw", {"a": "02T02:00"}),
        ("start,2027-03-05 12:00\ncalendar,office\nclosed,2027-03-08\ntask,days\na,1", {"a": "09T12:00"}),
        ("start,2027-03-05\nworking hours,Mon-Fri,6:30,14:00\ntask,hours\na,8", {"a": "08T07:00"}),
        (
            "ID,Task Name,Duration,Start,Finish,Predecessors,Resource Names\n"
            "1,Survey,2 days,Mon 3/1/27,Tue 3/2/27,,Ann\n"
            "2,Dig,2 days,Mon 3/8/27,Tue 3/9/27,1,Bo\n3,Ready,0 days,Tue 3/9/27,Tue 3/9/27,2,",
            {"2": "04T17:00", "3": "04T17:00"},
        ),
        (
            f"start,2027-03-01 08:00\n{PROJECT}1,Design,5 days?,,Ann\n2,Build,2 wks,1,Bob\n"
            "3,Test,3 days,2FS+2 days,Ann\n"
            "4,Review,4 hrs,3,Ann",
            {"1": "05T17:00", "2": "19T17:00", "3": "26T17:00", "4": "29T12:00"},
        ),
        (f"start,2027-03-05\n{PROJECT}1,Pour,1 day,,Ann\n2,Cure,2 edays,1,Ann\n3,Strip,1 day,2,Ann", {"3": "08T17:00"}),
        (
            "start,2027-03-01\nID,Name,Duration,Predecessors,Constraint Type,Constraint Date\n"
            "1,a,1 day,,Start No Earlier Than,2027-03-03\n2,b,1 day,1,Finish No Earlier Than,2027-03-10",
            {"2": "10T17:00"},
        ),
        (  # GanttProject, which counts working days and lists its people below
            "ID,Name,Begin date,End date,Duration,Predecessors,Outline number,Resources\n"
            "0,a,2027-03-04,2027-03-08,3,,1,Ann\n"
            "1,b,2027-03-10,2027-03-10,1,0-FS=P1D,2,Ann\n\n\nID,Name,e-mail,Phone,Default role\n0,Ann,,,Default:0",
            {"1": "10T17:00"},
        ),
    ],
)
def test_a_dated_sheet_ends_when_its_author_would_say(text, ends):
    tasks = solved(text)["solution"]["tasks"]
    assert {id: tasks[id]["end_at"][8:16] for id in ends} == ends


def test_due_dates_come_first_and_an_order_is_late_once():
    text = "order,step,machine,minutes,due,priority\nA,1,saw,5,4,high\nA,2,drill,1,4,high\nB,1,saw,3,3,low"
    assert solved(text)["objectives"] == [2 * 2 + 5, 8]
    assert imported(text).reading.assumptions[0].startswith("The plan minimises tardiness, then makespan")


def test_the_header_may_follow_a_year_of_closed_days():
    closed = "".join(f"unavailable,saw,{day * 24 + 8},{day * 24 + 24}\n" for day in range(365))
    assert len(imported(f"{closed}task,hours,uses\na,5,saw").document["resources"]["saw"]["unavailable"]) == 365


def test_a_fault_in_the_problem_names_its_row():
    document, reading = imported("Plan\n\ntask,duration,due,weight\na,1,1,1\nb,1,1,-2")
    with pytest.raises(InvalidFile, match=r"/tasks/1/weight.*\(row 5\)"), reading.validating():
        load_problem(document)


def test_large_groups_of_tasks_meet_in_a_milestone_and_not_pair_by_pair():
    rows = "".join(f"t{n},{n // 100},1\n" for n in range(200))
    tasks = imported(f"task,step,duration\n{rows}").document["tasks"]
    assert sum(len(task.get("after", ())) for task in tasks) == 200
