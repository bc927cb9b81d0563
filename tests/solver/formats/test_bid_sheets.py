from decimal import Decimal

import pytest

from solver.formats.reading import Refused
from tests.solver.formats.reading import imported, solved

LOTS = "Alder,roof,47\nBirch,roof,50\nAlder,drains,26\nBirch,drains,24\n"  # 71 to buy, 76 to sell


@pytest.mark.parametrize(
    ("head", "query", "objective"),
    [
        ("Carrier SCAC,Lane,Cost", "", 71),
        ("Contractor,Lot,Amount", "", 71),
        ("Haulier name,Route,Quoted price (EUR)", "", 71),
        ("Purchase tender\nBidder,Lots,Cost", "", 71),
        ("Supply: office furniture\nPayment: 30 days net\nSupplier,Lot,Price", "", 71),
        ("Bids for 2027\nSupplier,Lot,Price", "", 71),
        ("companyId,tenderId,bidAmount", "", 71),
        ("Bidder,Lot,Price", "", 76),
        ("Buyer,Lot,Amount", "", 76),
        ("Firm,Lot,Price", "set=direction:buy", 71),
        ("Wer,Was,Wieviel", "map=Wer:bidder&map=Was:item&map=Wieviel:price&set=direction:buy", 71),
        ("direction,buy\nSupplier,Lot,Price", "set=direction:sell", 76),
        ("max suppliers,1\nSupplier,Lot,Price", "", 73),
        ("max carriers,1\nCarrier,Lane,Cost", "", 73),
        ("At most 1 supplier\nSupplier,Lot,Price", "", 73),
        ("max lots per supplier,1\nSupplier,Lot,Price", "", 71),
        ("max spend,Alder,40\nSupplier,Lot,Price", "", 74),
        ("discount,Alder,70,10%\nSupplier,Lot,Price", "", Decimal("65.7")),
    ],
)
def test_what_stands_over_the_same_quotes_decides_their_award(head, query, objective):
    assert solved(f"{head}\n{LOTS}", query)["objective"] == objective
    assert (
        imported(f"{head}\n{LOTS}", query).reading.assumptions[0].startswith(("This is a purchase", "This is a sale"))
    )


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        (f"Supplier,Lot,Price\n{LOTS},Total EUR,147", 71),
        (f"Supplier,Lot,Price\n{LOTS},Ogółem,147", 71),  # by its sum alone
        ("Lot,Price\nroof,5\ndrains,4\nTotal EUR,9", 9),
        ("Lot,Price\nroof,5\ndrains,4\nTotal station,7", 16),
        ("Lane;Supplier;Price\nA;x;1,50\nA;y;1,25\nA Total;;2,75\nB;x;5\nB;y;6\nB Total;;11\nGrand Total;;13,75", 6.25),
        ("Supplier,Lot,Price\nShell,diesel,5\nTotal,diesel,4", 4),
        ("Supplier;Lots;Price\nAlder;Nord;10,50\nBirch;Süd;20,50\nCedar;Nord & Süd;25,00", 25),
        ("Supplier,Lot,Price\nAlder,Lot 1,10\nBirch,Lot 2,20\nCedar,Lots 1 and 2,25", 25),
        ("Supplier,Lot,Price\nAlder,roof,10\nBirch,drains,20\nCedar,All lots,25", 25),
        ("Supplier,Lot,Price\nAlder,Health & Safety,10\nBirch,R&D,20", 30),
        ('carrier,lane,price\nA,"Chicago, IL - Dallas, TX",12\nA,"Peoria, IL - Dallas, TX",13', 25),
        ('carrier,lanes,price\nA,"Chicago, IL - Dallas, TX",12\nB,"Chicago, IL - Dallas, TX; X - Y",20', 20),
        ("Carrier,Origin,Destination,Price\nA,Leeds,York,40\nB,Leeds,York,38\nA,Leeds,Hull,50", 88),
        ("Lot,Supplier,Price\nroof,Alder,47\n,Birch,45\ndrains,Alder,26\n,Birch,no bid", 71),
        ("id,bidder,items,price,xor\na,Elm,x,2,NA\nb,Elm,y,3,NA\nc,\\N,z,1,NULL\nd,\\N,w,1,NULL", 7),
        ("Supplier,Lot,Price\nx,NA,2\ny,NA,3\nx,EU,4", 6),
        ("Contractor,Amount\nAlder,47\nBirch,45", 45),
        ("exchange rate,MXN,0.05\ncarrier,lane,price,currency\nAce,A,1200,MXN\nBo,A,100,USD", 60),
        ("bidid,itemid,userid,bidamount,bidtime\n1,7,1,21,2024-01-16 10:00\n2,7,3,22,2024-01-17 14:00", 22),
        ("bid_id,art_id,bidder,bid_amount\n1,3,Ann,13\n2,1,Bo,5\n3,3,Bo,14", 19),
        ("Carrier,Lane,Price\nx,Leeds - York,5\ny,Leeds\u2013York,4", 4),
        # By the unit: Cy's 40 and Bo's 60.
        ("demand,A,100\ncarrier,lane,Price (per unit),quantity\nAce,A,12,100\nBo,A,11,60\nCy,A,10,40", 1060),
        ("Supplier,Item,Qty,Unit,Unit price,Total\nx,desk,10,each,5,50\ny,desk,10,each,4,40\nx,lamp,2,each,3,6", 46),
        ("Carrier,Lane,Demand,Rate,Min loads,Max loads\nx,A,10,5,,\ny,A,10,4,3,8\nz,A,10,3,,1", 1 * 3 + 8 * 4 + 5),
        ("demand,A,10\nSupplier,Item,Unit price,MOQ\nx,A,5,1\nx,A,3,20\nx,A,4,10", 40),
        ("Supplier,Item,Qty,Total price\nx,desk,10,50\ny,desk,10,40", 40),
        ("Carrier,Lane,Loads per year,Rate\nA,x,100,20\nB,x,100,21", 2000),
        # Matrices
        ("Supplier,Lot 1,Lot 2,Both lots\nA,10,12,21\nB,11,13,", 21),
        ("Supplier,Lot 1,Lot 2,Total\nA,10,13,23\nB,11,12,23", 22),
        ("Item,Quantity,Unit,Engineer's Estimate,Alder Inc,Birch LLC\nAsphalt,10,TON,48,50,55", 500),
        ("Quotes\nLane,Volume,Ace,Bo,Lowest\nA,10,12,11,11\nB,5,9,no bid,9\nC,2,,7,7\nTotal,17,21,18,27", 169),
        ("Item,Miles,Supplier 1,Supplier 2\ndesk,900,5,4\nlamp,700,2,3", 6),
        ("Supplier,roof,drains\nAlder,47,26\nBirch,50,24", 71),
        ("RFQ,,Ace,,Bo,\nItem,Qty,Unit price,Total,Unit price,Total\ndesk,10,5,50,4,40\nlamp,2,2,4,3,6", 44),
    ],
)
def test_a_sheet_gives_the_award_that_its_author_meant(text, objective):
    assert solved(text)["objective"] == Decimal(str(objective))


