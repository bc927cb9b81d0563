"""The columns, tabs and settings of a sheet of bids."""

from collections.abc import Collection

from solver.formats.sheet.headings import Field, Heading, Holds, Layout, vocabulary
from solver.formats.sheet.settings import Setting

_SELLERS = "supplier vendor carrier seller contractor subcontractor haulier hauler provider tenderer forwarder scac"
_BUYERS = "buyer customer purchaser"
SELLERS, BUYERS = vocabulary(_SELLERS), vocabulary(_BUYERS)
BIDDER_WORDS = SELLERS | BUYERS | vocabulary("bidder winner company firm")
ITEM_WORDS = vocabulary("item lot lane product good part route")
WHOLE = vocabulary("total bundle package lump extended extension ext")
BY_THE_UNIT = vocabulary("unit each ea rate per")
FORMER = vocabulary(
    "baseline current previous prior last old historic historical existing incumbent estimate engineer target budget "
    "benchmark"
)
_NOT_A_BID = vocabulary("reserve minimum min opening open starting start list retail")


def _number(names: str, cues: str = "", likely: str = "", several: bool = False) -> Field:
    return Field(names, Holds.NUMBERS, cues, likely, several)


def _refine(heading: Heading, field: str) -> str:
    """A price is told apart by the other words of its heading, those in brackets too."""
    if field in ("price", "bid", "unit_price"):
        if heading.says(FORMER):
            return "baseline"
        if heading.says(_NOT_A_BID) and heading.key != "listprice":
            return "reserve"
        by_the_unit = heading.says(BY_THE_UNIT) or "/" in heading.remark
        return "unit_price" if by_the_unit and not heading.says(WHOLE) else field
    if field == "bidder" and heading.says(FORMER):
        return "incumbent"
    if field == "quantity" and heading.says(("min", "minimum", "max", "maximum")):
        return "min_units" if heading.says(("min", "minimum")) else "max_units"
    return field


def _is_wide(fields: Collection[str], others: int, named: bool) -> bool:
    return others >= 2 and any(field in fields for field in ("items", "item", "origin", "bidder"))


_BIDDER = Field(
    f"bidder,company,firm,participant,user,{','.join(sorted(SELLERS | BUYERS))}",
    cues=f"bidder company firm {_SELLERS} {_BUYERS}",
)
_ITEM_FIELDS = {
    "items": Field(
        "item,lot,bundle,package,good,lane,product",
        cues="item lot bundle package lane product",
        likely="auction,listing,tender,part,sku,material,article,route,service,line item,pay item,"
        "item|product|lot|lane description",
    ),
    "item": Field(),
    "origin": Field("origin,from,origin|from city|state|zip|country|port|location", cues="origin", several=True),
    "destination": Field("destination,dest,to,destination|dest|to city|state|zip|country|port|location", several=True),
    "variant": Field(several=True),
    "baseline": _number("baseline", "baseline"),
    "incumbent": Field("incumbent", cues="incumbent"),
    "fallback": _number("fallback,fallback|spot price|rate|cost,spot", "fallback"),
    "reserve": _number("reserve", "reserve"),
    "exact": Field("exact", Holds.ANYTHING),
}
_QUANTITY = "quantity,qty,unit,volume,load,shipment,annual|weekly|monthly|total quantity|qty|volume|load"
_DEMAND = (
    "demand,supply,required,requirement,quantity|qty|unit|volume|load required|needed|wanted,required quantity|qty"
)
_LIMITS = {
    "budget": _number("budget,max|maximum spend"),
    "max_bids": _number("max|maximum bid|win"),
}

