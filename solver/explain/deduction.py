"""Finds a chain of small deductions, each from one constraint, that ends in a constraint that cannot hold.

It shaves values off variables with the checker's tests, so every step is true whichever engine gave the verdict. Lower
bounds go first, because people reason forwards in time. The work is capped: a long chain would help nobody.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from solver.checker.domains import Atom, Contradiction, Domains, Initial, intersection, only, opposite
from solver.checker.operators import reach
from solver.model.domain import Domain
from solver.model.model import Constraint
from solver.model.nodes import Node, walk
from solver.stop import Stop

_MOST_WORK = 150_000  # arguments visited
_SMALL_DOMAIN = 16  # up to this size, inner values are tried too
_LAPS = 3  # so many moves of one bound by one constraint make a cycle


@dataclass(frozen=True, eq=False)
class Deduction:
    constraint: Constraint
    conclusion: Atom | None  # None: the constraint cannot hold


@dataclass(frozen=True)
class Chain:
    steps: list[Deduction]
    ending: Literal["contradiction", "cycle"]
    premises: list[Atom]  # of the last step


class _TooLong(Exception):
    pass


def find_chain(
    constraints: Sequence[Constraint], initial: Initial, stop: Stop, unordered: Container[Node] = ()
) -> Chain | None:
    """None where propagation alone reaches no contradiction, or takes too long.

    Nobody thinks of the variables in `unordered` by their bounds.
    """
    try:
        propagation = _Propagation(constraints, initial, stop)
        chain = propagation.run()
        return propagation.sharpened(chain, unordered) if chain and chain.ending == "contradiction" else chain
    except _TooLong:
        return None


class _Propagation:
    def __init__(self, constraints: Sequence[Constraint], initial: Initial, stop: Stop) -> None:
        self._initial, self._domains, self._work = initial, Domains(initial), 0
        self._stop = stop
        self._nodes: dict[Constraint, list[Node]] = {}
        self._scopes: dict[Constraint, list[Node]] = {}
        self._readers: defaultdict[Node, list[Constraint]] = defaultdict(list)
        for constraint in constraints:
            self._nodes[constraint] = nodes = list(walk([constraint.expr]))
            self._spend(len(nodes))
            self._scopes[constraint] = [node for node in nodes if node.op == "var"]
            for variable in self._scopes[constraint]:
                self._readers[variable].append(constraint)
        self._steps: list[Deduction] = []
        self._moves: Counter[tuple[Constraint, Node, str]] = Counter()

    def run(self) -> Chain | None:
        ordered = sorted(self._nodes, key=lambda constraint: len(self._scopes[constraint]))
        if chain := self._contradiction_among(ordered):
            return chain
        for everything in (False, True):
            queue = deque(ordered)
            while queue:
                constraint = queue.popleft()
                for variable in self._scopes[constraint]:
                    conclusions = self._conclusions(constraint, variable, everything)
                    if chain := self._record(constraint, conclusions):
                        return chain
                    if conclusions:
                        if chain := self._contradiction_among(self._readers[variable]):
                            return chain
                        queue.extend(reader for reader in self._readers[variable] if reader not in queue)
        return None

    def sharpened(self, chain: Chain, unordered: Container[Node]) -> Chain:
        """A step that fixes its variable, or leaves it some symbols, says so, and not just the bound that is needed."""
        self._domains, self._work = Domains(self._initial), 0
        steps: list[Deduction] = []
        added: list[Atom] = []
        for step in chain.steps:
            if step.conclusion is None:
                break
            variable = step.conclusion[0]
            if self._fails(step.constraint, self._domains, {}):  # what was added ends the chain sooner
                known = [atom for earlier in steps if (atom := earlier.conclusion)]
                premises = [atom for atom in known if atom[0] in self._scopes[step.constraint]]
                return Chain([*steps, Deduction(step.constraint, None)], "contradiction", premises)
            atoms = [step.conclusion, *self._conclusions(step.constraint, variable, everything=True)]
            try:
                left = Domains(self._initial, [*(one.conclusion for one in steps if one.conclusion), *atoms]).of(
                    variable
                )
            except Contradiction:
                return chain
            for atom in dict.fromkeys(atoms if variable in unordered or left.size == 1 else atoms[:1]):
                self._domains.assume(atom)
                steps.append(Deduction(step.constraint, atom))
                added += [atom] * (atom != step.conclusion)
        needed = {atom[0] for atom in chain.premises}
        return Chain([*steps, chain.steps[-1]], "contradiction", chain.premises + [a for a in added if a[0] in needed])

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooLong

    def _fails(self, constraint: Constraint, domains: Domains, trial: Mapping[Node, Domain]) -> bool:
        if self._stop.stopped:
            raise _TooLong
        known: dict[Node, Domain] = {}
        for node in self._nodes[constraint]:
            self._spend(len(node.args))
            if node.op == "var":
                known[node] = trial.get(node) or domains.of(node)
            else:
                known[node] = reach(node, [known[a] if isinstance(a, Node) else only(int(a)) for a in node.args])
        return 1 not in known[constraint.expr] if isinstance(constraint.expr, Node) else not constraint.expr

    def _conclusions(self, constraint: Constraint, variable: Node, everything: bool) -> list[Atom]:
        domain = self._domains.of(variable)

        def fails(lo: int, hi: int) -> bool:
            return self._fails(constraint, self._domains, {variable: Domain.between(lo, hi)})

        if domain.size == 1:
            return []
        if domain.size <= _SMALL_DOMAIN:
            kept = [value for value in domain if not fails(value, value)] or [domain.hi]
            atoms: list[Atom] = [(variable, ">=", kept[0])] if kept[0] > domain.lo else []
            if everything:
                atoms += [(variable, "<=", kept[-1])] if kept[-1] < domain.hi else []
                atoms += [(variable, "!=", v) for v in domain if kept[0] < v < kept[-1] and v not in kept]
            return atoms
        atoms = []
        if cut := _longest(lambda count: fails(domain.lo, domain.lo + count - 1), domain.hi - domain.lo):
            atoms.append((variable, ">=", domain.lo + cut))
        room = domain.hi - intersection(domain, Domain.between(domain.lo + cut, domain.hi)).lo
        if everything and (cut := _longest(lambda count: fails(domain.hi - count + 1, domain.hi), room)):
            atoms.append((variable, "<=", domain.hi - cut))
        return atoms

    def _record(self, constraint: Constraint, conclusions: Sequence[Atom]) -> Chain | None:
        for atom in conclusions:
            self._domains.assume(atom)
            self._steps.append(Deduction(constraint, atom))
            move = (constraint, *atom[:2])
            self._moves[move] += 1
            if atom[1] != "!=" and self._moves[move] % (2 * _LAPS) == 0 and (lap := _first_lap(self._trace()[0])):
                return Chain(lap, "cycle", [])
        return None

    def _contradiction_among(self, constraints: Sequence[Constraint]) -> Chain | None:
        for constraint in constraints:
            if self._fails(constraint, self._domains, {}):
                self._steps.append(Deduction(constraint, None))
                steps, premises = self._trace()
                return Chain(steps, "contradiction", premises)
        return None

    def _trace(self) -> tuple[list[Deduction], list[Atom]]:
        """The steps that the last one needs, and its own premises."""
        last = len(self._steps) - 1
        direct = self._premises(last)
        needed = {last, *direct}
        for index in reversed(range(last)):
            if index in needed:
                needed.update(self._premises(index))
        return [self._steps[index] for index in sorted(needed)], list(self._atoms(direct))

    def _premises(self, index: int) -> list[int]:
        """Earlier steps from which this one follows, with none to spare."""
        scope = set(self._scopes[self._steps[index].constraint])
        kept = [at for at in range(index) if next(self._atoms([at]))[0] in scope]
        for at in kept[::-1]:
            if self._follows(self._steps[index], others := [other for other in kept if other != at]):
                kept = others
        return kept

    def _atoms(self, indices: Sequence[int]) -> Iterator[Atom]:
        return (atom for at in indices if (atom := self._steps[at].conclusion))

    def _follows(self, step: Deduction, premises: Sequence[int]) -> bool:
        try:
            denial = [opposite(step.conclusion)] if step.conclusion else []
            domains = Domains(self._initial, [*self._atoms(premises), *denial])
        except Contradiction:
            return True
        if denial and (values := domains.of(denial[0][0])).size <= _SMALL_DOMAIN:
            return all(self._fails(step.constraint, domains, {denial[0][0]: only(value)}) for value in values)
        return self._fails(step.constraint, domains, {})


def _longest(holds: Callable[[int], bool], most: int) -> int:
    """A count up to `most` for which the test holds, or 0: the greatest, where the test is monotone."""
    good, bad = 0, 1
    while bad <= most and holds(bad):
        good, bad = bad, 2 * bad
    bad = min(bad, most + 1)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _first_lap(steps: Sequence[Deduction]) -> list[Deduction]:
    """The steps up to the first that repeats a move, if the chain goes on to repeat it again."""
    moves = [(step.constraint, *step.conclusion[:2]) for step in steps if step.conclusion]
    counts = Counter(moves)
    for index, move in enumerate(moves):
        if counts[move] >= _LAPS and move in moves[:index]:
            return list(steps[: index + 1])
    return []
