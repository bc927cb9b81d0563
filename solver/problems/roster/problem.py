"""The kind `roster`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any

from solver.model.errors import ExpressionError, Invalid, pointer_to
from solver.model.evaluate import Evaluator
from solver.model.language import rules as language
from solver.model.language.scope import Scope
from solver.model.model import MINIMISE, Model, Reference
from solver.model.names import refuse_slips
from solver.model.nodes import Expr
from solver.model.numbers import simplest
from solver.model.schema import load
from solver.model.soft.valuation import Penalty
from solver.model.text import dumps
from solver.problems.problem import Evaluation, LineWriter, Neighbourhood, Problem, Shortage, Solution
from solver.problems.roster import wording
from solver.problems.roster.costs import scale_and_most_cost
from solver.problems.roster.layout import RosterLayout
from solver.problems.roster.lowering import Lowering
from solver.problems.roster.report import report_of
from solver.problems.roster.rota import Rota, read_rows, read_whole
from solver.problems.roster.rules import TYPES
from solver.problems.roster.rules.changes import Changes
from solver.problems.roster.rules.cover import Cover
from solver.problems.roster.rules.fair import Fair
from solver.problems.roster.rules.past import Past
from solver.problems.roster.rules.request import Request
from solver.problems.roster.rules.rest import NoOverlap
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.schema import RosterSchema
from solver.problems.roster.shortage import find_shortage
from solver.problems.roster.skills import fill_in_skills
from solver.problems.roster.variables import Variables
from solver.problems.roster.ward import NO_SKILL, OFF, Ward

if TYPE_CHECKING:
    from solver.model.options import Options

_SCHEMA = RosterSchema()


class Roster(Problem):
    kind = "roster"
    schema = RosterSchema
    layout = RosterLayout
    senses = (MINIMISE,)

    def __init__(self, document: dict[str, Any]) -> None:
        self.document, self._fields = document, load(_SCHEMA, document)
        self._read_rules(None)
        self._refuse_slips_in_carried()
        self.variables = Variables(self.ward)
        self.default_projection = ["shifts"] if self.ward.has_skills else None
        entries = self._fields["constraints"]
        self.side_rules = language.read(entries, self._scope()) if entries else []
        Model().require_all(self.side_rules)  # what is past the engines' arithmetic is refused now

    def prepare(self, task: str, options: Options) -> Problem:
        super().prepare(task, options)
        if self.ward.now and options.start_from is None:
            raise Invalid.at("/problem/now", "needs options.start_from, which says what was worked before that day")
        if options.start_from is None or not (self.ward.now or self._fields.get("change_weight")):
            return self
        posed = copy(self)
        vars(posed).pop("_model", None)
        try:
            posed._read_rules(read_rows(self.ward, options.start_from))
        except Invalid as error:
            raise error.under("/problem") from None
        return posed

    def _read_rules(self, earlier: Rota | None) -> None:
        fields = self._fields
        ward = self.ward = Ward(fields)
        self._covers = [Cover(ward, entry, f"/cover/{at}") for at, entry in enumerate(fields["cover"])]
        self.rules: list[Rule] = [
            *self._covers,
            *(Request(ward, entry, f"/requests/{at}") for at, entry in enumerate(fields["requests"])),
            *(TYPES[entry["type"]](ward, entry, f"/rules/{at}") for at, entry in enumerate(fields["rules"])),
            NoOverlap(ward, {}, "/shifts"),
        ]
        if earlier and ward.now:
            ward.worked = [[*row, *[OFF] * ward.now][: ward.now] for row in earlier.shifts]
            ward.worked_as = [
                [skill * (skill in person.skills) for skill in row[: ward.now]]
                for person, row in zip(ward.staff, earlier.skills, strict=True)
            ]
            self.rules.append(Past(ward, {}, "/now"))
        if earlier and (weight := fields.get("change_weight")):
            self.rules.append(Changes(ward, {"weight": weight, "earlier": earlier.shifts}, "/change_weight"))
        self.scale, self.most_cost = scale_and_most_cost(self.rules)

    def carried_over(self, solution: Solution, earlier: dict[str, Any]) -> Solution:
        """Each shift keeps its date. A row cannot begin late, so an earlier `start` leaves nothing to start from."""
        passed = (self.ward.start - self.schema().fields["start"].deserialize(earlier["start"])).days
        people = {person.name for person in self.ward.staff} if passed >= 0 else ()
        shifts = {shift.name for shift in self.ward.shifts}
        return {
            part: {
                who: [
                    None if part == "shifts" and cell not in shifts else cell
                    for cell in row[passed:][: len(self.ward.days)]
                ]
                for who, row in rows.items()
                if who in people
            }
            for part, rows in solution.items()
        }

    def rota_of(self, solution: Solution, *, whole: bool = True) -> Rota:
        rota = (read_whole if whole else read_rows)(self.ward, solution)
        if all(len(row) == len(self.ward.days) for row in rota.shifts):
            fill_in_skills(self.ward, self._covers, rota)
        return rota

    def evaluate(self, solution: Solution) -> Evaluation:
        rota = self.rota_of(solution)
        violations, violated = list(self._lacking_skills(rota)), []
        for rule in self.rules:
            for units, person, day in rule.missed(rota):
                if rule.weight is None:
                    violations.append(rule.reference(person, day))
                else:
                    violated.append(Penalty(rule.reference(person, day), simplest(rule.weight * units)))
        if self.side_rules:
            value_of = Evaluator([shift for row in rota.shifts for shift in row])
            violations += [rule.reference for rule in value_of.broken(self.side_rules)]
        return Evaluation((simplest(sum(penalty.cost for penalty in violated)),), violations, violated)

    def lower(self) -> Model:
        return self._model

    def solution_of(self, values: Sequence[int]) -> Solution:
        return self.variables.rota_of(values).to_json(self.ward)

    def values_of(self, solution: Solution) -> dict[int, int]:
        return self.variables.values_of(self.rota_of(solution, whole=False))

    def report(self, solution: Solution) -> dict[str, Any]:
        return report_of(self.ward, self.rules, self.rota_of(solution))

    def shortage(self) -> Shortage | None:
        return find_shortage(self.ward, self.rules)

    def explain(self, conflict: Sequence[Reference]) -> list[str] | None:
        return wording.sentences(self.ward, conflict) if conflict else None

    def neighbourhoods(self) -> Sequence[Neighbourhood]:
        people, days, positions = range(len(self.ward.staff)), self.ward.days, self.variables.positions

        def some_people(_: Sequence[int], share: float, random: Random) -> list[int]:
            chosen = random.sample(people, min(len(people), max(2, round(share * len(people)))))
            return [position for person in chosen for day in days for position in positions(person, day)]

        def some_days(_: Sequence[int], share: float, random: Random) -> list[int]:
            length = min(len(days), max(2, round(share * len(days))))
            chosen = days[random.randint(0, len(days) - length) :][:length]
            return [position for person in people for day in chosen for position in positions(person, day)]

        return some_people, some_days

    def decisions(self) -> list[list[int]]:
        return [[position] for position in range(self.variables.shift_count)]

    def measure(self, against: Any) -> Expr:
        if not isinstance(against, str):
            raise ExpressionError("must be an expression over works[person, day, shift]")
        return language.read_number(against, self._scope())

    def projection(self, names: Sequence[str]) -> list[int]:
        return list(range(self.variables.shift_count)) if list(names) == ["shifts"] else super().projection(names)

    def line_writer(self, project: Sequence[int] | None) -> LineWriter:
        if project is None or list(project) == self.projection(["shifts"]):
            return lambda rows: [dumps(self.solution_of(values)) for values in rows]
        return super().line_writer(project)

    @cached_property
    def _model(self) -> Model:
        model = Lowering(self.ward, self.variables).model(self.rules)
        model.require_all(self.side_rules)
        return model

    def _scope(self) -> Scope:
        scope = Scope({})
        try:
            scope.spend(self.variables.shift_count * len(self.ward.work))
        except ExpressionError as error:
            raise Invalid.at("/constraints", str(error)) from None
        scope.names["works"] = self.variables.works_array()
        return scope

    def _lacking_skills(self, rota: Rota) -> Iterator[Reference]:
        for person, skills in zip(self.ward.staff, rota.skills, strict=True):
            for day, skill in enumerate(skills if self.ward.has_skills else ()):
                if skill != NO_SKILL and skill not in person.skills:
                    where = {"who": person.name, "date": self.ward.date_of(day).isoformat()}
                    yield Reference(pointer_to("staff", person.name), "a shift is worked as an own skill", None, where)

    def _refuse_slips_in_carried(self) -> None:
        carriers = {name: person.name for person in self.ward.staff for name in person.carried}
        fair = [rule.name for rule in self.rules if isinstance(rule, Fair) and rule.name]
        refuse_slips("fair rule", carriers, fair, lambda name: pointer_to("staff", carriers[name], "carried", name))
