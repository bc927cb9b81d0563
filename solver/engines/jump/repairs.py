# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Finds a jump of one variable that repairs a constraint, by passing the wanted value down a random path to it.

After Niemetz, Preiner and Biere (2017). A trial is a chain of such jumps, each of which mends what the last ones broke.
"""

import cython
from cython import address, cast
from cython.cimports.solver.engines.jump.repairs import LONGEST_CHAIN, Move
from cython.cimports.solver.engines.jump.state import NO_CELL, Cell, Op, State, is_constraint
from cython.cimports.solver.native.random import below, draw

SAMPLES = cython.declare(cython.int, 8)
FAR = cython.declare(cython.longlong, 1 << 61)


class Repairs:
    def __init__(self, state: State, seed: int) -> None:
        self.state, self.cells, self.random = state, state.cells, seed % 2**64
        self.held_until = cast(cython.p_longlong, state.allocate(state.size, cython.sizeof(cython.longlong)))
        self.moved_in = cast(cython.p_longlong, state.allocate(state.size, cython.sizeof(cython.longlong)))

    def begin(self) -> cython.void:
        self.trial += 1
        self.chain.length, self.vacated = 0, FAR

    def move(self, cell: cython.int, value: cython.longlong) -> cython.void:
        """The variable then stays for the rest of the trial. The caller propagates."""
        if self.chain.length < LONGEST_CHAIN:
            self.chain.moves[self.chain.length] = Move(value, cell)
            self.chain.length += 1
        self.vacated, self.moved_in[cell] = self.cells[cell].value, self.trial
        self.state.assign(cell, value)

    def repair(self, constraint: cython.int) -> cython.bint:
        """Like the next two: makes one jump and propagates it, or returns False."""
        self._want(constraint, 0)
        return self._grant()

    def improve(self) -> cython.bint:
        objective = address(self.cells[self.state.objective])
        return self._shift(objective, -1, True) and self._grant()

    def mend(self) -> cython.bint:
        """Repairs one of the constraints that the trial has made worse."""
        changes, seen = self.state.changes, 0
        chosen: cython.int = NO_CELL
        for at in range(changes.size):
            cell = address(self.cells[changes.items[at].cell])
            if is_constraint(cell) and cell.value > changes.items[at].value:
                seen += 1
                if self._coin(seen):
                    chosen = changes.items[at].cell
        self.state.work += changes.size // 2
        return seen and self.chain.length < LONGEST_CHAIN and (self.repair(chosen) or self.repair(chosen))

    def other_value(self, index: cython.int) -> cython.longlong:
        """At random. The one that the trial has just vacated is likely, since that makes an exchange."""
        cell = address(self.cells[index])
        if cell.lo <= self.vacated <= cell.hi and self.vacated != cell.value and self._coin(2):
            return self.vacated
        if cell.op == Op.FREE and cell.second:
            value = self.state.tables[cell.first + below(address(self.random), cell.second - 1)]
            return value if value != cell.value else cell.hi
        if cell.lo == cell.hi:
            return cell.lo
        step: cython.longlong = draw(address(self.random)) % cast(cython.ulonglong, cell.hi - cell.lo)
        return cell.lo + step + (cell.lo + step >= cell.value)

    def nearest(self, cell: cython.pointer[Cell], value: cython.longlong) -> cython.longlong:
        """Of a variable's values, the first that is as far from its present one."""
        value = min(max(value, cell.lo), cell.hi)
        if not cell.second:
            return value
        values = self.state.tables + cell.first
        first: cython.longlong = 0
        last = cell.second - 1
        while first < last:
            middle = (first + last) >> 1
            if values[middle] < value:
                first = middle + 1
            else:
                last = middle
        return values[first - (values[first] > value and value < cell.value)]

    def _want(self, cell: cython.int, value: cython.longlong) -> cython.bint:
        self.wish = Move(value, cell)
        return True

    def _is_held(self, index: cython.int) -> cython.bint:
        return self.moved_in[index] == self.trial or self.held_until[index] > self.time

    def _coin(self, sides: cython.int) -> cython.bint:
        return below(address(self.random), sides) == 0

    def _grant(self) -> cython.bint:
        cell = address(self.cells[self.wish.cell])
        while cell.op != Op.FREE:
            self.state.work += 4
            value = min(max(self.wish.value, cell.lo), cell.hi)
            if value == cell.value:
                return False
            if not (self._through_total(cell, value) if cell.op < Op.EQUALS else self._through_arguments(cell, value)):
                return False
            cell = address(self.cells[self.wish.cell])
        value = self.nearest(cell, self.wish.value)
        if value == cell.value or self._is_held(self.wish.cell):
            return False
        self.move(self.wish.cell, value)
        self.state.propagate()
        return True

    def _through_total(self, cell: cython.pointer[Cell], value: cython.longlong) -> cython.bint:
        op, total = cell.op, cell.total
        if cell.guard >= 0 and self._coin(2):
            return self._want(cell.guard >> 1, cell.guard & 1)
        if op == Op.KEEP_IN or (op == Op.WITHIN and value):
            return self._shift(cell, min(max(total, cell.first), cell.second) - total, cell.first < cell.second)
        if op == Op.KEEP_OUT or op == Op.WITHIN:
            return self._leave(cell)
        if op == Op.LOOKUP:
            return self._through_table(cell, value)
        if op == Op.ABSOLUTE:
            value = value if (total >= 0) != self._coin(4) else -value
        elif op == Op.QUOTIENT:
            value = value * cell.first + below(address(self.random), min(max(cell.first, 1), 1 << 30))
        elif op == Op.REMAINDER:
            value += total - cell.value + cell.first * (below(address(self.random), 3) - 1)
        return self._shift(cell, value - total, False)

    def _leave(self, cell: cython.pointer[Cell]) -> cython.bint:
        if cell.first == cell.second and cell.group == NO_CELL and not self._coin(4):
            return self._any_argument(cell)
        if cell.first > -FAR and (cell.second >= FAR or self._coin(2)):
            return self._shift(cell, cell.first - 1 - cell.total, True)
        return self._shift(cell, cell.second + 1 - cell.total, True)

    def _shift(self, cell: cython.pointer[Cell], change: cython.longlong, may_pass: cython.bint) -> cython.bint:
        """Asks one argument to move the total by so much, or as far as it can."""
        count = cell[1].args - cell.args
        if cell.group != NO_CELL and (count == 0 or self._coin(2)):
            return self._through_group(cell, change)
        at = below(address(self.random), count)
        for tried in range(count):
            at = at + 1 if at + 1 < count else 0
            edge = address(self.state.args[cell.args + at])
            argument = address(self.cells[edge.cell])
            rises: cython.bint = (change > 0) == (edge.weight > 0)
            room = argument.hi - argument.value if rises else argument.value - argument.lo
            if room and edge.weight and not self._is_held(edge.cell):
                self.state.work += tried // 2
                step: cython.longlong = min(room, (abs(change) - 1) // abs(edge.weight) + 1)
                if may_pass and step < room and self._coin(2):
                    step += draw(address(self.random)) % cast(cython.ulonglong, room - step + 1)
                return self._want(edge.cell, argument.value + step if rises else argument.value - step)
        self.state.work += count // 2
        return False

    def _through_group(self, cell: cython.pointer[Cell], change: cython.longlong) -> cython.bint:
        """Brings a member to the counter's value, or takes one from it to a value that has room."""
        group = address(self.cells[cell.group])
        counted, count = group.first + (cell - group - 1), group[1].args - group.args
        at = below(address(self.random), count)
        member: cython.int = NO_CELL
        for _ in range(count):
            self.state.work += 1
            at = at + 1 if at + 1 < count else 0
            index = self.state.args[group.args + at].cell
            if (self.cells[index].value == counted) == (change < 0) and not self._is_held(index):
                member = index
                break
        if member == NO_CELL:
            return False
        if change > 0 or self._coin(8):
            return self._want(member, counted if change > 0 else self.other_value(member))
        is_exchange: cython.bint = 0 <= self.vacated - group.first < group.second and not self._coin(4)
        place: cython.longlong = (
            self.vacated - group.first if is_exchange else below(address(self.random), group.second)
        )
        for _ in range(group.second):
            self.state.work += 1
            if group[1 + place].total < group[1 + place].second:
                return self._want(member, group.first + place)
            place = place + 1 if place + 1 < group.second else 0
        return self._want(member, self.other_value(member))

    def _through_table(self, cell: cython.pointer[Cell], value: cython.longlong) -> cython.bint:
        """Of a few changes to one argument, that which comes nearest to the value."""
        count, least = cell[1].args - cell.args, FAR
        self.state.work += 2 * SAMPLES
        for _ in range(SAMPLES if count else 0):
            edge = address(self.state.args[cell.args + below(address(self.random), count)])
            other = self.other_value(edge.cell)
            index = cell.total + edge.weight * (other - self.cells[edge.cell].value)
            if 0 <= index < cell.second and not self._is_held(edge.cell):
                miss: cython.longlong = abs(self.state.tables[cell.first + index] - value)
                if miss < least:
                    least = miss
                    self._want(edge.cell, other)
        return least < FAR or self._any_argument(cell)

    def _through_arguments(self, cell: cython.pointer[Cell], value: cython.longlong) -> cython.bint:
        args, count, op = address(self.state.args[cell.args]), cell[1].args - cell.args, cell.op
        left = self.cells[args[0].cell].value
        if op == Op.EQUALS:
            return self._want(args[0].cell, cell.first if value else self.other_value(args[0].cell))
        if op == Op.CHOICE:
            return self._want(args[0].cell, 1 - left) if self._coin(2) else self._want(args[2 - left].cell, value)
        at = below(address(self.random), count)
        if op == Op.SUBTOURS:
            at = cell.total
            for _ in range(below(address(self.random), count)):
                following = self.cells[args[at].cell].value
                at = following if 0 <= following < count else at
            self.state.work += count // 2
            return self._want(args[at].cell, self.other_value(args[at].cell))
        if op == Op.PRODUCT:
            factor = self.cells[args[1 - at].cell].value
            if args[0].cell == args[1].cell:
                return self._want(args[0].cell, left + (1 if (value > cell.value) == (left >= 0) else -1))
            return self._want(args[at].cell, value // factor) if factor else self._any_argument(cell)
        if op == Op.ELEMENT and 0 <= left < count - 1 and self._coin(2):
            return self._want(args[1 + left].cell, value)
        for _ in range(count if op != Op.DIVISION and op != Op.MODULO else 0):
            self.state.work += 1
            at = at + 1 if at + 1 < count else 0
            item = self.cells[args[at].cell].value
            if op == Op.ELEMENT:
                if at and item == value:
                    return self._want(args[0].cell, at - 1)
            elif item == cell.value or (value > cell.value) == (op == Op.GREATEST):
                return self._want(args[at].cell, value)
        return (
            self._want(args[0].cell, self.other_value(args[0].cell)) if op == Op.ELEMENT else self._any_argument(cell)
        )

    def _any_argument(self, cell: cython.pointer[Cell]) -> cython.bint:
        count = cell[1].args - cell.args
        if count == 0:
            return False
        at = below(address(self.random), count)
        index = self.state.args[cell.args + at].cell
        if self._is_held(index):
            index = self.state.args[cell.args + (at + 1) % count].cell
        return self._want(index, self.other_value(index))
