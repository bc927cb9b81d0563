"""Stocks: a task consumes at its start and produces at its end, and no level goes below 0 or above its `max`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import ClassVar, NamedTuple

from quicktions import Fraction

from solver.model import build, global_constraints
from solver.model.containers import Items, Named, Record
from solver.model.errors import Invalid, pointer_to
from solver.model.limits import MAX_INTEGER
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number, simplest, to_text
from solver.model.schema import NOT_NEGATIVE, Amount, StrictSchema
from solver.problems.problem import Shortage
from solver.problems.schedule.clock import Time
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Entry, Reading, amounts_field, read_amounts
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.timetable import Timetable

_MOST_EVENTS_TO_PAIR = 130

_Event = tuple[Expr, Expr]  # a time and an amount


class StockDeliverySchema(StrictSchema):
    at = Time(required=True)
    amount = Amount(required=True, validate=NOT_NEGATIVE)


class StockSchema(StrictSchema):
    initial = Amount(validate=NOT_NEGATIVE)
    deliveries = Items(Record(StockDeliverySchema))
    max = Amount(validate=NOT_NEGATIVE)


class Stock(NamedTuple):
    """Amounts are scaled to whole numbers."""

    name: str
    arrivals: list[tuple[int, int]]  # times and amounts; the initial level arrives at 0
    most: int | None
    consumed: dict[int, list[int]]  # by task and mode
    produced: dict[int, list[int]]
    text: str
    scale: int


class Stocks(Rule):
    name = "stocks"
    fields: ClassVar[Fields] = {
        "problem": {"stocks": Named(Record(StockSchema))},
        "mode": {"consumes": amounts_field("stocks"), "produces": amounts_field("stocks")},
    }

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        entries = reading.loaded.get("stocks", {})
        positions = {name: position for position, name in enumerate(entries)}
        flows: list[dict[str, dict[int, list[Number]]]] = [{"consumes": {}, "produces": {}} for _ in entries]
        for key in ("consumes", "produces"):
            for task, index, listed, pointer in reading.modes_with(key):
                count = len(self.workload.tasks[task].modes)
                for stock, amount in read_amounts("stock", listed, positions, pointer).items():
                    by_mode = flows[stock][key].setdefault(task, [0] * count)
                    for mode in range(count) if index is None else [index]:
                        by_mode[mode] += amount
        self.stocks = [self._scaled(name, entry, flows[positions[name]]) for name, entry in entries.items()]
        self.features = {self.name} if self.stocks else set()

    def _scaled(self, name: str, entry: Entry, flows: dict[str, dict[int, list[Number]]]) -> Stock:
        pointer, most, arrivals = pointer_to("stocks", name), entry.get("max"), [(0, entry.get("initial", 0))]
        for index, delivery in enumerate(entry.get("deliveries", ())):
            time = self.workload.clock.not_before(delivery["at"], f"{pointer}/deliveries/{index}/at")
            arrivals.append((max(time, 0), delivery["amount"]))
        amounts = [most or 0, *(amount for _, amount in arrivals)]
        amounts += [amount for flow in flows.values() for by_mode in flow.values() for amount in by_mode]
        scale = math.lcm(*{amount.denominator for amount in amounts})
        if sum(amounts) * scale > MAX_INTEGER:
            raise Invalid.at(pointer, "with fractions cleared, its amounts add up past the limit of 2^53")
        consumed, produced = (
            {task: [int(amount * scale) for amount in by_mode] for task, by_mode in flow.items()}
            for flow in flows.values()
        )
        text = f"{name} never runs out" if most is None else f"{name} stays between 0 and {to_text(most)}"
        scaled = [(time, int(amount * scale)) for time, amount in arrivals]
        return Stock(name, scaled, None if most is None else int(most * scale), consumed, produced, text, scale)

    def levels(self, timetable: Timetable) -> list[tuple[list[int], list[int]]]:
        """By stock: the times at which something happens, and the level after each."""
        found = []
        for stock in self.stocks:
            changes: defaultdict[int, int] = defaultdict(int)
            for time, amount in stock.arrivals:
                changes[time] += amount
            for flow, sign in ((stock.consumed, -1), (stock.produced, 1)):
                for task, amounts in flow.items():
                    if placed := timetable.plan[task]:
                        changes[placed.end if sign > 0 else placed.start] += sign * amounts[placed.mode]
            found.append((sorted(changes), list(accumulate(changes[time] for time in sorted(changes)))))
        return found

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for stock, (_, levels) in zip(self.stocks, timetable.view(self.levels), strict=True):
            if min(levels) < 0 or (stock.most is not None and max(levels) > stock.most):
                yield _worded(stock)

    def shortage(self) -> Shortage | None:
        tasks = self.workload.tasks
        for stock in self.stocks:
            least = sum(min(amounts) for task, amounts in stock.consumed.items() if not tasks[task].optional)
            most = sum(amount for _, amount in stock.arrivals) + sum(map(max, stock.produced.values()))
            if least > most:
                demand, supply = (to_text(simplest(Fraction(total, stock.scale))) for total in (least, most))
                sentence = f"The tasks consume at least {demand} of {stock.name}, and at most {supply} ever comes in."
                return Shortage([_worded(stock)], [sentence], minimal=True)
        return None

    def lower(self, lowering: Lowering) -> None:
        for stock in self.stocks:
            rule, (outflows, inflows) = _worded(stock), _events(lowering, stock)
            reach = max(lowering.extent.last_time, *(time for time, _ in stock.arrivals)) + 1
            sides = [(outflows, inflows, 0), *([] if stock.most is None else [(inflows, outflows, stock.most)])]
            for taking, giving, room in sides:
                lowering.model.require(_is_covered(taking, giving, room, reach), rule)
                # The same said by the order of events, which explains far better.
                for condition in _by_pairs(taking, giving, room) if lowering.extent.whole else ():
                    lowering.model.require(condition, rule)

    def size(self, last_time: int) -> int:
        counts = [len(stock.arrivals) + len(stock.consumed) + len(stock.produced) for stock in self.stocks]
        return sum(count * (count // 4 if count <= _MOST_EVENTS_TO_PAIR else 1) for count in counts)

    def dates(self) -> Iterable[int]:
        return [time for stock in self.stocks for time, _ in stock.arrivals]


def _worded(stock: Stock) -> Reference:
    return Reference(pointer_to("stocks", stock.name), stock.text)


def _events(lowering: Lowering, stock: Stock) -> tuple[list[_Event], list[_Event]]:
    """What goes out, and what comes in."""

    def amount(task: int, by_mode: list[int]) -> Expr:
        own = lowering.variables[task]
        return build.mul(own.by_mode(dict(enumerate(by_mode))), own.present)

    outflows: list[_Event] = [(lowering.variables[at].start, amount(at, by)) for at, by in stock.consumed.items()]
    inflows = [(lowering.variables[at].end, amount(at, by)) for at, by in stock.produced.items()]
    return outflows, [*inflows, *(arrival for arrival in stock.arrivals if arrival[1])]


def _is_covered(taking: list[_Event], giving: list[_Event], room: int, reach: int) -> Expr:
    """That by no time more has been taken than given, but for `room`.

    As a resource that holds all that is ever given: each amount is in use until it is given, or from when it is taken.
    """
    if not taking:
        return True
    starts = [*(build.add(time, reach) for time, _ in taking), *(time for time, _ in giving)]
    amounts = [amount for _, amount in [*taking, *giving]]
    return global_constraints.cumulative(
        starts, [reach] * len(starts), amounts, build.add(room, *amounts[len(taking) :])
    )


def _by_pairs(taking: list[_Event], giving: list[_Event], room: int) -> Iterator[Expr]:
    for now, _ in taking if len(taking) + len(giving) <= _MOST_EVENTS_TO_PAIR else ():
        taken, given = ([build.mul(amount, build.le(time, now)) for time, amount in side] for side in (taking, giving))
        yield build.le(build.add(*taken), build.add(room, *given))
