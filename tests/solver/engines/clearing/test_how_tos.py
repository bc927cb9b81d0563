import re
from decimal import Decimal
from pathlib import Path

from solver import solve
from solver.formats.json_text import loads


def request_in(page):
    text = (Path(__file__).parents[4] / "docs" / page).read_text(encoding="utf-8")
    return loads(re.search(r"```json\n(.*?)```", text, re.DOTALL)[1])


def test_the_tender_comes_out_as_its_page_says():
    tender, options = request_in("how-to-tender.md").values()
    result, (few, contract, incumbents) = solve(tender, options=options), tender["rules"]
    assert (result["objective"], result["price_to_win"]["c1"]["price"]) == (413348, Decimal("1946.96"))
    assert "c1" in solve(tender | {"discounts": []})["solution"]["winners"]
    assert solve(tender | {"rules": [incumbents]})["objective"] == Decimal("411506.8")
    without = solve(tender | {"bidders": tender["bidders"] | {"Crow": {"excluded": True}}})
    assert (without["objective"], without["solution"]["fallback"]) == (421058, {"DAL-HOU": 40})
    adjusted = solve(tender | {"adjustments": [{"where": {"bidders": ["Bolt"]}, "percent": 10}]})
    assert adjusted["solution"]["units"]["b1"] == 16
    paid = solve(tender | {"payments": "vcg", "rules": [few, contract]})["solution"]["payments"]
    assert paid == {"Ace": 221500, "Bolt": 127752, "Crow": 131910}
    items = {name: item | {"fallback": None} for name, item in tender["items"].items()}
    impossible = solve(tender | {"items": items, "rules": [few | {"max": 1}, contract, incumbents]})
    assert impossible["explanation"][0] == "At most 1 winner in region East cannot cover BOS-NYC and NYC-PHL."


def test_the_sale_comes_out_as_its_page_says():
    sale, options = request_in("how-to-sale.md").values()
    result = solve(sale, options=options)
    assert result["solution"]["payments"] == {"sunrise": Decimal("550.25"), "sunset": Decimal("449.75")}
    assert result["price_to_win"]["both"]["price"] == Decimal("1500.5")
    assert solve(sale | {"payments": "vcg"})["solution"]["payments"] == {"sunrise": 300, "sunset": Decimal("199.5")}