@pytest.mark.parametrize(
    ("text", "cause", "remedy", "objective"),
    [
        (f"Bidder,Lots,Cost\n{LOTS}", "direction", "set=direction:buy", 71),
        (f"Sale of surplus, by purchase order\nBidder,Lot,Price\n{LOTS}", "direction", "set=direction:sell", 76),
        (f"Zed,Lot,Price\n{LOTS}", "could be the bidders", "map=Zed:bidder", 76),
        (f"No more than 1 van a day\nSupplier,Lot,Price\n{LOTS}", "rule", "map=No more than 1 van a day:ignore", 71),
        (f"Supplier,Lot,Price\n{LOTS}\nmax 3 per site", "rule", "map=max 3 per site:ignore", 71),
        ("carrier,lane,price,currency\nAce,A,12,MXN\nBo,A,11,USD", "currency", "map=currency:ignore", 11),
        ("carrier,lane,price,Zed\nAce,A,12,MXN\nBo,A,11,USD", "could be the|currency", "map=Zed:ignore", 11),
        ("Supplier,Item,Qty,Price\nx,desk,10,5\ny,desk,10,4", "for one unit", "map=Price:unit_price", 40),
        ("demand,A,100\ncarrier,lane,price\nx,A,5\ny,A,4", "for one unit", "map=price:price", 4),
        ("Supplier,Item,Price,Discount\nx,desk,5,30%\ny,desk,4,", "change the prices", "map=Discount:ignore", 4),
        ("Supplier,Item,Price\nx,desk,0\ny,desk,4", "free, or no quote", "map=Price:price", 0),
        ("Supplier,Item,Price,Status\nx,desk,3,Withdrawn\ny,desk,4,ok", "rule some rows out", "map=Status:ignore", 3),
        ("Carrier,Lane,Van,Price\nx,A,dry,3\nx,A,cold,5\ny,A,dry,2\ny,A,cold,6", "differ", "map=Van:variant", 7),
        ("Carrier,Lane,Miles,Rate per mile\nx,A,100,3\ny,A,100,2", "multiply", "map=Miles:ignore", 2),
        ("Quotes\nLane,Cost,Ace,Bo\nA,13,12,11\nB,10,9,10", "'Cost'.*before", "map=Cost:baseline", 20),
        ("Quotes\nLane,Zed,Ace,Bo,Cy\nA,1,120,110,115\nB,2,90,95,99", "far from", "map=Zed:demand", 290),
        ('Supplier,Item,Price\nx,"Bolt, M8",2\ny,"Bolt, M10",3', "one name or several", "map=Item:item", 5),
        ("Supplier,Lot,Price\nx,drains,3\ny,drains,2\nz,drians,1", "correct it to 'drains'", "map=Lot:item", 3),
        (f"Bid tabulation\nBidder,Lot,Price\n{LOTS}", "direction", "set=direction:buy", 71),
        ("Supplier,Item,Price,Pack size\nA,x,10,100\nB,x,6,50", "different sizes", "map=Pack size:ignore", 6),
        ("Supplier,Lot,Price,Note\nA,a,1,only with b\nA,b,2,", "a condition", "map=Note:ignore", 3),
        ("Carrier,Lane,Zed,Rate per load\nA,x,100,20\nB,x,100,21", "how many are traded", "map=Zed:demand", 2000),
        ("Supplier,Lot,Price\nx,a,1\n,b,2", "other quotes name", "set=blanks:above", 3),
    ],
)
def test_a_doubt_is_refused_with_the_remedy_that_settles_it(text, cause, remedy, objective):
    with pytest.raises(Refused, match=cause) as refusal:
        imported(text)
    assert remedy in refusal.value.remedies and refusal.value.reading["format"] == "bids_csv"
    assert solved(text, remedy)["objective"] == objective


