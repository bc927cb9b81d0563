import csv
import io
from decimal import Decimal

import pytest

import solver
from solver import formats
from solver.formats.reading import Hints
from solver.model.errors import Unreadable
from solver.problems.kinds import load_problem

BIDS = [
    ["id", "bidder", "items", "price"],
    ["b1", "Müller & Söhne", "north; south", "1234.5"],
    ["b2", "Café Noël", "north", "10.4"],
    ["b3", "acme", "south", "7"],
]
AUCTION = {
    "kind": "auction",
    "bids": [
        {"id": "b1", "bidder": "Müller & Söhne", "items": ["north", "south"], "price": Decimal("1234.5")},
        {"id": "b2", "bidder": "Café Noël", "items": ["north"], "price": Decimal("10.4")},
        {"id": "b3", "bidder": "acme", "items": ["south"], "price": 7},
    ],
}


def saved(rows, separator=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def read(text):
    return formats.read(text.encode())


def priced(*prices):
    return [BIDS[0], *([*row[:3], price] for row, price in zip(BIDS[1:], prices, strict=True))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_encodings_and_separators(encoding, separator):
    assert formats.read(saved(BIDS, separator, encoding)) == AUCTION


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Северная торговая компания", "Иванов и партнёры"]),
        ("cp1250", ["Łódź Przemysł", "Świętokrzyska Spółka"]),
        ("cp932", ["株式会社サンプル", "やまだ商事"]),
    ],
)
def test_another_code_page_is_read_when_it_is_named(encoding, names):
    data = saved([["bidder", "items", "price"], *([name, "a", 1] for name in names)], ";", encoding)
    problem, reading = formats.import_file(data, Hints(encoding=encoding))
    assert ([bid["bidder"] for bid in problem["bids"]], reading.encoding) == (names, encoding)


@pytest.mark.parametrize(
    "data",
    [
        saved([["Tender 2027"], [], ["Exported", "today"], *BIDS[:2], [], ["", "", "", ""], *BIDS[2:]]),
        saved([row[::-1] for row in BIDS], quoting=csv.QUOTE_ALL, lineterminator="\r"),
        saved([[" Bid ID", "BIDDER ", "Lots", "Price (€)"], *BIDS[1:], ["Total", "", "", "1251.9"]]),
        saved([BIDS[0], ["", "", "", "EUR"], *BIDS[1:]]),
        saved([BIDS[0], ["---", "", "---", "-"], *BIDS[1:]]),
        saved([[*row, "notes" if row is BIDS[0] else "call, soon", ""] for row in BIDS]),
        b"sep=;\r\n" + saved(priced("1.234,50 €", "10,40 €", "7,00 €"), ";"),
        saved(priced("1 234,5", "10,4", "7,-"), "\t"),
        saved(priced("$1,234.50", "$10.40", "$7")),
        saved(priced("CHF 1'234.50", "1.04E+01", "7.0")),
        saved(priced("1234,5", "10,400", "7")),
    ],
)
def test_a_saved_sheet_equals_the_clean_one(data):
    assert formats.read(data) == AUCTION


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("items,price\nA B,1\nB C,2", [["A", "B"], ["B", "C"]]),
        ("items,price\nnorth south,1\nnorth,2", [["north", "south"], ["north"]]),
        ("items,price\nLot 1,1\nLot 2,2", [["Lot 1"], ["Lot 2"]]),
        ("items,price\nBoston to Troy,1\nTroy to Erie,2", [["Boston to Troy"], ["Troy to Erie"]]),
        ('items,price\n"Big Field, barn",1\nbig field + Barn,2', [["Big Field", "barn"]] * 2),
        ("bid,item,price\nb1,a,5\nb1,b,\nb2,b,3", [["a", "b"], ["b"]]),
        ("bidder,a,b,price\nx,x,1,5\ny,,X,3", [["a", "b"], ["b"]]),
        ("supply,van,3\nitems,price\n2 x van; a,1\nvan (3),2", [{"van": 2, "a": 1}, {"van": 3}]),
        ("supply,van,3\nitem,qty,price\nvan,2,1", [{"van": 2}]),
    ],
)
def test_ways_to_write_a_bundle(text, items):
    assert [bid["items"] for bid in read(text)["bids"]] == items


def test_suppliers_bids_are_bought_under_the_rules_above_the_header():
    problem = read("payments: VCG\ndemand,van,2\nSupplier,Items,Price\nx,van,5\ny,van,3\nz,van,9")
    assert (problem["direction"], problem["payments"]) == ("buy", "vcg")
    assert solver.solve(problem)["solution"]["winners"] == ["0", "1"]


@pytest.mark.parametrize(("first_row", "cost"), [("", 3), ("direction,sell", 5)])
def test_a_demand_makes_a_purchase(first_row, cost):
    assert solver.solve(read(f"{first_row}\ndemand,van,1\nBidder,Items,Price\nx,van,5\ny,van,3"))["objective"] == cost


def test_rows_above_the_header_have_the_plans_unit_and_may_rank_objectives():
    problem = read("objective,Tardiness,makespan\nunavailable,saw,20,30\ntask,minutes,uses,due (days)\na,5,saw,1")
    assert problem["objective"] == ["tardiness", "makespan"]
    assert (problem["resources"]["saw"]["unavailable"], problem["tasks"][0]["due"]) == ([[20, 30]], 1440)


def test_a_breaks_dates_show_which_part_is_the_day():
    problem = read("start,01/02/2027\nunavailable,saw,13/02/2027,14/02/2027\ntask,hours,uses\na,5,saw")
    assert problem["start"] == "2027-02-01T00:00:00"
    assert problem["resources"]["saw"]["unavailable"] == [["2027-02-13T00:00:00", "2027-02-15T00:00:00"]]