BIDS = Layout(
    {
        "id": Field("id,no,ref,reference,bid|offer|quote id|no|number|name|ref", Holds.NAMES),
        "bid": Field("bid,offer,quote,quotation", Holds.NAMES, several=True),
        "bidder": _BIDDER,
        **_ITEM_FIELDS,
        "quantity": _number(_QUANTITY, "quantity qty volume load shipment"),
        "demand": _number(_DEMAND, "demand"),
        "price": _number(
            "price,amount,value,cost,rate,bid|total|bundle|unit price|amount|value|cost|rate",
            "price cost amount rate bid quote sum",
            "total,fee,valuation,lump sum,extension",
            several=True,
        ),
        "unit_price": _number("unit price", several=True),
        "fixed_price": _number("fixed|setup price|cost|charge|fee"),
        "min_units": _number("moq,min,minimum,min|minimum|least unit|quantity|qty|volume|load|order", "moq"),
        "max_units": _number("max,maximum,max|maximum|most unit|quantity|qty|volume|load"),
        "capacity": _number("capacity", "capacity"),
        "bidder_capacity": _number("bidder|supplier|carrier|vendor|total capacity"),
        "xor": Field("xor,xor group|label,exclusive,exclusive group,alternative"),
        **_LIMITS,
        "quote": _number("", several=True),
        "currency": Field(),
        "included": _number("", several=True),
        "tag": Field(several=True),
        "attribute": _number("", several=True),
    },
    needs=("price unit_price bid quote", "items item origin bidder id xor quantity"),
    tabs="bid,quote,quotation,offer,rate,price,response",
    measures=("price", "unit_price", "bid"),
    essential=("bidder", "items", "item", "id", "origin"),
    refine=_refine,
    wide=_is_wide,
)
ITEMS = Layout(
    {
        **_ITEM_FIELDS,
        "items": Field(
            f"{_ITEM_FIELDS['items'].names},name", cues="item lot lane", likely=f"id,{_ITEM_FIELDS['items'].likely}"
        ),
        "demand": _number(f"{_QUANTITY},{_DEMAND}", "quantity qty volume demand"),
        "price": _number("price,cost,rate", "price cost rate"),
        "bidder": _BIDDER,
        "tag": Field(several=True),
    },
    needs=("items item origin",),
    signs=("demand", "baseline", "reserve", "fallback", "incumbent"),
    tabs="item,lot,lane,product,demand,volume,requirement",
    measures=("demand",),
    essential=("items", "item", "origin"),
    refine=lambda heading, field: _refine(heading, field).replace("unit_price", "price"),
)
BIDDERS = Layout(
    {
        "bidder": Field(f"{_BIDDER.names},name", cues=_BIDDER.cues),
        **_LIMITS,
        "max_units": _number("capacity,max|maximum unit|quantity|qty|volume|load", "capacity"),
        "max_items": _number("max|maximum item|lot|lane"),
        "min_spend": _number("min|minimum spend|order|order value"),
        "tag": Field(several=True),
    },
    needs=("bidder",),
    signs=("budget", "max_bids", "max_units", "max_items", "min_spend"),
    tabs=",".join(sorted(BIDDER_WORDS)),
)
WHERE = {
    "bidders": Field(",".join(sorted(BIDDER_WORDS - {"winner"}))),
    "items": Field(",".join(sorted(ITEM_WORDS))),
    "tags": Field("tag,where"),
    "incumbent": Field("incumbent,incumbent only", Holds.ANYTHING),
}
RULES = Layout(
    {
        "name": Field("name,rule"),
        "measure": Field("measure"),
        "per": Field("per,for each"),
        **WHERE,
        "min": _number("min,minimum,at least"),
        "max": _number("max,maximum,at most"),
        "min_share": _number("min|minimum share"),
        "max_share": _number("max|maximum share"),
        "penalty": _number("penalty"),
        "fixed_penalty": _number("fixed penalty"),
    },
    needs=("measure", "min max min_share max_share"),
    signs=("measure",),
    tabs="rule,constraint",
)
DISCOUNTS = Layout(
    {
        **WHERE,
        "from": _number("from,threshold,from|min|minimum spend|unit|volume|item,spend|volume|unit threshold|from"),
        "percent": _number("percent,discount,rebate,discount|rebate percent,percent off"),
        "per_unit": _number("per unit,discount|rebate per unit"),
        "amount": _number("amount,discount|rebate amount"),
        "measure": Field("measure,on"),
        "type": Field("type"),
    },
    needs=("bidders", "from", "percent per_unit amount"),
    signs=("percent",),
    tabs="discount,rebate",
)

SETTINGS = {
    "direction": Setting(choices={"buy": "buying,purchase,procurement,reverse", "sell": "selling,sale,forward"}),
    "payments": Setting("payment rule", choices={"pay_as_bid": "", "vcg": "vickrey", "core": ""}),
    "ties": Setting(choices={"earliest": "", "any": ""}),
    "min_winners": Setting(),
    "max_winners": Setting(),
    "supply": Setting(form="ITEM, UNITS"),
    "demand": Setting("quantity,volume", "ITEM, UNITS"),
    "reserve": Setting("reserve price", "ITEM, PRICE"),
    "baseline": Setting(form="ITEM, PRICE"),
    "fallback": Setting(form="ITEM, PRICE"),
    "budget": Setting(form="BIDDER, AMOUNT"),
    "capacity": Setting(form="BIDDER, UNITS"),
    "discount": Setting("rebate", "BIDDER, FROM SPEND, PERCENT"),
    "exchange_rate": Setting(form="CURRENCY, WORTH OF ONE"),
    "blanks": Setting(choices={"above": ""}),
}
