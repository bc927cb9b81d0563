import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import pytest

from solver.formats.reading import Refused
from solver.formats.sheet import archive
from tests.solver.formats.reading import imported, solved, workbook

QUOTES = [["Supplier", "Lot", "Price"], ["Alder", "roof", 1.234], ["Birch", "roof", 0.1 + 1.2], ["Birch", 7, 2]]


def rezipped(data, name, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part.endswith(name) else old.read(part))
    return packed.getvalue()


def open_document(rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = f'<office:body><office:spreadsheet><table:table table:name="Bids">{rows}</table:table></office:spreadsheet>'
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        file.writestr(
            "content.xml", f"<office:document-content {spaces}>{table}</office:body></office:document-content>"
        )
    return packed.getvalue()


def row_of(*texts, repeats=1):
    cells = "".join(
        f'<table:table-cell office:value-type="string" table:number-columns-repeated="{repeats}">'
        f"<text:p>{text}</text:p></table:table-cell>"
        for text in texts
    )
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def test_numbers_are_what_the_spreadsheet_shows():
    document, reading = imported(workbook(Notes=[["Read me"]], Quotes=QUOTES))
    assert [(bid["items"], bid["price"]) for bid in document["bids"]] == [
        (["roof"], Decimal("1.234")),
        (["roof"], Decimal("1.3")),
        (["7"], 2),
    ]
    assert (reading.sheets, reading.encoding) == (["Quotes"], None) and "'Notes'" in reading.assumptions[-1]


def test_an_open_document_is_read():
    assert solved(open_document(row_of("Supplier", "Lot", "Price") + row_of("x", "a", "5")))["objective"] == 5


def test_a_merged_cell_stands_for_each_of_its_rows_but_a_price_is_not_paid_twice():
    rows = [["Supplier", "Lot", "Price"], ["Alder", "roof", 5], ["", "drains", 4]]
    merged = workbook(lambda book: book.worksheets()[0].merge_range("A2:A3", "Alder"), Quotes=rows)
    assert [bid["bidder"] for bid in imported(merged).document["bids"]] == ["Alder", "Alder"]
    rows[2][0] = "Alder"
    with pytest.raises(Refused, match="row 3, 'Price': one price is merged"):
        imported(workbook(lambda book: book.worksheets()[0].merge_range("C2:C3", 9), Quotes=rows))


def test_of_two_likely_tabs_the_caller_chooses():
    data = workbook(March=QUOTES, April=QUOTES[:2])
    with pytest.raises(Refused, match="sheet=March or sheet=April"):
        imported(data)
    assert len(imported(data, "sheet=april").document["bids"]) == 1


def test_a_tender_with_all_its_tabs():
    data = workbook(
        Items=[
            ["Lane", "Volume", "Region", "Baseline", "Incumbent"],
            ["A", 10, "north", 6, "Ace"],
            ["B", 10, "south", 6, "Bo"],
        ],
        Bids=[
            ["Carrier", "Lane", "Rate", "CO2"],
            ["Ace", "A", 5, 1],
            ["Bo", "A", 4, 2],
            ["Ace", "B", 3, 1],
            ["Bo", "B", 5, 2],
        ],
        Carriers=[["Carrier", "Capacity"], ["Ace", 12]],
        Rules=[
            ["Rule", "Measure", "Where", "Incumbent", "Min share", "Max"],
            ["keep", "units", "region: north", "yes", 0.3],
            ["green", "co2", "", "", "", 40],
        ],
        Discounts=[["Carrier", "From spend", "Discount"], ["Bo", 30, 0.1]],
    )
    # Ace keeps 3 of A, so it has 9 left for B; Bo's 7 of A and 1 of B come to 33, less a tenth.
    assert solved(data)["objective"] == 3 * 5 + 9 * 3 + Decimal("29.7")
    assert imported(data).reading.ignored == []


def test_a_plant_with_all_its_tabs():
    data = workbook(
        Tasks=[
            ["Order", "Operation", "Machine", "Skill", "Family", "Minutes"],
            ["A", "turn", "lathe", "turner", "alu", 60],
            ["B", "turn", "lathe", "", "steel", 60],
        ],
        Resources=[["Resource", "Skills", "Calendar"], ["lathe"], ["Ann", "turner", "late"]],
        Calendars=[["Calendar", "Days", "From", "To"], ["late", "Mon-Fri", time(14), time(22)]],
        Setups=[["From", "alu", "steel"], ["alu", "", 30], ["steel", 15, ""]],
        Orders=[["Order", "Release", "Due"], ["B", datetime(2027, 3, 1, 13), date(2027, 3, 1)]],
        Settings=[["Start", datetime(2027, 3, 1, 6)]],
    )
    assert solved(data)["solution"]["tasks"]["A/turn"]["end_at"] == "2027-03-01T15:15:00"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml.replace(b'r="C4"><v>2', b'r="C4"><f>1+1</f><v>'), "row 4.*no stored value"),
        (lambda xml: xml.replace(b'r="C4"><v>2', b'r="C4" t="e"><v>#REF!'), "row 4.*spreadsheet's error"),
        (lambda xml: xml.replace(b'r="C4"', b'r="XFD1048576"'), "limit of 20,000,000 cells"),
        (
            lambda xml: xml.replace(b"<sheetData>", b"<a>" * 100 + b"</a>" * 100 + b"<sheetData>"),
            "nested past the limit",
        ),
        (lambda xml: xml + b" " * 2**21, "unpacks to more than the limit of 1 MB"),
        (lambda xml: xml[: len(xml) // 2], "damaged"),
    ],
)
def test_a_damaged_or_outsized_workbook_is_refused(change, cause, monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 2**20)
    with pytest.raises(Refused, match=cause):
        imported(rezipped(workbook(Quotes=QUOTES), "sheet1.xml", change))


def test_what_is_stored_once_counts_as_often_as_it_is_shown(monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 2**20)
    with pytest.raises(Refused, match="unpacks to more"):
        imported(workbook(Quotes=[["x" * 30_000]] * 100))
    with pytest.raises(Refused, match="limit of 20,000,000 cells"):
        imported(open_document(row_of("x", repeats=10_000)))
