"""Writes the exact tree as a proof of the method `farkas`, and reads a core and an explanation off it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from quicktions import Fraction

from solver.engines.goals.goal import Goal
from solver.engines.linear import wording
from solver.engines.linear.rationals import number
from solver.engines.linear.tree import Step, Tree, preorder
from solver.model.numbers import Number, to_text
from solver.model.reals.programme import Atom, Part
from solver.model.text import dumps


@dataclass(frozen=True)
class Proof:
    goal: Goal
    root: Step

    @classmethod
    def of(cls, goal: Goal) -> Proof:
        """Solves a fresh linear goal in rationals. Raises Stopped."""
        tree = Tree(goal, keep_proof=True)
        if any(column.lo > column.hi for column in goal.programme.columns):
            goal.exhaust("presolve")
        tree.run()
        assert tree.proof is not None
        return cls(goal, tree.proof)

    def lines(self, cutoff: Number | None) -> Iterator[str]:
        best = self.goal.best
        header = {"proof": 1, "method": "farkas", "claim": "optimal" if best else "infeasible"}
        yield dumps(header if cutoff is None else header | {"cutoff": cutoff})
        if best:
            yield dumps({"solution": [str(value) for value in best.point]})
        known: list[Part] = list(self.goal.programme.parts)
        numbers = {part: at for at, part in enumerate(known)}
        sizes = [len(known)]  # how many parts are known above each depth
        for step, depth, assumed in preorder(self.root):
            while len(known) > sizes[depth]:
                if numbers.get(part := known.pop()) == len(known):
                    del numbers[part]
            for part in assumed:
                numbers.setdefault(part, len(known))
                known.append(part)
            sizes[depth + 1 :] = [len(known)]
            yield dumps(_line(step, numbers))
        yield dumps({"end": True})

    def core(self) -> set[int] | None:
        """The positions of constraints that suffice for the refutation, where it makes no choice."""
        steps = [step for step, _, _ in preorder(self.root)]
        if any(step.choice for step in steps):
            return None
        origins = self.goal.programme.origins
        return {origins[atom] for step in steps for atom in step.multipliers if atom in origins}

    def explanation(self) -> list[str] | None:
        """Where one sum of the caller's own comparisons is the whole refutation."""
        model, origins = self.goal.model, self.goal.programme.origins
        used = {atom: number(weight) for atom, weight in self.root.multipliers.items()}
        if not used or any(term.data >= len(model.variables) for atom in used for term in atom.terms):
            return None
        unit = Fraction(min(max(weight, -weight) for weight in used.values()))
        sentences = []
        for atom in sorted(used, key=lambda atom: origins.get(atom, len(model.constraints))):
            reference = model.constraints[origins[atom]].reference if atom in origins else None
            source = (
                (reference.name or reference.pointer) if reference else "the cutoff" if atom in origins else "a domain"
            )
            factor = used[atom] / unit
            scaled = Atom([factor * weight for weight in atom.weights], atom.terms, atom.op, factor * atom.limit)
            sentences.append(f"From {source}: {wording.comparison(scaled, model.variables, turn=False)}.")
        ops = {atom.op for atom in used}
        total = to_text(sum(weight * atom.limit for atom, weight in used.items()) / unit)
        sign = "<" if "lt" in ops else "<=" if "le" in ops else "=="
        return [*sentences, f"Added together, these say 0 {sign} {total}, which is false."]


def _line(step: Step, numbers: dict[Part, int]) -> dict[str, Any]:
    if step.split:
        return {"split": step.split[0], "at_most": step.split[1]}
    if step.choice:
        return {"cases": numbers[step.choice]}
    # The checker supplies the bounds of the columns itself.
    line = {
        "farkas": sorted((numbers[atom], str(weight)) for atom, weight in step.multipliers.items() if atom in numbers)
    }
    return line | {"objective": True} if step.uses_objective else line
