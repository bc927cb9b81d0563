"""The cost functions that a wcsp file gives by a keyword and its parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from solver.formats.wcsp.network import CostFunctions
from solver.formats.wcsp.words import Words
from solver.model.errors import quoted
from solver.model.limits import max_expansion, max_variables

# How far a is from standing in each relation to b.
_GAPS = {
    "==": "abs({a} - ({b}))",
    "!=": "({a} == {b})",
    "<=": "max(0, {a} - ({b}))",
    "<": "max(0, {a} - ({b}) + 1)",
    ">=": "max(0, {b} - ({a}))",
    ">": "max(0, {b} - ({a}) + 1)",
}
_MEASURES = {"hard": "{} > 0", "lin": "{}", "quad": "({}) ** 2"}


def _listed(names: Iterable[str]) -> str:
    return f"[{', '.join(names)}]"


def _total(terms: Iterable[str]) -> str:
    return " + ".join(terms) or "0"


def _among(names: Sequence[str], values: Iterable[int]) -> str:
    return _total(f"count({_listed(names)}, {value})" for value in sorted(set(values)))


def _outside(count: str, least: int, most: int) -> str:
    return f"max(0, {least} - ({count}), {count} - {most})"


class Keywords:
    def __init__(self, words: Words, network: CostFunctions, scope: list[str]) -> None:
        self._words, self._network, self._scope = words, network, scope

    def read(self, keyword: str) -> None:
        readers: dict[str, Callable[[], None]] = {
            **{relation: partial(self._arithmetic, relation) for relation in (">=", ">", "<=", "<", "=")},
            **dict.fromkeys(("salldiff", "salldiffdp", "salldiffkp"), self._soft_all_different),
            **dict.fromkeys(("sgcc", "sgcckp"), self._soft_cardinality),
            "sgccdp": partial(self._soft_cardinality, is_by_value=True),
            **dict.fromkeys(("samong", "samongdp"), self._soft_among),
            **dict.fromkeys(("walldiff", "walldifferent"), self._all_different),
            **dict.fromkeys(("wdiverse", "whdiverse", "wtdiverse"), self._diverse),
            **{"disj": self._disjunction, "sdisj": self._optional_disjunction, "clique": self._clique},
            **{"knapsack": self._knapsack, "knapsackp": self._knapsack_by_value, "knapsackv": self._knapsack_by_triple},
            **{"ssame": self._soft_same, "wsame": self._same, "wsamegcc": self._same_cardinality},
            **{"wamong": self._among, "wvaramong": self._among_as_last, "wgcc": self._cardinality},
            **{"wsum": self._sum, "wvarsum": self._sum_as_last, "woverlap": self._overlap, "wregular": self._regular},
        }
        if keyword not in readers or not self._scope:
            raise self._words.fault(f"the cost function {quoted(keyword)} is not supported, or has no variable")
        readers[keyword]()

    def _require(self, condition: str) -> None:
        self._network.constraints.append(condition)

    def _pair(self) -> list[str]:
        if len(self._scope) != 2:
            raise self._words.fault("this cost function takes two variables")
        return self._scope

    def _halves(self) -> tuple[list[str], list[str]]:
        half, odd = divmod(len(self._scope), 2)
        if odd:
            raise self._words.fault("this cost function takes two lists of one length")
        return self._scope[:half], self._scope[half:]

    def _values(self) -> list[int]:
        return self._words.naturals(self._words.integer("a number of values", 0), "a value")

    def _every_value(self) -> range:
        size = max(self._network.sizes[name] for name in self._scope)
        if size * len(self._scope) > max_expansion() // 10:
            raise self._words.fault("this cost function is past the limit of ARCWISE_MAX_EXPANSION")
        return range(size)

    def _measure(self, *known: str) -> tuple[str, int]:
        return self._words.one_of("measure", *known), self._words.integer("a cost", 0)

    def _charger(self) -> Callable[[str], None]:
        """For a function whose first parameters say what a gap costs."""
        measure, cost = self._measure(*_MEASURES)
        return lambda gap: self._network.charge(cost, _MEASURES[measure].format(gap))

    def _gap(self, amount: str, limit: str | None = None) -> str:
        relation = self._words.one_of("comparison", *_GAPS)
        return _GAPS[relation].format(a=amount, b=limit or self._words.integer("a limit"))

    def _arithmetic(self, relation: str) -> None:
        (x, y), offset, most = self._pair(), self._words.integer("a constant"), self._words.integer("a gap", 0)
        gap = _GAPS["==" if relation == "=" else relation].format(a=x, b=f"{y} + {offset}")
        self._require(f"{gap} <= {most}" if most else f"{x} {'==' if relation == '=' else relation} {y} + {offset}")
        self._network.charge(min(most, 1), gap)

    def _apart(self) -> str:
        (x, y), (after_x, after_y) = self._pair(), (self._words.integer("a duration") for _ in range(2))
        return f"{x} >= {y} + {after_y} or {y} >= {x} + {after_x}"

    def _disjunction(self) -> None:
        apart = self._apart()
        self._network.charge(self._words.integer("a cost", 0), f"not ({apart})")

    def _optional_disjunction(self) -> None:
        apart, (x, y), (last_x, last_y, *costs) = self._apart(), self._scope, self._words.naturals(4, "a time or cost")
        self._require(f"{x} <= {last_x} and {y} <= {last_y} and ({x} == {last_x} or {y} == {last_y} or {apart})")
        for cost, left_out in zip(costs, (f"{x} == {last_x}", f"{y} == {last_y}"), strict=True):
            self._network.charge(cost, left_out)

    def _clique(self) -> None:
        most = self._words.integer("a limit", 0)
        self._require(f"{_total([f'({name} in {self._values()})' for name in self._scope])} <= {most}")

    def _knapsack(self) -> None:
        least = self._words.integer("a capacity")
        self._fill(least, [(name, 1, self._words.integer("a weight")) for name in self._scope])

    def _knapsack_by_value(self) -> None:
        integer = self._words.integer
        least = integer("a capacity")
        names = (name for name in self._scope for _ in range(integer("a number of values", 0)))
        self._fill(least, [(name, integer("a value", 0), integer("a weight")) for name in names])

    def _knapsack_by_triple(self) -> None:
        integer = self._words.integer
        least, count = integer("a capacity"), integer("a number of triples", 0)
        self._fill(least, [(self._member(), integer("a value", 0), integer("a weight")) for _ in range(count)])

    def _member(self) -> str:
        if (name := f"x{self._words.integer('a variable', 0)}") not in self._scope:
            raise self._words.fault(f"{name} is not in the scope of this cost function")
        return name

    def _fill(self, least: int, weights: list[tuple[str, int, int]]) -> None:
        self._require(f"{_total(f'{weight} * ({name} == {value})' for name, value, weight in weights)} >= {least}")

    def _diverse(self) -> None:
        least, values = self._words.integer("a distance", 0), self._words.naturals(len(self._scope), "a value")
        self._require(f"{_total(f'({x} != {value})' for x, value in zip(self._scope, values, strict=True))} >= {least}")

    def _soft_all_different(self) -> None:
        (measure, cost), xs, count = (
            self._measure("var", "dec", "decbi", "hard"),
            _listed(self._scope),
            len(self._scope),
        )
        if cost >= self._network.top or measure == "hard":
            self._require(f"all_different({xs})")
        elif measure == "var":
            self._network.charge(cost, f"{count} - n_values({xs})")
        else:
            self._network.charge(cost, f"sum({xs}[i] == {xs}[j] for j in range({count}) for i in range(j))")

    def _soft_cardinality(self, is_by_value: bool = False) -> None:
        (measure, cost), short, over = self._measure("var", "dec", "wdec", "hard"), [], []
        for value, least, most, *weights in self._words.records(5 if measure == "wdec" else 3, "a value or count"):
            short.append(f"max(0, {least} - {_among(self._scope, [value])})")
            over.append(f"max(0, {_among(self._scope, [value])} - {most})")
            for weight, amount in zip(weights, (short[-1], over[-1]), strict=False):
                self._network.charge(weight, amount)
        if measure != "wdec":
            broken = f"{'max' if measure == 'var' and not is_by_value else 'sum'}([{_total(short)}, {_total(over)}])"
            self._network.charge(self._network.top if measure == "hard" else cost, broken)

    def _soft_among(self) -> None:
        (_, cost), limits = self._measure("var"), self._words.naturals(2, "a count")
        self._network.charge(cost, _outside(_among(self._scope, self._values()), *limits))

    def _soft_same(self) -> None:
        cost, size = self._words.integer("a cost", 0), self._words.integer("a length", 0)
        self._words.integer("the same length again", size, size)
        xs, ys = ([self._member() for _ in range(size)] for _ in range(2))
        extra = (f"max(0, {_among(xs, [value])} - {_among(ys, [value])})" for value in self._every_value())
        self._network.charge(cost, _total(extra))

    def _among(self) -> None:
        self._charger()(_outside(_among(self._scope, self._values()), *self._words.naturals(2, "a count")))

    def _among_as_last(self) -> None:
        self._charger()(_GAPS["=="].format(a=_among(self._scope[:-1], self._values()), b=self._scope[-1]))

    def _all_different(self) -> None:
        self._limit_counts(self._charger(), self._scope, [[value, 0, 1] for value in self._every_value()])

    def _cardinality(self) -> None:
        self._limit_counts(self._charger(), self._scope, self._words.records(3, "a value or count"))

    def _limit_counts(self, charge: Callable[[str], None], names: list[str], limits: list[list[int]]) -> None:
        for value, least, most in limits:
            charge(_outside(_among(names, [value]), least, most))

    def _same(self) -> None:
        self._match_counts(self._charger())

    def _match_counts(self, charge: Callable[[str], None]) -> None:
        xs, ys = self._halves()
        for value in self._every_value():
            charge(_GAPS["=="].format(a=_among(xs, [value]), b=_among(ys, [value])))

    def _same_cardinality(self) -> None:
        charge, limits = self._charger(), self._words.records(3, "a value or count")
        self._match_counts(charge)
        for half in self._halves():
            self._limit_counts(charge, half, limits)

    def _sum(self) -> None:
        self._charger()(self._gap(_total(self._scope)))

    def _sum_as_last(self) -> None:
        self._charger()(self._gap(_total(self._scope[:-1]), self._scope[-1]))

    def _overlap(self) -> None:
        self._charger()(self._gap(_total(f"({x} == {y} != 0)" for x, y in zip(*self._halves(), strict=True))))

    def _regular(self) -> None:
        """A variable holds the state before each position, and one the state after the last."""
        network, count = self._network, self._words.integer("a number of states", 1)
        states = [f"state{len(network.sizes) + step}" for step in range(len(self._scope) + 1)]
        if len(network.sizes) + len(states) > max_variables():
            raise self._words.fault(f"the problem is past the limit of {max_variables():,} variables")
        network.sizes |= dict.fromkeys(states, count)
        for end in (states[0], states[-1]):
            network.table([end], network.top, _cheapest(self._words.records(2, "a state or cost")))
        moves = _cheapest(self._words.records(4, "part of a transition"))
        for scope in zip(states, self._scope, states[1:], strict=False):
            network.table(scope, network.top, moves)


def _cheapest(records: list[list[int]]) -> dict[tuple[int, ...], int]:
    return {tuple(row): cost for *row, cost in sorted(records, reverse=True)}
