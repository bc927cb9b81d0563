# cython: language_level=3, binding=False, infer_types=True
"""A whole assignment with its conflicts, kept up to date move by move.

`violations` counts broken constraints. An all_different counts its clashing pairs, and a long sum the fewest variables
that must change, so that a search feels its way towards them. Every value's conflicts on binary constraints are kept
(Galinier and Hao 1997), as are an all_different's key counts and a sum's total: a move costs O(1) to score on those.
The objective is scaled so that no move's change in cost outweighs one violation.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import has
from cython.cimports.solver.native.intrinsics import trailing_zeros
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import DISTINCT, NARROW, NONE, SUM, Arc


class Assignment(Algorithm):
    """Each variable's value is its `chosen` index."""

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        count, rules = self.variable_count, len(network.rules)
        self.scores = self.arena.doubles(network.domains.widest)
        self.penalties = self.arena.ints(network.domains.slot_count)
        self.conflicts, self.conflicted, self.places = (
            self.arena.ints(count),
            self.arena.ints(count),
            self.arena.ints(count),
        )
        self.costly, self.listed, self.evaluated = (
            self.arena.ints(count),
            self.arena.ints(count),
            self.arena.ints(count),
        )
        # For a constraint: its violations, its sum, and the most that one variable changes that sum.
        # For a term of the objective: its cost, its least cost, and its range.
        self.amounts, self.totals, self.strides = (
            self.arena.longs(rules),
            self.arena.longs(rules),
            self.arena.longs(rules),
        )
        self.first_key = self.arena.longs(rules)
        self.violations = self.cost = self.least_cost = self.key_count = self.conflicted_count = 0
        for number in range(rules):
            self.measure(number)
        self.key_counts, self.key_holders = self.arena.ints(self.key_count), self.arena.ints(self.key_count)
        widest_swing = 0.0
        for variable in range(count):
            own, swing = self.variables + variable, 0.0
            for position in range(own.degree, own.degree + own.term_count):
                swing += self.strides[self.arcs[own.arcs[position]].constraint]
            widest_swing = max(widest_swing, swing)
        self.cost_scale = 1 / (1 + widest_swing)

    def measure(self, number: cython.int) -> cython.void:
        constraint = self.constraints + number
        if number >= self.network.constraint_count:
            self.network.load(number)
            span = self.network.routines.run(number)
            self.totals[number], self.strides[number] = span.low, span.high - span.low
            self.least_cost += span.low
        elif constraint.kind == DISTINCT:
            self.first_key[number] = self.key_count
            self.key_count += constraint.high
        elif constraint.kind == SUM:
            swings = [int(images.max()) - int(images.min()) for images in self.network.rules[number].images]
            self.strides[number] = max(1, *swings) if constraint.arity > NARROW else 1 << 62
        for position in range(constraint.first_arc, constraint.first_arc + constraint.arity):
            self.evaluated[self.arcs[position].variable] += not self.in_penalties(self.arcs + position)

    def in_penalties(self, arc: cython.pointer[Arc]) -> cython.bint:
        if arc.other != NONE:
            return arc.rows != cython.NULL and self.arcs[arc.reverse].rows != cython.NULL
        return arc.constraint < self.network.constraint_count and self.constraints[arc.constraint].arity == 1

    def recount(self) -> cython.void:
        """Works everything out afresh, after every variable has been given a value."""
        self.violations = self.cost = self.conflicted_count = 0
        self.monitor.effort += self.domains.slot_count
        fill_ints(self.penalties, self.domains.slot_count, 0)
        fill_ints(self.conflicts, self.variable_count, 0)
        fill_ints(self.key_counts, self.key_count, 0)
        fill_ints(self.key_holders, self.key_count, 0)
        for number in range(self.network.constraint_count + self.network.term_count):
            if interrupted(self.monitor, self.domains.widest):
                return
            constraint = self.constraints + number
            self.amounts[number] = 0
            if constraint.kind == SUM:
                self.totals[number] = 0
            for position in range(constraint.first_arc, constraint.first_arc + constraint.arity):
                arc = self.arcs + position
                variable = self.variables + arc.variable
                if constraint.kind == DISTINCT:
                    self.hold_key(arc, variable.chosen, 1)
                elif constraint.kind == SUM:
                    self.totals[number] += arc.images[variable.chosen]
                elif arc.other != NONE and self.in_penalties(arc):
                    self.penalise(arc, NONE, variable.chosen)
                elif self.in_penalties(arc):
                    for index in range(variable.declared):
                        self.network.pin(arc.variable, index)
                        self.penalties[variable.first_slot + index] += not self.network.check(number)
            self.refresh(number)

    def move(self, variable: cython.int, index: cython.int) -> cython.void:
        own = self.variables + variable
        before, own.chosen = own.chosen, index
        for position in range(own.degree + own.term_count):
            arc = self.arcs + own.arcs[position]
            if self.constraints[arc.constraint].kind == DISTINCT:
                self.hold_key(arc, before, -1)
                self.hold_key(arc, index, 1)
            elif self.constraints[arc.constraint].kind == SUM:
                self.totals[arc.constraint] += arc.images[index] - arc.images[before]
            elif arc.other != NONE and self.in_penalties(arc):
                self.penalise(arc, before, index)
            self.refresh(arc.constraint)

    def score(self, variable: cython.int, first: cython.int, last: cython.int) -> cython.void:
        """Sets `scores[first..last]`. Two scores differ as the evaluations with those values would."""
        own, scores = self.variables + variable, self.scores
        self.monitor.effort += (last - first + 1) * (1 + self.evaluated[variable])
        for index in range(first, last + 1):
            scores[index] = self.penalties[own.first_slot + index]
        for position in range(own.degree + own.term_count if self.evaluated[variable] else 0):
            arc = self.arcs + own.arcs[position]
            number = arc.constraint
            if self.constraints[number].kind == DISTINCT:
                self.monitor.checks += last - first + 1
                counts, held = self.key_counts + self.first_key[number], arc.images[own.chosen]
                for index in range(first, last + 1):
                    scores[index] += counts[arc.images[index]] - (arc.images[index] == held)
            elif self.constraints[number].kind == SUM:
                self.monitor.checks += last - first + 1
                rest = self.totals[number] - arc.images[own.chosen]
                for index in range(first, last + 1):
                    scores[index] += self.shortfall(number, rest + arc.images[index])
            elif not self.in_penalties(arc) and not interrupted(self.monitor, 1):
                self.network.load(number)
                for index in range(first, last + 1):
                    self.network.pin(variable, index)
                    if position < own.degree:
                        scores[index] += not self.network.check(number)
                    else:
                        scores[index] += (self.network.evaluate(number).low - self.amounts[number]) * self.cost_scale

    def gather_suspects(self) -> cython.int:
        """Lists in `suspects` the variables in conflict or, if none is, those of the terms that could cost less."""
        if self.conflicted_count:
            self.suspects = self.conflicted
            return self.conflicted_count
        self.suspects, count = self.costly, 0
        for term in range(self.network.constraint_count, self.network.constraint_count + self.network.term_count):
            first = self.constraints[term].first_arc
            if self.amounts[term] == self.totals[term]:
                continue
            for number in range(first, first + self.constraints[term].arity):
                variable = self.arcs[number].variable
                if not self.listed[variable]:
                    self.listed[variable], self.costly[count] = True, variable
                    count += 1
        for place in range(count):
            self.listed[self.costly[place]] = False
        self.monitor.effort += self.network.term_count
        return count

    def penalise(self, arc: cython.pointer[Arc], before: cython.int, index: cython.int) -> cython.void:
        """Updates the other variable's penalties for a change of this one's value."""
        other, row = self.variables + arc.other, self.network.row(arc, index)
        penalties = self.penalties + other.first_slot
        earlier = other.bits if before == NONE else self.network.row(arc, before)
        self.monitor.checks += other.declared
        self.monitor.effort += other.word_count
        for word in range(other.word_count):
            changed = row[word] ^ earlier[word]
            while changed:
                other_index = 64 * word + trailing_zeros(changed)
                penalties[other_index] += -1 if has(row, other_index) else 1
                changed &= changed - 1

    def hold_key(self, arc: cython.pointer[Arc], index: cython.int, change: cython.int) -> cython.void:
        """Takes (1) or gives up (-1) a key. The exclusive or of its holders names a lone one."""
        key = self.first_key[arc.constraint] + arc.images[index]
        rivals = self.key_counts[key] + min(change, 0)
        lone = self.key_holders[key] ^ (arc.variable if change < 0 else 0)
        self.key_counts[key] += change
        self.key_holders[key] ^= arc.variable
        self.violations += change * rivals
        if rivals:
            self.involve(arc.variable, change)
        if rivals == 1:
            self.involve(lone, change)

    def refresh(self, number: cython.int) -> cython.void:
        """Brings the amount of a constraint or term up to date."""
        constraint, before = self.constraints + number, self.amounts[number]
        arcs = self.arcs + constraint.first_arc
        if constraint.kind == DISTINCT:
            return
        if constraint.kind == SUM:
            amount: cython.longlong = self.shortfall(number, self.totals[number])
        elif arcs.other != NONE:
            amount = not self.network.allows(
                arcs, self.variables[arcs.variable].chosen, self.variables[arcs.other].chosen
            )
        else:
            self.network.load(number)
            result = self.network.evaluate(number).low
            amount = result if number >= self.network.constraint_count else 1 - result
        self.amounts[number] = amount
        if number >= self.network.constraint_count:
            self.cost += amount - before
            return
        self.violations += amount - before
        for position in range(constraint.arity if (amount > 0) != (before > 0) else 0):
            self.involve(arcs[position].variable, 1 if amount else -1)

    def shortfall(self, number: cython.int, total: cython.longlong) -> cython.longlong:
        gap = max(self.constraints[number].low - total, total - self.constraints[number].high)
        return (gap - 1) // self.strides[number] + 1 if gap > 0 else 0

    def involve(self, variable: cython.int, change: cython.int) -> cython.void:
        """The variable takes part in one conflict more, or one fewer."""
        self.conflicts[variable] += change
        if self.conflicts[variable] == 0:
            self.conflicted_count -= 1
            last = self.conflicted[self.conflicted_count]
            self.conflicted[self.places[variable]], self.places[last] = last, self.places[variable]
        elif self.conflicts[variable] == 1 and change > 0:
            self.conflicted[self.conflicted_count], self.places[variable] = variable, self.conflicted_count
            self.conflicted_count += 1

    def in_conflict(self) -> list[int]:
        count = self.gather_suspects()
        return sorted([self.suspects[place] for place in range(count)])

    def change_for(self, variable: cython.int, index: cython.int) -> float:
        """How much the evaluation would rise if the variable took this value."""
        current = self.variables[variable].chosen
        self.score(variable, current, current)
        self.score(variable, index, index)
        return float(self.scores[index] - self.scores[current])
