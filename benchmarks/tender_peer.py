"""HiGHS on a freight tender, given a tight model written for it: a row for each bid's link to its carrier's region."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import highspy
import numpy as np

Json = dict[str, Any]
Terms = dict[int, float]
_MONEY = 1000  # spend is counted in thousands, which suits HiGHS's tolerances


class FreightModel:
    def __init__(self, tender: Json) -> None:
        self._costs: list[float] = []
        self._uppers: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[Terms, float, float]] = []
        items, (few, incumbents, contract) = tender["items"], tender["rules"]
        extra = {entry["where"]["bidders"][0]: entry["per_unit"] for entry in tender["adjustments"]}
        cover = {lane: {self._column(item["fallback"], item["quantity"], False): 1.0} for lane, item in items.items()}
        loads, spend, kept = defaultdict[str, Terms](dict), defaultdict[str, Terms](dict), dict[int, float]()
        serves: dict[tuple[str, str], int] = {}
        for bid in tender["bids"]:
            carrier, bundle = bid["bidder"], bid.get("items") or {bid["item"]: 1}
            price, size = float(bid.get("price") or bid["unit_price"]), sum(bundle.values())
            most = bid.get("max_units", items[bid["item"]]["quantity"]) if "item" in bid else 1
            level = switch = self._column(price + extra.get(carrier, 0) * size, most)
            if "min_units" in bid:
                switch = self._column(0, 1)
                self._rows += [
                    ({level: 1, switch: -most}, -math.inf, 0),
                    ({level: 1, switch: -bid["min_units"]}, 0, math.inf),
                ]
            for region in sorted({items[lane]["tags"]["region"] for lane in bundle}):
                if (carrier, region) not in serves:
                    serves[carrier, region] = self._column(0, 1)
                self._rows.append(({switch: 1, serves[carrier, region]: -self._uppers[switch]}, -math.inf, 0))
            for lane, units in bundle.items():
                cover[lane][level] = units
                if items[lane]["incumbent"] == carrier:
                    kept[level] = kept.get(level, 0) + units
            loads[carrier][level], spend[carrier][level] = size, price / _MONEY
        self._rows += [(cover[lane], item["quantity"], item["quantity"]) for lane, item in items.items()]
        self._rows.append((kept, incumbents["min_share"] * sum(item["quantity"] for item in items.values()), math.inf))
        for region in sorted({region for _, region in serves}):
            self._rows.append(({flag: 1 for key, flag in serves.items() if key[1] == region}, -math.inf, few["max"]))
        for carrier in loads:
            wins, capacity = self._column(0, 1), tender["bidders"][carrier]["max_units"]
            self._rows += [({flag: 1, wins: -1}, -math.inf, 0) for key, flag in serves.items() if key[0] == carrier]
            self._rows.append((loads[carrier] | {wins: -capacity}, -math.inf, 0))
            self._rows.append((spend[carrier] | {wins: -contract["min"] / _MONEY}, 0, math.inf))
        for entry in tender["discounts"]:
            self._add_tiers(spend[entry["bidder"]], entry["tiers"])

    def highs(self, seconds: float, threads: int, relaxed: bool = False) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {
            "output_flag": False,
            "time_limit": float(seconds),
            "threads": threads,
            "mip_rel_gap": 0.0,
        }.items():
            highs.setOptionValue(name, value)
        terms, lower, upper = zip(*self._rows, strict=True)
        starts = np.cumsum([0, *map(len, terms)], dtype=np.int32)
        highs.passModel(
            *(
                len(self._costs),
                len(terms),
                starts[-1],
                int(highspy.MatrixFormat.kRowwise),
                int(highspy.ObjSense.kMinimize),
                0.0,
            ),
            *(np.array(each, float) for each in (self._costs, [0] * len(self._costs), self._uppers, lower, upper)),
            starts,
            np.array([column for row in terms for column in row], np.int32),
            np.array([entry for row in terms for entry in row.values()], float),
            np.array(self._whole, np.int32) * (not relaxed),
        )
        return highs

    def _add_tiers(self, spend: Terms, tiers: list[Json]) -> None:
        """The spend falls in one bracket, and earns that bracket's rate."""
        starts = [0, *(tier["from"] / _MONEY for tier in tiers)]
        ends = [*starts[1:], max(starts[-1], sum(price * self._uppers[level] for level, price in spend.items()))]
        parts, flags = dict[int, float](), dict[int, float]()
        for start, end, percent in zip(starts, ends, [0, *(tier["percent"] for tier in tiers)], strict=True):
            part, flag = self._column(-percent / 100 * _MONEY, end, False), self._column(0, 1)
            self._rows += [({part: 1, flag: -start}, 0, math.inf), ({part: 1, flag: -end}, -math.inf, 0)]
            parts[part], flags[flag] = -1, 1
        self._rows += [(spend | parts, 0, 0), (flags, 1, 1)]

    def _column(self, cost: float, upper: float, whole: bool = True) -> int:
        self._costs.append(float(cost))
        self._uppers.append(upper)
        self._whole.append(whole)
        return len(self._costs) - 1
