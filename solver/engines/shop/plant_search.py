# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""Large neighbourhood search for any schedule: it lifts some tasks, places them again, and anneals on the result.

Ruin and recreate (Schrimpf and others) costs only what it touches, so it keeps its pace on a plant of any size. A move
that lifts all that follows is a step of list search, and closes the gaps that the others leave. The first entry of the
score that a move changes decides its fate, at a temperature relative to its typical rise.
"""

import cython
from cython.cimports.libc.math import INFINITY, exp, log, pow
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.shop.construction import Constructor
from cython.cimports.solver.engines.shop.fitting import Taste
from cython.cimports.solver.engines.shop.plant import MAKESPAN, Plant
from cython.cimports.solver.engines.shop.ruin import KIND_COUNT, Ruin
from cython.cimports.solver.native.random import uniform

# The temperature is steered so that this share of the moves that lose is taken: from the first to the last of a run.
FIRST_LENIENCE = cython.declare(cython.double, 0.08)
LAST_LENIENCE = cython.declare(cython.double, 0.003)
STEERING = cython.declare(cython.double, 0.1)
WORK_TO_ANNEAL = cython.declare(cython.double, 1000)  # for each pair of tasks
LEAST_SHARE = cython.declare(cython.double, 0.15)
MEMORY = cython.declare(cython.double, 2e8)  # the work after which a kind of move is judged afresh
# The greatest of each part of a move's `Taste`, which is drawn afresh for every move.
IMPATIENCE = cython.declare(cython.double, 1.0)
PATIENCE_RANGE = cython.declare(cython.double, 5.0)  # the logarithm of the greatest impatience over the least
THRIFT = cython.declare(cython.double, 2.0)
FORESIGHT = cython.declare(cython.double, 0.5)
JITTER = cython.declare(cython.double, 0.5)
MEAN_END_WEIGHT = cython.declare(cython.double, 0.5)  # beside the makespan
TIE_LENIENCE = cython.declare(cython.double, 3.0)


@cython.final
@cython.cclass
class PlantSearch(Constructor):
    ruin: Ruin
    slack_price: cython.double
    accepted: cython.p_double
    temperatures: cython.p_double
    spent: cython.double[KIND_COUNT]
    gained: cython.double[KIND_COUNT]
    claims: cython.double[KIND_COUNT]

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.ruin = Ruin(self)
        self.slack_price = MEAN_END_WEIGHT * plant.weights[MAKESPAN] / self.size
        self.accepted, self.temperatures = (
            self.arena.doubles(plant.level_count + 1),
            self.arena.doubles(plant.level_count + 2),
        )

    @cython.cfunc
    @cython.nogil
    def search(self) -> cython.void:
        self.load()
        self.keep()
        if self.is_stuck:
            return
        self.accept()
        # A run that is short for its problem has no time to mend what heat would undo.
        first: cython.double = FIRST_LENIENCE * min(1, self.effort / (WORK_TO_ANNEAL * self.size * self.size))
        while not self.tired():
            before: cython.longlong = self.work
            link_excess: cython.longlong = self.link_excess
            kind: cython.int = self.next_kind()
            self.begin()
            self.vary_taste()
            self.ruin.apply(kind, self.accepted[0] > 0)
            self.rebuild()
            self.assess()
            progress: cython.double = cython.cast(cython.double, self.work) / self.effort
            gain: cython.double = self.judge(first * pow(LAST_LENIENCE / FIRST_LENIENCE, progress))
            if gain < 0:
                self.board.undo()
                self.link_excess = link_excess
            else:
                self.accept()
            self.work += 300
            self.credit(kind, max(gain, 0), self.work - before)

    @cython.cfunc
    @cython.nogil
    def judge(self, lenience: cython.double) -> cython.double:
        """Negative if the move is to be undone; otherwise how much it gained, in typical rises."""
        level: cython.int = self.deciding_level(self.accepted)
        rise: cython.double = self.score[level] - self.accepted[level]
        index: cython.int
        if rise == INFINITY:
            return -1
        delay: cython.double = 0
        for index in range(self.board.saved_count):
            delay += self.ends[self.board.saved[index].task] - self.board.saved[index].end
        # A plan whose tasks end sooner has more room, which the makespan alone seldom shows.
        if self.slack_price and (level == 1 or rise == 0) and self.score[0] == 0:
            level, rise = 1, rise + self.slack_price * delay
        elif rise == 0:
            level, rise, lenience = self.plant.level_count + 1, delay, lenience * TIE_LENIENCE
        if rise > 0:
            heat: cython.double = self.temperatures[level] or 0.01 * rise
            is_taken: cython.bint = rise < -heat * log(uniform(cython.address(self.seed)))
            self.temperatures[level] = heat * (1 + STEERING * (lenience - is_taken))
            return 0 if is_taken else -1
        return 0 if rise == 0 else 0.05 if level > self.plant.level_count else 1

    @cython.cfunc
    @cython.nogil
    def accept(self) -> cython.void:
        memcpy(self.accepted, self.score, 8 * (self.plant.level_count + 1))
        self.ruin.sort_plan()
        level: cython.int = self.deciding_level(self.best_score)
        if self.score[level] < self.best_score[level]:
            self.keep()
            self.work += 2 * self.size

    @cython.cfunc
    @cython.nogil
    def vary_taste(self) -> cython.void:
        seed = cython.address(self.seed)
        impatience: cython.double = IMPATIENCE * self.time_unit * exp(-PATIENCE_RANGE * uniform(seed))
        self.fitter.taste = Taste(
            impatience,
            THRIFT * uniform(seed) * uniform(seed),
            FORESIGHT * uniform(seed),
            JITTER * uniform(seed) * uniform(seed),
            0,
        )

    @cython.cfunc
    @cython.nogil
    def next_kind(self) -> cython.int:
        """The kinds of move share the work by what each has lately gained for it."""
        chosen: cython.int = -1
        kind: cython.int
        for kind in range(KIND_COUNT):
            if self.ruin.applies[kind] and (chosen < 0 or self.claims[kind] < self.claims[chosen]):
                chosen = kind
        return chosen

    @cython.cfunc
    @cython.nogil
    def credit(self, kind: cython.int, gain: cython.double, work: cython.double) -> cython.void:
        best: cython.double = 0
        other: cython.int
        self.spent[kind] += work
        self.gained[kind] += gain - self.gained[kind] * min(1, work / MEMORY) * (self.spent[kind] > MEMORY)
        for other in range(KIND_COUNT):
            best = max(best, self.gained[other] / (1 + min(MEMORY, self.spent[other])))
        rate: cython.double = self.gained[kind] / (1 + min(MEMORY, self.spent[kind]))
        self.claims[kind] += work / (max(LEAST_SHARE, rate / best) if best else 1)
