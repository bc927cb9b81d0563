"""The kind `csp`: variables, constraints and an objective in the expression language."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import Any

from solver.model import build
from solver.model.constraints import Constraints
from solver.model.errors import ExpressionError, Invalid, located, pointer_to, quoted, suggestion
from solver.model.language import rules
from solver.model.language.constants import constant_number
from solver.model.language.data import read_data
from solver.model.language.scope import Scope
from solver.model.language.values import Value
from solver.model.model import MAXIMISE, MINIMISE, Model, Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number, simplest, to_text
from solver.model.options import Options
from solver.model.phases import Phase
from solver.model.reals.model import RealModel
from solver.model.schema import load
from solver.model.soft.logarithms import LogObjective, refuse_what_needs_exact_costs
from solver.model.soft.preferences import Goal, Preferences
from solver.problems.csp.compact import Compact
from solver.problems.csp.declarations import declare
from solver.problems.csp.definitions import Definitions, shown
from solver.problems.csp.equations import defining_rules
from solver.problems.csp.schema import CspSchema
from solver.problems.csp.shapes import read_shape
from solver.problems.csp.solutions import Solutions
from solver.problems.problem import Evaluation, LineWriter, Problem, Solution

_SCHEMA = CspSchema()
_OBJECTIVE_DEFINED = Reference("/objective", "the objective has a value")


class Csp(Problem):
    kind = "csp"
    schema = CspSchema
    is_lowered = True

    def __init__(self, document: dict[str, Any]) -> None:
        loaded = load(_SCHEMA, document)
        self.document = document
        self._model = Model()
        data = read_data(loaded["data"], "/data")
        self._scope = scope = self._declare(loaded["variables"], loaded["expressions"], data)
        self._preferences = Preferences(loaded["constraints"], loaded["semiring"], scope)
        compact = Compact(self._model.variables, scope, self._preferences)
        compact.read(loaded)
        self._rank(loaded.get("objective", {}), scope, compact)
        self._rules = self._preferences.hard if self.finite else Constraints(iter(self._preferences.hard))
        if "max_cost" in loaded:
            self._rules.append(self._cost_limit(constant_number(loaded["max_cost"], scope, "/max_cost")))
        self._model.require_all(self._rules)
        self.senses = tuple(objective.sense for objective in self._model.objectives)
        self._solutions = Solutions(self._declared, self._model.variables, self.finite)
        self.default_projection = loaded.get("project")
        self.phases = self._phases(loaded.get("search", ()))
        try:
            if self.default_projection is not None:
                self.projection(self.default_projection)
        except Invalid as error:
            raise Invalid.at(error.faults[0].pointer.removeprefix("/options"), error.faults[0].detail) from None

    def _declare(self, variables: dict[str, Any], expressions: dict[str, str], data: dict[str, Value]) -> Scope:
        """The scope of the data, the variables and the named expressions."""
        for name in variables:
            if name in data:
                raise Invalid.at(pointer_to("variables", name), f"{quoted(name)} is also a name in data")
        definitions, constants = Definitions(expressions, data, variables), Scope(data, takes_reals=True)
        definitions.expand(definitions.constant, constants)
        shapes = {name: read_shape(name, given, constants) for name, given in variables.items()}
        texts = [spec.values or () for shape in shapes.values() for spec in shape.domains if spec.type == "text"]
        scope = Scope(constants.names, chain.from_iterable(texts), takes_reals=True)
        if constants.over_reals:
            definitions.expand(definitions.constant, scope)
        self._declared = {name: declare(name, shape, self._model, scope) for name, shape in shapes.items()}
        definitions.expand(definitions.varying, scope)
        self._expressions = {name: scope.names[name] for name in expressions if name in definitions.varying}
        return scope

    def _rank(self, given: dict[str, Any] | list[dict[str, Any]], scope: Scope, compact: Compact) -> None:
        levels = (
            {f"/objective/{at}": one for at, one in enumerate(given)}
            if isinstance(given, list)
            else {"/objective": given}
        )
        stated = [(f"{place}/{word}", word, source) for place, one in levels.items() for word, source in one.items()]
        if stated and self._preferences.soft and self._preferences.semiring.name != "weighted":
            raise Invalid.at(
                "/objective", f"the preferences of a {self._preferences.semiring.name} problem are its objective"
            )
        goals = []
        for pointer, word, source in stated:
            with located(pointer):
                is_text = isinstance(source, str)
                value = rules.read_number(source, scope) if is_text else compact.expression(source, pointer)
            goals.append(Goal(value, MINIMISE if word == "minimize" else MAXIMISE, pointer))
        if scope.over_reals:  # known only now that every expression is read
            self._model, self.finite = RealModel(self._model.variables), False
        self._preferences.rank(self._model, goals, _OBJECTIVE_DEFINED)

    def _phases(self, given: Sequence[dict[str, Any]]) -> list[Phase]:
        known: dict[str, Sequence[int]] = {}
        if given:
            known |= {variable.name: [at] for at, variable in enumerate(self._model.variables)}
            known |= {name: declaration.positions for name, declaration in self._declared.items()}
        phases = []
        for at, phase in enumerate(given):
            if unknown := next((name for name in phase["variables"] if name not in known), None):
                detail = f"no variable is called {quoted(unknown)}{suggestion(unknown, known)}"
                raise Invalid.at(f"/search/{at}/variables", detail)
            positions = dict.fromkeys(chain.from_iterable(map(known.__getitem__, dict.fromkeys(phase["variables"]))))
            with located(f"/search/{at}"):
                self._scope.spend(len(positions))
            phases.append(Phase(list(positions), phase["order"], phase["value"]))
        if phases and not self.finite:
            self.notes += ("`search` is not followed, since the problem is over reals or has an open bound.",)
        return phases

    def _cost_limit(self, most: Number) -> rules.Rule:
        levels = self._model.objectives
        if not levels or levels[0].sense != MINIMISE:
            raise Invalid.at("/max_cost", "needs weights, costs or an objective to minimise")
        return rules.Rule(
            build.le(levels[0].source, most), Reference("/max_cost", f"the cost is at most {to_text(most)}")
        )

    def prepare(self, task: str, options: Options) -> Problem:
        if any(isinstance(level, LogObjective) for level in self._model.objectives):
            refuse_what_needs_exact_costs(options)
        super().prepare(task, options)
        if options.tolerance is None or not isinstance(self._model, RealModel):
            return self
        posed = copy(self)
        posed._model = replace(self._model, tolerance=options.tolerance)
        return posed

    def extended(self, entries: Sequence[Any], first: int) -> Problem | None:
        if not self.finite:
            return None
        posed, scope = copy(self), self._scope.afresh()
        try:
            added = [
                rule
                for at, one in enumerate(entries, first)
                for rule in rules.read_one(one, scope, f"/constraints/{at}")
            ]
            posed._model, posed._rules = self._model.restricted(), Constraints(self._rules)
            posed._model.require_all(added)
        except Invalid:  # such as a function of reals, which changes the whole model
            return None
        posed._rules += added
        return posed

    def lower(self) -> Model:
        return self._model

    def evaluate(self, solution: Solution) -> Evaluation:
        values = self._solutions.assignment_of(solution)
        if type(None) in map(type, values):  # `None in values` would call each fraction's comparison
            raise Invalid.at("", f"the solution gives no value for {self._model.variables[values.index(None)].name}")
        # Expressions are simplified for the declared domains, and mean nothing outside them.
        if outside := self._model.outside_domains(values):
            return Evaluation((), list(map(self._solutions.outside_domain, outside)))
        value_of = self._model.evaluator(values)
        with located(""):
            violations = [rule.reference for rule in self._rules.broken(value_of, values)]
            objectives = [value_of(objective.source) for objective in self._model.objectives]
        if None in objectives:
            return Evaluation((), [*violations, _OBJECTIVE_DEFINED])
        return Evaluation(
            tuple(simplest(value + 0) for value in objectives), violations, self._preferences.violated(value_of)
        )

    def report(self, solution: Solution) -> dict[str, Any] | None:
        if not self._expressions or self._model.outside_domains(values := self._solutions.assignment_of(solution)):
            return None
        value_of = self._model.evaluator(values)
        with located(""):
            return {
                "expressions": {name: shown(value, value_of, self._scope) for name, value in self._expressions.items()}
            }

    def definitions(self) -> set[Reference]:
        return defining_rules(self._rules, self._model.variables)

    def measure(self, against: Any) -> Expr:
        if not isinstance(against, str):
            raise ExpressionError("must be an expression in a string")
        return rules.read_number(against, self._scope.afresh() if self.finite else self._scope.again())

    def solution_of(self, values: Sequence[int]) -> Solution:
        return self._solutions.solution_of(values)

    def values_of(self, solution: Solution) -> dict[int, int]:
        variables = self._model.variables
        values = enumerate(self._solutions.assignment_of(solution))
        return {at: value for at, value in values if value is not None and value in variables[at].domain}

    def assignment_of(self, solution: Solution) -> list[Any]:
        return self._solutions.assignment_of(solution)

    def carried_over(self, solution: Solution, earlier: dict[str, Any]) -> Solution:
        kept = {name: self._declared[name].trimmed(given) for name, given in solution.items() if name in self._declared}
        return {name: given for name, given in kept.items() if given is not None}

    def line_writer(self, project: Sequence[int] | None) -> LineWriter:
        return self._solutions.line_writer(project)
