# cython: language_level=3, binding=False, infer_types=True
"""The constraint network that every named algorithm works on, and the constraint checks that they count.

A binary constraint fills the rows of its bit matrix as they are first needed. Every other constraint is evaluated,
so none needs a table.
"""

from typing import Any

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.model.routines.routines import Register, Routines, put
from cython.cimports.solver.native.arena import Arena
from cython.cimports.solver.native.bits import bit_of, has, insert, next_member
from cython.cimports.solver.native.intrinsics import popcount
from cython.cimports.solver.textbook.network.domains import Domains, after, greatest, least
from cython.cimports.solver.textbook.network.records import (
    DISTINCT,
    EVERY_VALUE,
    GENERAL,
    MIXED,
    NO_VALUE,
    NONE,
    ON_DOMAIN,
    ON_FIXED,
    ON_GREATEST,
    ON_LEAST,
    PLUGIN,
    SUM,
    TABLE,
    UNTRIED,
    Arc,
    Constraint,
)  # fmt: skip

from solver.native.budget import memory_budget

KINDS = {"general": GENERAL, "sum": SUM, "distinct": DISTINCT, "table": TABLE, "plugin": PLUGIN}
EVENTS = {"domain": ON_DOMAIN, "least": ON_LEAST, "greatest": ON_GREATEST, "fixed": ON_FIXED}
LONGEST_ROW = cython.declare(cython.int, 4096)
SHORT_RANGE = cython.declare(cython.int, 8)
CHEAP_ROUTINE = cython.declare(cython.int, 64)


