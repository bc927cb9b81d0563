"""The shape of a result, and a whole result as tables. Each kind states its `solution` and `report` in its layout."""

from __future__ import annotations

from typing import Any

from marshmallow import fields
from marshmallow.validate import OneOf

from solver.problems.kinds import problem_class
from solver.problems.tables import Json, Layout, Reply, Table, columns, maybe

OUTCOMES = ("optimal", "feasible", "infeasible", "unbounded", "unknown")
STOPS = ("time_limit", "solution_limit", "step_limit", "memory_limit", "target", "gap", "cancel")
_OF_THE_KIND = "As the kind of problem defines it"


class ReferenceSchema(Reply):
    pointer = fields.String(required=True, metadata={"description": "Into the stored problem, at the rule itself"})
    name = fields.String(**maybe())
    text = fields.String()
    where = fields.Dict(**maybe("Which member of the rule: the loop values of an all(...)"))


class PenaltySchema(ReferenceSchema):
    cost = fields.Float()
    level = fields.Integer(**maybe())


def _list_of(schema: type[Reply], **options: Any) -> fields.List[Any]:
    return fields.List(fields.Nested(schema), **options)


class GroupSchema(ReferenceSchema):
    where = fields.Dict(metadata={"description": "For each loop, the values that it takes among the members"})
    members = fields.Integer()


class RepairSchema(Reply):
    drop = _list_of(ReferenceSchema)
    solution = fields.Dict(**maybe())
    fewest = fields.Boolean(metadata={"description": "Whether no shorter list works"})


class ChangeSchema(Reply):
    name = fields.String(required=True, metadata={"description": "A variable, a bid, a task or a person's day"})
    before = fields.Raw(**maybe("Null where it was not in the solution", required=True))
    after = fields.Raw(**maybe(required=True))


class ScoreSchema(Reply):
    objective = fields.Float(**maybe("Exact, or rounded to 15 digits where it has no finite decimal"))
    objective_exact = fields.String(**maybe("The exact value as text, such as 62/3"))
    objectives = fields.List(fields.Float(), **maybe("One value a level"))
    violated = _list_of(PenaltySchema, **maybe("The soft rules that the solution breaks"))
    report = fields.Dict(**maybe(_OF_THE_KIND))


class AlternativeSchema(Reply):
    objective = fields.Float(**maybe())
    objective_exact = fields.String()
    objectives = fields.List(fields.Float())
    proved = fields.Boolean(metadata={"description": "Whether it is the best that is far enough from those before it"})


class CheckSchema(ScoreSchema):
    feasible = fields.Boolean(required=True)
    violations = _list_of(ReferenceSchema, required=True)


class ResultSchema(ScoreSchema):
    outcome = fields.String(required=True, validate=OneOf(OUTCOMES))
    bound = fields.Float(**maybe("No solution is better than this"))
    solution = fields.Dict(**maybe(_OF_THE_KIND))
    stopped_by = fields.String(**maybe(validate=OneOf(STOPS)))
    engine = fields.String(**maybe())
    stats = fields.Dict()
    note = fields.String(**maybe("What qualifies the outcome"))
    notes = fields.List(fields.String(), **maybe("How the input was read, where that may be unexpected"))

    count = fields.Integer(**maybe("Null above 2^53"))
    count_exact = fields.String(**maybe())
    complete = fields.Boolean(metadata={"description": "Whether the answer is of all solutions"})
    solved_form = fields.Dict(**maybe("Where linear equations over reals leave freedom"))
    solved_forms = fields.List(fields.Dict(), **maybe())
    arithmetic = fields.String(**maybe("Over reals: rational, floating or interval"))

    conflict = _list_of(ReferenceSchema, **maybe("Rules that cannot hold together"))
    conflict_by_rule = _list_of(GroupSchema, **maybe("The conflict, with the members of each rule together"))
    conflict_minimal = fields.Boolean(**maybe())
    explanation = fields.List(fields.String(), **maybe())
    proof_url = fields.String(**maybe())
    proof_note = fields.String(**maybe("Why there is no proof"))
    repair = fields.Nested(RepairSchema, **maybe())
    repair_note = fields.String(**maybe("Why there is no repair"))

    ties_settled = fields.Boolean(metadata={"description": "Whether time sufficed for an auction's tie rule"})
    payments_note = fields.String(**maybe("Why an auction's payments are null"))
    price_to_win = fields.Dict(**maybe("By bid"))

    alternatives = _list_of(AlternativeSchema, **maybe("One for each solution listed"))
    front = fields.List(fields.List(fields.Float()), **maybe("[objective, against] for each solution listed"))
    front_proved = fields.List(fields.Boolean(), **maybe("For each, whether no solution can beat it"))

    domains = fields.Dict(**maybe("By variable: min, max, size, and values or ranges"))
    relations = fields.List(fields.Dict(), **maybe("From a filter of relations"))
    graph = fields.Dict(**maybe("From the task analyze"))
    encoding = fields.String(**maybe())
    problem = fields.Dict(**maybe("The binary problem of an encoding"))
    dual_variables = fields.Raw(**maybe())
    admits_more_solutions = fields.Boolean(**maybe())
    trace_truncated = fields.Boolean()


def layout_of(kind: str, document: Json | None) -> Layout:
    return problem_class(kind).layout(document or {})


def tables_of(kind: str, document: Json | None, result: Json) -> list[Table]:
    """The solution and its report, then the rules that it breaks or that leave none."""
    solution = result.get("solution")
    tables = [] if solution is None else layout_of(kind, document).tables(solution, result.get("report") or {})
    if changes := (result.get("report") or {}).get("changes"):
        rows = [(change["name"], _in_words(change["before"]), _in_words(change["after"])) for change in changes]
        tables.append(Table("Changes", columns(name="text", before="any", after="any"), rows))
    for name, field in (("Soft constraints broken", "violated"), ("Conflict", "conflict")):
        if result.get(field):
            tables.append(rule_table(name, result[field]))
    return tables


def rule_table(name: str, references: list[Json]) -> Table:
    rows = []
    for reference in references:
        title = f"{reference['name']}: " if reference.get("name") else ""
        member = ", ".join(f"{loop} = {value}" for loop, value in (reference.get("where") or {}).items())
        rows.append((reference["pointer"], f"{title}{reference['text']}", member or None, reference.get("cost")))
    return Table(name, columns(pointer="text", rule="text", where="text", cost="number"), rows)


def _in_words(value: Any) -> Any:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_in_words(inner)}" for name, inner in value.items())
    return " and ".join(map(str, value)) if isinstance(value, list) else value
