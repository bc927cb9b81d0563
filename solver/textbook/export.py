"""An encoded problem as JSON that can be posted again."""

from __future__ import annotations

import json
import math
from typing import Any

from solver.model.decompose import decompose
from solver.model.model import MINIMISE, Objective, Variable
from solver.model.nodes import Expr, Node, bounds
from solver.native.budget import memory_budget
from solver.textbook.encodings import Form
from solver.textbook.limits import amount, require_memory
from solver.textbook.network.tabulator import Tabulator
from solver.textbook.workbench import Workbench

_BYTES_A_ROW = 400


def binary_problem(bench: Workbench, form: Form, objectives: list[Objective]) -> dict[str, Any]:
    variables = form.variables
    network = bench.compile_aside(variables, form.rules)
    constraints: list[Any] = ["False"] if network.contradictory else []
    tabulator, written = Tabulator(network), 0
    for number, rule in enumerate([] if network.contradictory else network.rules):
        most = math.prod(variables[variable].domain.size for variable in rule.scope)
        rows = tabulator.allowed(number, min(most, memory_budget() // _BYTES_A_ROW))
        written += most if rows is None else len(rows)
        require_memory(written * _BYTES_A_ROW, f"the {amount(written)} rows of the binary problem", "/options/encoding")
        constraints.append(_table([variables[at] for at in rule.scope], rows, "allowed"))
    problem = {"kind": "csp", "variables": {v.name: _domain(v) for v in variables}, "constraints": constraints}
    if objectives:
        level = objectives[0]
        text = _Printer(variables)(form.translated(level.expr))
        scale, offset = level.sense * level.unit, level.sense * level.offset
        text = text if scale == 1 and not offset else f"({scale}) * {text} + ({offset})"
        problem["objective"] = {"minimize" if level.sense == MINIMISE else "maximize": text}
    if len(objectives) > 1:
        bench.note("the binary problem has only the first level of the objective")
    return problem


def dual_variables(form: Form) -> dict[str, Any]:
    """For each variable that stands for a constraint: the tuple that each of its values means."""
    return {
        form.variables[dual.variable].name: _table([form.originals[at] for at in dual.scope], dual.rows, "tuples")
        for dual in form.duals
    }


def _table(scope: list[Variable], rows: Any, key: str) -> dict[str, Any]:
    shown = [[variable.shown(value) for variable, value in zip(scope, row, strict=True)] for row in rows.tolist()]
    return {"scope": [variable.name for variable in scope], key: shown}


def _domain(variable: Variable) -> Any:
    domain = variable.domain
    if variable.node.is_bool and domain.size == 2:
        return "bool"
    if variable.node.is_bool:
        return {"type": "bool", "values": [bool(value) for value in domain]}
    if variable.symbols is None and len(domain.ranges) == 1:
        return {"min": domain.lo, "max": domain.hi}
    return [variable.shown(value) for value in domain]


class _Printer:
    """Writes a plain expression in the expression language. An operator outside its range still gives 0."""

    def __init__(self, variables: list[Variable]) -> None:
        self._variables = variables

    def __call__(self, expr: Expr) -> str:
        if not isinstance(expr, Node):
            return f"({int(expr)})" if expr < 0 else str(int(expr))
        if expr.op == "var":
            return self._variable(self._variables[expr.data])
        args = [self(arg) for arg in expr.args]
        match expr.op:
            case "linear":
                terms = [f"{weight} * {arg}" for weight, arg in zip(expr.data[0], args, strict=True)]
                return f"sum([{', '.join([*terms, str(expr.data[1])])}])"
            case "mul" | "and" | "or":
                return "(" + f" {'*' if expr.op == 'mul' else expr.op} ".join(args) + ")"
            case "floordiv" | "mod":
                text = f"{args[0]} {'//' if expr.op == 'floordiv' else '%'} {args[1]}"
                return f"({text})" if bounds(expr.args[1])[0] > 0 else f"({text} if {args[1]} != 0 else 0)"
            case "abs":
                return f"abs({args[0]})"
            case "min" | "max" | "n_values" | "plugin":
                return f"{expr.data or expr.op}([{', '.join(args)}])"
            case "if":
                return f"({args[1]} if {args[0]} else {args[2]})"
            case "element":
                return f"([{', '.join(args[1:])}][{args[0]}] if 0 <= {args[0]} < {len(args) - 1} else 0)"
            case "le" | "eq":
                return f"({args[0]} {'<=' if expr.op == 'le' else '=='} {expr.data})"
            case "in":
                return f"({args[0]} in {sorted(expr.data)})"
            case "not":
                return f"(not {args[0]})"
        return self(decompose(expr))

    def _variable(self, variable: Variable) -> str:
        name = f"`{variable.name}`"
        if variable.symbols is None:
            return name
        cases = [
            f"{code} * ({name} == {json.dumps(variable.symbols[code], ensure_ascii=False)})" for code in variable.domain
        ]
        return f"sum([{', '.join(cases)}])"
