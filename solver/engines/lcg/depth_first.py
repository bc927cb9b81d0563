# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, valid-type, var-annotated"
"""Lists solutions by depth-first search without learning: once each, in memory that does not grow with their number.

It takes the variable with the smallest domain (Haralick and Elliott, 1980), and tries each value of a small domain
and each half of a large one. Once the distinguishing variables are fixed it seeks a single witness for the rest.
"""

from collections.abc import Iterable, Sequence

import cython
from cython import address
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom
from cython.cimports.solver.engines.lcg.network import Network, Status
from cython.cimports.solver.engines.lcg.store import Store
from cython.cimports.solver.engines.lcg.trail import Cause, Reason
from cython.cimports.solver.native.memory import append

WIDE_DOMAIN = cython.declare(cython.int, 64)
MAX_COMPARED = cython.declare(cython.int, 1000)
ONE_BIT = cython.declare(cython.ulonglong, 1)

# The branch being explored keeps `variable` within first..last; the values above it, up to `end`, are still to try.
Choice = cython.struct(
    variable=cython.int,
    cursor=cython.int,  # the variables before this place in the order are fixed
    halving=cython.bint,
    first=cython.longlong,
    last=cython.longlong,
    end=cython.longlong,
)
ChoiceList = cython.struct(items=cython.pointer[Choice], size=cython.int, capacity=cython.int)


@cython.final
@cython.cclass
class DepthFirst:
    network: Network
    store: Store
    order: cython.p_longlong
    group_ends: cython.p_longlong
    outputs: cython.pointer[View]
    width: cython.int
    rows: cython.p_longlong
    row_capacity: cython.int

    choices: ChoiceList
    finished_node: cython.bint
    nodes = cython.declare(cython.longlong, visibility="readonly")
    failures = cython.declare(cython.longlong, visibility="readonly")
    found = cython.declare(cython.longlong, visibility="readonly")  # by the last run

    def __init__(
        self, network: Network, groups: Sequence[Sequence[int]], outputs: Sequence[tuple[int, int]], rows: int
    ) -> None:
        """`groups` are fixed in turn, and the first tells solutions apart. A run keeps so many `rows` of `outputs`."""
        self.network, self.store = network, network.store
        self.order = self.store.integers([variable for group in groups for variable in group])
        self.group_ends = self.store.integers([sum(map(len, groups[: group + 1])) for group in range(3)])
        self.outputs, self.width = self.store.views(outputs), len(outputs)
        self.rows, self.row_capacity = self.store.zeros(rows * self.width), rows

    def start(self, cube: Iterable[tuple[int, int]]) -> None:
        """Begins on the part of the space where all these atoms hold. The root must be at its fixpoint."""
        self.store.backtrack(0)
        self.store.open_level()
        self.choices.size, self.finished_node = 0, False
        for pair in cube:
            if not self.store.tighten(as_atom(pair), Reason(Cause.DECISION, 0, 0, False)):
                self.finished_node = True

    def reject_node(self) -> None:
        self.finished_node = True

    def narrow_node(self, atom: tuple[int, int]) -> None:
        """For an atom that holds in all the node's solutions, and is not false."""
        self.store.tighten(as_atom(atom), Reason(Cause.DECISION, 0, 0, False))

    def run(self, solutions: cython.longlong, failures: cython.longlong) -> Status:
        """Pauses after so many solutions or failures."""
        self.found = 0
        with cython.nogil:
            status = self._search(solutions, self.failures + failures)
        return Status.OUT_OF_MEMORY if self.store.pool.exhausted else status

    def solutions(self) -> list[list[int]]:
        """Those that the last run kept."""
        kept = min(self.found, self.row_capacity)
        return [[self.rows[row * self.width + column] for column in range(self.width)] for row in range(kept)]

    def unexplored(self) -> list[list[tuple[int, int]]]:
        """Disjoint cubes that cover what is left of the current one, the shallowest first."""
        cubes, path = [], []
        for depth in range(self.choices.size):
            choice = self.choices.items[depth]
            if choice.cursor >= self.group_ends[0]:
                return [*cubes, path]
            if choice.last < choice.end:
                cubes.append([*path, (2 * choice.variable, choice.last + 1)])
            path += [(2 * choice.variable, choice.first), (2 * choice.variable + 1, -choice.last)]
        return cubes if self.finished_node else [*cubes, path]

    @cython.cfunc
    @cython.nogil
    def _search(self, solutions: cython.longlong, last_failure: cython.longlong) -> Status:
        while True:
            if self.finished_node:
                if self.found >= solutions or self.failures >= last_failure:
                    return Status.PAUSED
                if not self._next_branch():
                    return Status.EXHAUSTED
            status = self.network.propagate()
            if status > Status.CONFLICT:
                return status
            self.finished_node = status == Status.CONFLICT or not self._choose()
            if status == Status.CONFLICT:
                self.failures += 1
            elif self.finished_node:
                if self.found < self.row_capacity:
                    for column in range(self.width):
                        self.rows[self.found * self.width + column] = self.store.lo(self.outputs[column])
                self.found += 1
                while self.choices.size and self.choices.items[self.choices.size - 1].cursor >= self.group_ends[0]:
                    self.choices.size -= 1

    @cython.cfunc
    @cython.nogil
    def _choose(self) -> cython.bint:
        """Enters the first branch on some variable; False if all are fixed."""
        cursor: cython.int = self.choices.items[self.choices.size - 1].cursor if self.choices.size else 0
        while cursor < self.group_ends[2] and self.store.fixed(View(2 * self.order[cursor], 0)):
            cursor += 1
        if cursor == self.group_ends[2]:
            return False
        best = self.order[cursor]
        best_size = self.store.size(best)
        group_end = self.group_ends[0] if cursor < self.group_ends[0] else self.group_ends[1]
        for place in range(cursor + 1, min(group_end, cursor + MAX_COMPARED)):
            if best_size == 2:
                break
            size = self.store.size(self.order[place])
            if 1 < size < best_size:
                best, best_size = self.order[place], size
        lo, hi = self.store.lo(View(2 * best, 0)), self.store.hi(View(2 * best, 0))
        halving: cython.bint = best_size > WIDE_DOMAIN
        choice = Choice(best, cursor, halving, lo, lo + (hi - lo) // 2 if halving else lo, hi)
        append(self.store.pool, address(self.choices), choice)
        self._enter(address(choice))
        return True

    @cython.cfunc
    @cython.nogil
    def _next_branch(self) -> cython.bint:
        while self.choices.size:
            choice = address(self.choices.items[self.choices.size - 1])
            if choice.last < choice.end:
                self.store.backtrack(self.choices.size)
                choice.first = self.store.after(View(2 * choice.variable, 0), choice.last)
                choice.last = choice.end if choice.halving else choice.first
                self._enter(choice)
                self.finished_node = False
                return True
            self.choices.size -= 1
        return False

    @cython.cfunc
    @cython.nogil
    def _enter(self, choice: cython.pointer[Choice]) -> cython.void:
        self.nodes += 1
        self.store.open_level()
        domain = address(self.store.variables[choice.variable])
        if domain.words and domain.span <= 64 and not domain.literals:
            self.store.keep(choice.variable, ONE_BIT << (choice.first - domain.base))
        else:
            self.store.tighten(Atom(2 * choice.variable, choice.first), Reason(Cause.DECISION, 0, 0, False))
            self.store.tighten(Atom(2 * choice.variable + 1, -choice.last), Reason(Cause.DECISION, 0, 0, False))
