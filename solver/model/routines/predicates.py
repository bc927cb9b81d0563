# cython: language_level=3, binding=False, infer_types=True
"""Tests of global constraints on ranges. Each is exact on fixed arguments, and otherwise errs towards true."""

import cython
from cython.cimports.solver.model.routines.predicates import Operands


@cython.cfunc
@cython.nogil
def lower_bound(
    cells: cython.p_const_longlong,
    stride: cython.int,
    first: cython.longlong,
    end: cython.longlong,
    low: cython.longlong,
) -> cython.longlong:
    while first < end:
        middle = (first + end) >> 1
        if cells[middle * stride] < low:
            first = middle + 1
        else:
            end = middle
    return first


def meets(
    members: cython.p_const_longlong, count: cython.longlong, low: cython.longlong, high: cython.longlong
) -> cython.bint:
    """Whether one of the sorted members lies in the range."""
    found = lower_bound(members, 1, 0, count, low)
    return found < count and members[found] <= high


def count_distinct(operands: cython.pointer[Operands], excepting: cython.bint, considered: cython.p_int) -> cython.int:
    """The different values among the fixed arguments. data: how many values are excepted, then those values."""
    buckets, size, distinct = operands.scratch, 4, 0
    while size < 2 * operands.count:
        size *= 2
    for bucket in range(size):
        buckets[bucket] = -1
    considered[0] = 0
    for position in range(operands.count):
        value = operands.low[position]
        if value != operands.high[position] or (excepting and meets(operands.data + 1, operands.data[0], value, value)):
            continue
        considered[0] += 1
        bucket = cython.cast(cython.long, cython.cast(cython.ulonglong, value) * 1640531527 >> 16) & (size - 1)
        while buckets[bucket] >= 0 and operands.low[buckets[bucket]] != value:
            bucket = (bucket + 1) & (size - 1)
        if buckets[bucket] < 0:
            buckets[bucket] = position
            distinct += 1
    return distinct


def has_row(operands: cython.pointer[Operands]) -> cython.bint:
    """data: how many rows there are, then the rows in ascending order."""
    arity, cells = operands.count, operands.data + 1
    first: cython.longlong = 0
    end = operands.data[0]
    for column in range(arity):
        first = lower_bound(cells + column, arity, first, end, operands.low[column])
        end = lower_bound(cells + column, arity, first, end, operands.high[column] + 1)
        if operands.low[column] != operands.high[column]:
            break
    for row in range(first, end):
        column = 0
        while column < arity and operands.low[column] <= cells[row * arity + column] <= operands.high[column]:
            column += 1
        if column == arity:
            return True
    return False


def may_tour(operands: cython.pointer[Operands]) -> cython.bint:
    count, entered = operands.count, operands.scratch
    for position in range(count):
        entered[position] = False
    for position in range(count):
        if operands.high[position] < 0 or operands.low[position] >= count:
            return False
        if operands.low[position] == operands.high[position]:
            if entered[operands.low[position]]:
                return False
            entered[operands.low[position]] = True
    for start in range(count):
        at: cython.longlong = start
        length = 0
        while entered[at] != 2 and operands.low[at] == operands.high[at]:
            entered[at] = 2
            at = operands.low[at]
            length += 1
        if at == start and 0 < length < count:
            return False
    return True


def may_accept(operands: cython.pointer[Operands]) -> cython.bint:
    """data: state count, transition count, a flag a state that accepts, two rows to work in, the transitions.

    State 0 is the start.
    """
    states, accepting = operands.data[0], operands.data + 2
    reached = accepting + states
    following = reached + states
    transitions = following + states
    for state in range(states):
        reached[state] = state == 0
    for position in range(operands.count):
        for state in range(states):
            following[state] = False
        for number in range(operands.data[1]):
            transition = transitions + 3 * number
            if reached[transition[0]] and operands.low[position] <= transition[1] <= operands.high[position]:
                following[transition[2]] = True
        reached, following = following, reached
    for state in range(states):
        if reached[state] and accepting[state]:
            return True
    return False


def may_fit(operands: cython.pointer[Operands]) -> cython.bint:
    """Whether the parts that tasks must occupy fit. Arguments: starts, durations, demands, capacity."""
    tasks = operands.count // 3
    durations, demands, capacity = operands.low + tasks, operands.low + 2 * tasks, operands.high[3 * tasks]
    for task in range(tasks):
        time = operands.high[task]
        if time < operands.low[task] + durations[task]:
            room = capacity
            for other in range(tasks):
                if operands.high[other] <= time < operands.low[other] + durations[other]:
                    room -= demands[other]
                    if room < 0:
                        return False
    return capacity >= 0