def test_a_label_typed_in_two_ways_is_one_label():
    bids = read("bidder,items,price,xor\nAcme Ltd,a,1,plan\nacme  ltd.,b,1,PLAN\nAcme Ltd,c,1,-")["bids"]
    assert [(bid["bidder"], bid.get("xor")) for bid in bids] == [("Acme Ltd", "plan")] * 2 + [("Acme Ltd", None)]


def test_a_plan_with_a_calendar():
    problem = read(
        "Start:;04.01.2027 08:00\ncapacity;crew;3\nunavailable;saw;04.01.2027 12:00;04.01.2027 12:30\n\n"
        "Task;Duration (h);Resources;Predecessors;Due;Pausable\n"
        "cut;1,5;saw, crew: 2;;;yes\nsand;0:20;Crew;cut+1;15.01.2027;no\n"
    )
    assert problem == {
        "kind": "schedule",
        "start": "2027-01-04T08:00:00",
        "time_unit": "minute",
        "resources": {
            "saw": {"unavailable": [["2027-01-04T12:00:00", "2027-01-04T12:30:00"]]},
            "crew": {"capacity": 3},
        },
        "tasks": [
            {"id": "cut", "duration": 90, "uses": {"saw": 1, "crew": 2}, "pausable": True},
            {
                "id": "sand",
                "duration": 20,
                "uses": ["crew"],
                "after": [{"task": "cut", "type": "end_to_start", "min_lag": 60}],
                "due": "2027-01-16T00:00:00",
            },
        ],
    }
    assert load_problem(problem).kind == "schedule"


@pytest.mark.parametrize(
    "due", ["2027-01-15 16:30", "15/01/2027 16:30", "1/15/27 4:30 PM", "15 Jan 2027 16:30", "Jan 15, 2027 16:30:00"]
)
def test_ways_to_write_a_date(due):
    assert read(f"task;minutes;release;due\na;5;2027-01-04;{due}")["tasks"][0]["due"] == "2027-01-15T16:30:00"


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        ("job,step,machine,duration\nA,2,m2,2\nA,1,m1,3\nB,1,m1,1\nB,2,m2,4", 7),  # B first: m2 is busy from 1 to 7
        ("job,task,duration,after\nA,cut,3,\nA,glue,1,cut\nB,cut,1,\nB,glue,2,Cut", 4),
        ("ID,Task Name,Duration,Predecessors\n1,dig,2 days,\n2,lay,3 days,1SS+1 day\n3,fill,1 day,1 lay", 5),
        ("id,mode,duration,uses\na,1,5,saw\na,2,6,laser\nb,,4,saw", 6),
    ],
)
def test_ways_to_write_a_plan(text, makespan):
    assert solver.solve(read(text), options={"threads": 1})["objective"] == makespan


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("items;price\na;1.234\nb;7", r"row 2, 'price': '1.234' could be 1.234 or 1234"),
        ("items,price\na,1\nb,12,5", "row 3 has 3 cells under 2 headings"),
        ("items,price,xor\na,12,5,\n", "row 2 has 4 cells"),
        ("items,price\na,$5\nb,5 €", "row 3.*another currency"),
        ("items,price\na,#REF!", "row 2.*spreadsheet's error"),
        ("items,price\na,about 5", "row 2.*not a number"),
        ("items,price\na,\n", "row 2.*empty"),
        ('items,price\n"a,1\nb,2', "row 2.*quotation mark"),
        ("items,price\nOld Mill,1\nFar Field,2", "row 2.*one name or several"),
        ("items,price\nvan: 2,1", "row 2.*how many there are"),
        ("id,items,price\nb,x,1\nb,y,2", "row 3.*row 2 has the id"),
        ("id,item,price\nb,x,1\nb,y,2", "row 3.*one price"),
        ("items,price,amount\na,1,2", "both look like the price"),
        ("items,price\n", "no rows follow"),
        ("id,items,price\n,x,1\n0,y,2", "row 2.*other bids have an id"),
        ("paymnets,vcg\nitems,price\na,1", "row 1.*did you mean 'payments'"),
        ("demand,a,1\nbuyer,items,price\nx,a,1", "row 1 states a demand.*'direction, buy'"),
        ("task,family,duration,Setup (min)\na,oak,1,5", "row 1.*'setup, RESOURCE"),
        ("start,2027-01-04\nunavailable,saw,12:00,12:30\ntask,hours,uses\na,1,saw", "row 2.*time without a date"),
        ("task,duration,dealine\na,1,5", "did you mean 'deadline'"),
        ("task,duration,after\na,1,z", "row 2.*no task is called 'z'"),
        ("task,duration\na,1.5", "row 2.*not a whole number"),
        ("task,duration\na,2 h\nb,30", "row 3.*has no unit"),
        ("task,duration,uses\na,1,crew: 2", "row 2.*how much of 'crew'"),
        ("task,hours,due\na,1,2027-01-05", "row 2.*need the plan's start"),
        ("task,hours,release\na,1,01/02/2027", "row 2.*day or the month first"),
        ("task,hours,release,due\na,1,2027-01-04,46400", "row 2.*number for a date"),
        ("task,hours,due\na,1,46400", "row 2.*number for a date"),
        ("task,hours,release,due\na,1,2027-01-04,16:00", "row 2.*time without a date"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_row(text, message):
    with pytest.raises(Unreadable, match=message):
        read(text)