def test_the_reading_names_every_column():
    text = "Carrier SCAC,Lane,Rate,Contact\nNoël,A,12,ann@example.org\nBo,A,11,\n".encode("cp1252")
    assert imported(text).reading.as_json() == {
        "format": "bids_csv",
        "encoding": "cp1252",
        "sheets": [],
        "rows": 2,
        "columns": {"Carrier SCAC": "bidder", "Lane": "item", "Rate": "unit_price"},
        "ignored": ["Contact"],
        "assumptions": ["This is a purchase, because the bidders are carriers: the lowest cost wins."],
    }


def test_an_item_that_nobody_quotes_for_is_still_wanted():
    document, reading = imported("Supplier,Lot,Price\nx,roof,5\nx,drains,no bid")
    assert list(document["items"]) == ["roof", "drains"] and "Nobody quotes for 'drains'" in reading.assumptions[-1]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("map=Prise:ignore", "no column is called 'Prise'"),
        ("map=Lot:itme", "no field is called 'itme'"),
        ("map=Lot", "HEADING:FIELD"),
        ("set=colour:red", "no such setting"),
        ("set=direction:up", "not one of buy, sell"),
        ("sheet=Bids", "this file is text"),
        ("encoding=klingon", "no encoding is called"),
    ],
)
def test_a_hint_that_says_nothing_is_refused(query, cause):
    with pytest.raises(Refused, match=cause):
        imported(f"Supplier,Lot,Price\n{LOTS}", query)
