"""Sentences that lead from a conflict's rules to the contradiction."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from solver.checker.domains import Atom, Domains, Initial
from solver.engines.shortage.engine import deficit_of
from solver.explain import groups, shortage
from solver.explain.deduction import Chain, find_chain
from solver.explain.rules import Rules
from solver.model.model import Constraint, Reference
from solver.model.nodes import Node, scope, walk
from solver.problems.wording import Wording, listed
from solver.stop import Stop

_MOST_SENTENCES = 12
_MOST_RULES_FOLLOWED = 300


def explain(rules: Rules, conflict: Sequence[int], wording: Wording, stop: Stop) -> list[str]:
    if empty := [variable.name for variable in rules.model.variables if not variable.domain]:
        return [f"The declared domain of {empty[0]} is empty."]
    chain, initial = None, Initial(rules.model)
    initial.update(wording.widened)
    constraints = _constraints(rules, conflict)
    if len(conflict) <= _MOST_RULES_FOLLOWED:
        symbolic = {variable.node for variable in rules.model.variables if variable.symbols}
        chain = find_chain(constraints, initial, stop, symbolic)
    if chain is None or _is_about_a_global(chain):
        model = rules.model.with_constraints(constraints)
        if deficit := deficit_of(model, stop):
            return [shortage.sentence(deficit, model, wording)]
        if not wording.widened and (sentence := shortage.overload_sentence(constraints, model, initial, wording)):
            return [sentence]
    if chain is None:
        return _summary([rules.references[rule] for rule in conflict], wording)
    sentences = _sentences(chain, wording, initial)
    if len(sentences) > _MOST_SENTENCES:
        half = _MOST_SENTENCES // 2
        sentences[half : 1 - half] = [f"({len(sentences) - _MOST_SENTENCES + 1} further steps are left out here.)"]
    return sentences


def _constraints(rules: Rules, conflict: Sequence[int]) -> list[Constraint]:
    """The conflict's own, and the structure that ties their variables to others."""
    chosen = [constraint for rule in conflict for constraint in rules.constraints[rule]]
    mentioned = {position for constraint in chosen for position in scope(constraint.expr)}
    return chosen + [c for c in rules.structure if not conflict or not mentioned.isdisjoint(scope(c.expr))]


def _sentences(chain: Chain, wording: Wording, initial: Initial) -> list[str]:
    concluded = [step.conclusion[0] for step in chain.steps if step.conclusion]
    mentioned = [node for node in walk(step.constraint.expr for step in chain.steps) if node.op == "var"]
    domains, sentences = Domains(initial), wording.opening([*concluded, *mentioned])
    for constraint, steps in groupby(chain.steps, key=lambda step: step.constraint):
        atoms = [step.conclusion for step in steps if step.conclusion]
        if facts := _facts(atoms, domains, wording):
            sentences.append(f"Since {wording.constraint(constraint)}, {listed(facts)}.")
    if chain.ending == "cycle":
        return [*sentences, "These rules form a cycle: each time round they move the same bounds further, and so on."]
    last = chain.steps[-1].constraint
    if facts := _facts(chain.premises, Domains(initial), wording):
        return [*sentences, f"But {wording.constraint(last)}, which is impossible when {listed(facts)}."]
    return [*sentences, f"One rule is impossible in itself{wording.limits(last)}: {wording.constraint(last)}."]


def _facts(atoms: Sequence[Atom], domains: Domains, wording: Wording) -> list[str]:
    """Assumes the atoms, and says what they tell of each variable."""
    relations: dict[Node, set[str]] = {}
    for atom in atoms:
        domains.assume(atom)
        relations.setdefault(atom[0], set()).add(atom[1])
    return [text for node, moved in relations.items() if (text := wording.fact(node, domains.of(node), moved))]


def _is_about_a_global(chain: Chain) -> bool:
    """To say that a global cannot hold does not yet say why."""
    last = chain.steps[-1].constraint.expr
    return isinstance(last, Node) and bool(last.sizes) and len(last.args) > 2


def _summary(references: Sequence[Reference], wording: Wording) -> list[str]:
    if not references:
        return [f"No choice of values from the declared domains gives a solution{wording.cutoff}."]
    rules = [
        wording.rule(members[0]) if len(members) == 1 else groups.phrase(members, wording)
        for members in groups.grouped(references)
    ]
    subject = f"These {len(rules)} rules cannot all hold" if rules[1:] else "This rule cannot hold"
    return [
        f"{subject}{wording.cutoff}: {listed(rules, separator='; ')}.",
        "This is a summary: the full reasoning is too long to give in sentences.",
    ]
