# cython: language_level=3
"""How far a plan is from meeting the side constraints, in one pass over their steps.

A condition has a margin: how much would have to change to make it false (positive) or true (negative).
"""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.shop.side_rules import (
    ABS,
    AND,
    CHOICE,
    ELEMENT,
    END,
    EQ,
    LE,
    LINEAR,
    MAX,
    MODE,
    MUL,
    NOT,
    PRESENT,
    START,
    Argument,
    Step,
)
from cython.cimports.solver.native.arena import Arena


class SideRules:
    def __init__(self, tables: Any) -> None:
        self.arena = Arena()
        self.step_count, self.argument_count = len(tables.side.steps), len(tables.side.arguments)
        self.steps = cython.cast(cython.pointer[Step], self.arena.keep(tables.side.steps))
        self.arguments = cython.cast(cython.pointer[Argument], self.arena.keep(tables.side.arguments))
        self.values = self.arena.longs(self.step_count)
        self.margins = self.arena.doubles(self.step_count)
        self.origins = self.arena.ints(len(tables.origins))
        for row, origin in enumerate(tables.origins if self.step_count else ()):
            self.origins[row] = origin

    def distance(self, modes: cython.p_int, starts: cython.p_longlong, ends: cython.p_longlong) -> cython.double:
        """0 just when all hold; the last step is their conjunction."""
        row: cython.int
        value: cython.longlong
        for row in range(self.step_count):
            step: Step = self.steps[row]
            if step.operation >= LE:
                self.margins[row] = self.margin(step)
                self.values[row] = self.margins[row] > 0
                continue
            if step.operation == START:
                value = starts[step.constant]
            elif step.operation == END:
                value = ends[step.constant]
            elif step.operation == MODE:
                value = max(0, self.origins[modes[step.constant]])
            elif step.operation == PRESENT:
                value = self.origins[modes[step.constant]] >= 0
            else:
                value = self.number(step)
            self.values[row], self.margins[row] = value, 1 if value else -1
        return max(0, -self.margins[self.step_count - 1])

    def number(self, step: Step) -> cython.longlong:
        values = self.values
        arguments = self.arguments + step.first_argument
        count: cython.longlong = step.end_argument - step.first_argument
        index: cython.longlong
        value: cython.longlong = step.constant
        if step.operation == LINEAR:
            for index in range(count):
                value += arguments[index].weight * values[arguments[index].step]
            return value
        value = values[arguments[0].step]
        if step.operation == MUL:
            return value * values[arguments[1].step]
        if step.operation == ABS:
            return max(value, -value)
        if step.operation == CHOICE:
            return values[arguments[1 if value else 2].step]
        if step.operation == ELEMENT:
            return values[arguments[value + 1].step] if 0 <= value < count - 1 else 0
        for index in range(1, count):
            other: cython.longlong = values[arguments[index].step]
            value = max(value, other) if step.operation == MAX else min(value, other)
        return value

    def margin(self, step: Step) -> cython.double:
        first: cython.longlong = self.arguments[step.first_argument].step
        room: cython.longlong = step.constant - self.values[first]
        if step.operation == LE:
            return room + (room >= 0)
        if step.operation == EQ:
            return min(room, -room) if room else 1
        if step.operation == NOT:
            return -self.margins[first]
        sign: cython.double = 1 if step.operation == AND else -1
        least: cython.double = INFINITY
        lacking: cython.double = 0
        row: cython.longlong
        for row in range(step.first_argument, step.end_argument):
            margin: cython.double = sign * self.margins[self.arguments[row].step]
            least, lacking = min(least, margin), lacking + min(margin, 0)
        return sign * (lacking if lacking else least)
