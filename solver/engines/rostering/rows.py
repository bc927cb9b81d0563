"""A roster as blocks for the engine `columns`: a block is a person's row, and the headcounts are the links.

A row's first place holds the state in which its history leaves its automata, so that people share diagrams whatever
their past. Each further place is a day, and its values are off and each shift as each of the person's skills. Fairness
is left out, so a bound is still true, and a roster is costed again before it is offered.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.engines.columns.blocks import MOST_READINGS, NAME, Block, Blocks, Piece, Resource, Row
from solver.engines.columns.diagrams import Diagram, Integers, Placed, Unsuited
from solver.engines.columns.links import Links
from solver.engines.rostering import row_diagrams
from solver.engines.rostering.board import Board
from solver.engines.rostering.charges import HARD, HARD_UNIT, SOFT
from solver.engines.rostering.question import Duties, Question
from solver.engines.rostering.sequences import Automaton
from solver.engines.rostering.structure import Sum
from solver.problems.roster.ward import NO_SKILL
from solver.stop import Stop, checkpoint

_FINE = 50  # times the greatest weight. With any fine the blocks relax the roster


class _Walk(NamedTuple):
    automaton: Automaton
    starts: tuple[int, ...]  # by value of the first place


class Rows(Blocks):
    def __init__(self, question: Question, engine: str = NAME) -> None:
        self._engine = engine
        self._question, self._structure = question, question.structure
        structure, ward = question.structure, question.structure.ward
        self._board, self._diagrams = Board(question.arrays), dict[Hashable, Placed]()
        states = [
            tuple(one.starts[person.history] for one in automata)
            for person, automata in zip(ward.staff, structure.automata, strict=True)
        ]
        pasts: dict[tuple[Automaton, ...], dict[tuple[int, ...], int]] = {}
        for automata, own in zip(structure.automata, states, strict=True):
            known = pasts.setdefault(tuple(automata), {})
            known.setdefault(own, len(known))
        self._pasts = [pasts[tuple(automata)][own] for automata, own in zip(structure.automata, states, strict=True)]
        # By person and value: the shift and the skill.
        self._duties = [
            np.array([(0, NO_SKILL), *((shift, skill) for shift in sorted(ward.work) for skill in skills)], np.int16)
            for skills in structure.skills
        ]
        sizes = [
            (len(pasts[tuple(automata)]), *[len(duties)] * len(ward.days))
            for automata, duties in zip(structure.automata, self._duties, strict=True)
        ]
        super().__init__(question, question.seed, sizes)
        self._days = len(ward.days)
        for person, automata in enumerate(structure.automata):
            self._describe(
                person, [_Walk(*pair) for pair in zip(automata, zip(*pasts[tuple(automata)], strict=True), strict=True)]
            )
        most = question.roster.most_cost
        self.cap = min(question.cost, most + 1)
        self.link(self._links(_FINE * max(structure.weights, default=1)), most)

    def _describe(self, person: int, walks: list[_Walk]) -> None:
        block, cells = self.blocks[person], self._structure.cells[person][:, self._duties[person][:, 0]]
        days = slice(self._first_day(person), block.slots.stop)
        self.costs[days], self.allowed[days] = cells[..., SOFT].ravel(), cells[..., HARD].ravel() == 0
        self.allowed[block.slots.start : days.start] = np.arange(block.sizes[0]) == self._pasts[person]
        subjects: list[_Walk | Sum] = [*walks, *self._structure.sums[person]]
        for subject in subjects:
            charges = subject.charges if isinstance(subject, Sum) else subject.automaton.charges
            soft = np.unique(charges[..., SOFT])
            if isinstance(subject, Sum) and not len(subject.days):
                raise Unsuited  # its minimum cannot be met, which the other engines see at once
            block.pieces.append(Piece(subject, int(np.diff(soft, prepend=0)[soft > 0].min()) if soft.any() else None))

    def _links(self, fine: int) -> Links:
        tables, slots = [], []
        first_days = np.array([self._first_day(person) for person in range(len(self.blocks))])
        widths = np.array([len(duties) for duties in self._duties])
        posts: dict[Hashable, tuple[Integers, Integers]] = {}
        for (day, shift, skill, people), charges in self._structure.crowds.items():
            checkpoint()
            if (shift, skill, people) not in posts:
                posts[shift, skill, people] = self._posts(shift, skill, people)
            owners, values = posts[shift, skill, people]
            slots.append(first_days[owners] + day * widths[owners] + values)
            tables.append(charges[:, SOFT] + charges[:, HARD] // HARD_UNIT * fine)
        return Links(tables, slots, [np.ones(len(own), np.int64) for own in slots], fine)

    def _posts(self, shift: int, skill: int, people: Sequence[int]) -> tuple[Integers, Integers]:
        """The people and values that a headcount counts."""
        found = [
            (person, value)
            for person in people
            for value, duty in enumerate(self._duties[person].tolist())
            if duty[0] == shift and skill in (NO_SKILL, duty[1])
        ]
        owners, values = np.array(found, np.int64).reshape(-1, 2).T
        return owners, values

    def _first_day(self, person: int) -> int:
        return int(self.first_slot[self.blocks[person].start + 1])

    def _person(self, block: Block) -> int:
        return block.start // (self._days + 1)

    def span(self, piece: Piece) -> int:
        return int(piece.subject.days[-1] - piece.subject.days[0]) + 1 if isinstance(piece.subject, Sum) else 1

    def shape(self, block: Block, pieces: Sequence[Piece]) -> Hashable:
        return block.sizes[:2], tuple(pieces)

    def diagram(self, block: Block, piece: Piece) -> Placed:
        subject, shifts = piece.subject, self._duties[self._person(block)][:, 0]
        if isinstance(subject, Sum):
            days, first = subject.days, int(subject.days[0])
            key: Hashable = (
                len(shifts),
                id(subject.charges),
                (days - first).tobytes(),
                subject.amounts.tobytes(),
                (subject.partners >= 0).tobytes(),
                (subject.partners > days).tobytes(),
            )
            if key not in self._diagrams:
                self._diagrams[key] = 0, row_diagrams.of_sum(subject, shifts)
            return first + 1, self._diagrams[key][1]
        if (len(shifts), subject) not in self._diagrams:
            self._diagrams[len(shifts), subject] = (
                0,
                row_diagrams.of_automaton(subject.automaton, subject.starts, shifts),
            )
        return self._diagrams[len(shifts), subject]

    def resource(self, block: Block, piece: Piece, product: Callable[[Sequence[Piece]], Diagram]) -> Resource:
        own: Sum = piece.subject
        shifts = self._duties[self._person(block)][:, 0]
        costs = np.where(own.charges[:, HARD], math.inf, own.charges[:, SOFT])
        if len(costs) > MOST_READINGS or not np.isfinite(costs).any():
            raise Unsuited
        costs = costs[: np.flatnonzero(np.isfinite(costs))[-1] + 1]
        if (own.partners >= 0).any():
            key = block.sizes[:2], own.days.tobytes(), own.amounts.tobytes()
            if key not in self._diagrams:
                self._diagrams[key] = 0, row_diagrams.of_weekends(own, shifts, block.sizes)
            return Resource(np.zeros(0, np.int64), np.zeros(0, np.int64), self._diagrams[key][1], costs)
        amounts = own.amounts[:, shifts]
        rows, values = np.nonzero(amounts)
        return Resource(block.sizes[0] + own.days[rows] * len(shifts) + values, amounts[rows, values], None, costs)

    def searched_row(self, block: Block, stop: Stop) -> Row:
        person = self._person(block)
        if (shifts := self._question.row_alone(person)) is None:
            raise Unsuited
        slots = self._slots(person, shifts, np.full(self._days, self._structure.skills[person][0]))
        values = slots - self.first_slot[block.start :][: len(slots)]
        own = sum(row_diagrams.cost_of(self.diagram(block, piece), values) for piece in block.pieces if piece.weight)
        return own + int(self.costs[slots].sum()), slots

    def offer(self, slots: Integers) -> None:
        values = (slots - self.first_slot[:-1]).reshape(len(self.blocks), -1)[:, 1:]
        duties = np.array([own[row] for own, row in zip(self._duties, values, strict=True)])
        self._board.load(duties)
        if not self._board.hard:
            self._question.improve(duties, self._board.soft, self._engine)

    def slots_of(self, solution: Duties) -> Integers:
        return np.concatenate([self._slots(person, *row.T) for person, row in enumerate(solution)])

    def _slots(self, person: int, shifts: Any, skills: Any) -> Integers:
        own = self._structure.skills[person]
        places = (skills[:, None] == np.array(own)).argmax(axis=1)
        values = np.where(shifts, 1 + (shifts.astype(np.int64) - 1) * len(own) + places, 0)
        first_slots = self.first_slot[self.blocks[person].start :][: self._days + 1]
        return np.array(first_slots + np.append(self._pasts[person], values))
