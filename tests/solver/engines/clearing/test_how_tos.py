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
    result = solve(tender, options=options)
    assert result["solution"]["winners"] == ["ace-north", "ace-coast", "bo-south"]
    assert result["objective"] == result["price_to_win"]["cy-all"]["price"] == 2060
    assert solve(tender | {"max_winners": 3})["objective"] == 1940
    assert solve(tender, "count", {"within": 50})["count"] == 2
    assert solve(tender | {"constraints": ["not (win['ace-north'] and win['ace-coast'])"]})["objective"] == 2100
    assert solve(tender | {"payments": "vcg"})["solution"]["payments"] == {"ace": 1710, "bo": 730}
    conflict = solve(tender | {"max_winners": 1, "bids": tender["bids"][:-1]})["conflict"]
    assert "/max_winners" in [rule["pointer"] for rule in conflict]


def test_the_sale_comes_out_as_its_page_says():
    sale, options = request_in("how-to-sale.md").values()
    result = solve(sale, options=options)
    assert result["solution"]["payments"] == {"sunrise": Decimal("550.25"), "sunset": Decimal("449.75")}
    assert result["price_to_win"]["both"]["price"] == Decimal("1500.5")
    assert solve(sale | {"payments": "vcg"})["solution"]["payments"] == {"sunrise": 300, "sunset": Decimal("199.5")}