class ConstraintNetwork:
    def __init__(self, domains: Domains, routines: Routines, rules: list[Any], terms: list[Any], false: bool) -> None:
        """`rules` and `terms` hold a `rules.Rule` each; `false` says that a constraint on no variable is broken."""
        self.arena, self.monitor, self.domains, self.routines = Arena(), domains.monitor, domains, routines
        self.variables, self.variable_count = domains.variables, domains.count
        self.rules, self.constraint_count, self.term_count = rules + terms, len(rules), len(terms)
        self.contradictory = false or not all(map(len, domains.values))
        self.constraints = cython.cast(
            cython.pointer[Constraint], self.arena.allocate(len(self.rules), cython.sizeof(Constraint))
        )
        arities = [len(rule.scope) for rule in self.rules]
        self.arcs = cython.cast(cython.pointer[Arc], self.arena.allocate(sum(arities), cython.sizeof(Arc)))
        self.widest = max(arities, default=0)
        self.arc_count = self.cell_count = 0
        for number, rule in enumerate(self.rules):
            self.describe(number, rule)
        self.link()
        self.make_room_for_rows()

    def describe(self, number: cython.int, rule: Any) -> cython.void:
        constraint = self.constraints + number
        constraint.kind, constraint.arity, constraint.first_arc = KINDS[rule.kind], len(rule.scope), self.arc_count
        constraint.low, constraint.high, constraint.hook, constraint.failures = rule.low, rule.high, rule.hook, 1
        constraint.bounds_only, constraint.domain_only = rule.consistency == "bounds", rule.consistency == "domain"
        for position in range(constraint.arity):
            arc = self.arcs + self.arc_count
            arc.constraint, arc.variable, arc.other = number, rule.scope[position], NONE
            arc.wakes = sum([EVENTS[event] for event in rule.wakes[position]]) if rule.wakes else ON_DOMAIN
            if rule.images:
                arc.images = self.arena.longs_from(rule.images[position])
            if number >= self.constraint_count:
                self.variables[arc.variable].term_count += 1
            else:
                self.variables[arc.variable].degree += 1
                if constraint.arity == 2:
                    arc.other, arc.reverse = rule.scope[1 - position], constraint.first_arc + 1 - position
                    arc.first_cell = self.cell_count
                    self.cell_count += self.variables[arc.variable].declared
            self.arc_count += 1

    def link(self) -> cython.void:
        lists, filled = self.arena.ints(self.arc_count), self.arena.ints(self.variable_count)
        for variable in range(self.variable_count):
            self.variables[variable].arcs = lists
            lists += self.variables[variable].degree + self.variables[variable].term_count
        for number in range(self.arc_count):
            variable = self.arcs[number].variable
            self.variables[variable].arcs[filled[variable]] = number
            filled[variable] += 1

    def make_room_for_rows(self) -> cython.void:
        """Matrices take up to a quarter of the memory budget; the constraints past that are evaluated each time.

        Constraints that put one relation on the same two domains share theirs.
        """
        room: cython.longlong = memory_budget() // 32
        offsets = self.arena.longs(self.arc_count)
        total: cython.longlong = 0
        for number in range(self.arc_count):
            offsets[number] = NONE
        domains = [id(values) for values in self.domains.values]  # equal domains are one array
        models: dict[tuple[bytes, int, int], int] = {}
        for constraint in range(self.constraint_count):
            first = self.constraints[constraint].first_arc
            arc = self.arcs + first
            if arc.other == NONE:
                continue
            shape = self.routines.shape(constraint, arc.variable, arc.other)
            model: cython.int = models.setdefault((shape, domains[arc.variable], domains[arc.other]), first)
            for side in range(2):
                own, other = self.variables + arc[side].variable, self.variables + arc[side].other
                size = cython.cast(cython.longlong, own.declared) * other.word_count
                if model != first:
                    offsets[first + side] = offsets[model + side]
                elif other.declared <= LONGEST_ROW and total + size <= room:
                    offsets[first + side] = total
                    total += size
        rows = self.arena.words(total)
        flags = cython.cast(cython.p_char, self.arena.allocate(total, 1))
        for number in range(self.arc_count):
            if offsets[number] != NONE:
                self.arcs[number].rows, self.arcs[number].tabulated = rows + offsets[number], flags + offsets[number]

    def has_shallow_constraint(self) -> bool:
        for number in range(self.constraint_count):
            if self.constraints[number].shallow:
                return True
        return False

    def load(self, constraint: cython.int) -> cython.void:
        """Readies a constraint for `evaluate` and `check`, with each variable at its assigned value or its bounds."""
        arcs = self.arcs + self.constraints[constraint].first_arc
        for position in range(self.constraints[constraint].arity):
            self.release(arcs[position].variable)

    def pin(self, variable: cython.int, index: cython.int) -> cython.void:
        """Supposes a value, until the next `release` or `load`."""
        value = self.variables[variable].values[index]
        put(self.routines.registers + variable, value, value)

    def release(self, variable: cython.int) -> cython.void:
        own = self.variables + variable
        if own.chosen != NONE:
            self.pin(variable, own.chosen)
        else:
            put(self.routines.registers + variable, own.values[least(own)], own.values[greatest(own)])

    def evaluate(self, constraint: cython.int) -> cython.pointer[Register]:
        self.monitor.checks += 1
        return self.routines.run(constraint)

    def check(self, constraint: cython.int) -> cython.bint:
        """False if the loaded constraint is surely broken."""
        return self.evaluate(constraint).high != 0

    def last_open(self, constraint: cython.int, count: cython.p_int) -> cython.int:
        """The arc of the constraint's last unassigned variable, and in `count` how many are unassigned."""
        first, found = self.constraints[constraint].first_arc, -1
        count[0] = 0
        for number in range(first, first + self.constraints[constraint].arity):
            if self.variables[self.arcs[number].variable].chosen == NONE:
                found = number
                count[0] += 1
        return found

    def row(self, arc: cython.pointer[Arc], index: cython.int) -> cython.p_ulonglong:
        """The declared values of the other variable that go with this one. The arc must have `rows`."""
        other = self.variables + arc.other
        row = arc.rows + index * other.word_count
        if not arc.tabulated[index]:
            arc.tabulated[index] = True
            self.pin(arc.variable, index)
            self.fill_row(arc, row, 0, other.declared - 1)
        return row

    def fill_row(
        self, arc: cython.pointer[Arc], row: cython.p_ulonglong, first: cython.int, last: cython.int
    ) -> cython.void:
        verdict = self.relates_range(arc, first, last)
        if verdict == MIXED:
            self.fill_row(arc, row, first, (first + last) // 2)
            self.fill_row(arc, row, (first + last) // 2 + 1, last)
        elif verdict != NO_VALUE:
            for index in range(first, last + 1):
                self.pin(arc.other, index)
                if verdict == EVERY_VALUE or self.routines.run(arc.constraint).high:
                    insert(row, index)

    def relates_range(self, arc: cython.pointer[Arc], first: cython.int, last: cython.int) -> cython.int:
        """What interval evaluation says of the pinned value and a range of the other variable's.

        It is UNTRIED where that does not pay: on a short range, or for a table.
        """
        if last - first < SHORT_RANGE or self.routines.efforts[arc.constraint] >= CHEAP_ROUTINE:
            return UNTRIED
        values = self.variables[arc.other].values
        put(self.routines.registers + arc.other, values[first], values[last])
        truth = self.routines.run(arc.constraint)
        return EVERY_VALUE if truth.low else MIXED if truth.high else NO_VALUE

    def relates(self, arc: cython.pointer[Arc], index: cython.int, other_index: cython.int) -> cython.bint:
        """As `allows`, for reading a constraint's definition: it is not counted as a check."""
        if arc.rows:
            return has(self.row(arc, index), other_index)
        self.pin(arc.variable, index)
        self.pin(arc.other, other_index)
        return self.routines.run(arc.constraint).high != 0

    def allows(self, arc: cython.pointer[Arc], index: cython.int, other_index: cython.int) -> cython.bint:
        self.monitor.checks += 1
        return self.relates(arc, index, other_index)

    def next_support(self, arc: cython.pointer[Arc], index: cython.int, start: cython.int) -> cython.int:
        """The first remaining value of the other variable, from `start` on, that goes with this one; or NONE.

        It counts the checks that a scan of one value at a time would make.
        """
        other = self.variables + arc.other
        self.monitor.effort += other.word_count
        if not arc.rows:
            support = next_member(other.bits, other.word_count, start)
            while support != NONE and not self.allows(arc, index, support):
                support = after(other, support)
            return support
        row, passed = self.row(arc, index), bit_of(start) - 1
        for word in range(start >> 6, other.word_count):
            candidates = other.bits[word] & ~passed
            supports = candidates & row[word]
            if supports:
                self.monitor.checks += popcount(candidates & (supports ^ (supports - 1)))
                return 64 * word + next_member(cython.address(supports), 1, 0)
            self.monitor.checks += popcount(candidates)
            passed = 0
        return NONE

    def refute(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        """Prunes a value on behalf of the arc's constraint, and says whether any is left."""
        if self.domains.remove(arc.variable, index):
            return True
        self.constraints[arc.constraint].failures += 1
        return False

    def filter_alone(self, arc: cython.pointer[Arc]) -> cython.bint:
        """Prunes the values of the arc's variable that break its constraint, given the assigned values."""
        variable = self.variables + arc.variable
        self.load(arc.constraint)
        index = least(variable)
        while index != NONE and not interrupted(self.monitor, 1):
            self.pin(arc.variable, index)
            if not self.check(arc.constraint) and not self.refute(arc, index):
                return False
            index = after(variable, index)
        return True


class Algorithm:
    """Anything that works on a network, with the network's parts at hand."""

    def __init__(self, network: ConstraintNetwork) -> None:
        self.arena, self.network, self.monitor, self.domains = network.arena, network, network.monitor, network.domains
        self.variables, self.constraints, self.arcs = network.variables, network.constraints, network.arcs
        self.variable_count = network.variable_count
