"""What a caller would write for a configurator: a CP-SAT model with a literal a value, solved under assumptions."""

import re
from typing import Any

from ortools.sat.python import cp_model

_IMPLIES = re.compile(r"implies\((\w+) == '(\w+)', (\w+) in \[(.*)\]\)")
_TERM = re.compile(r"(\w+)\['(\w+)'\]\[(\w+)\]")


class Configurator:
    """Reads tables of pairs, implications between options, and sums of look-ups with a limit."""

    def __init__(self, problem: dict[str, Any]) -> None:
        self._model = model = cp_model.CpModel()
        self._chosen = chosen = {
            (name, value): model.new_bool_var("") for name, values in problem["variables"].items() for value in values
        }
        for name, values in problem["variables"].items():
            model.add_exactly_one(chosen[name, value] for value in values)
        for rule in problem["constraints"]:
            if "scope" in rule:
                first, second = rule["scope"]
                for value in problem["variables"][first]:
                    self._require(first, value, second, [other for one, other in rule["allowed"] if one == value])
            elif implied := _IMPLIES.fullmatch(rule["expr"]):
                self._require(implied[1], implied[2], implied[3], re.findall(r"'(\w+)'", implied[4]))
            else:
                terms = _TERM.findall(rule["expr"])
                amounts = (
                    (name, *entry) for table, row, name in terms for entry in problem["data"][table][row].items()
                )
                total = sum(amount * chosen[name, value] for name, value, amount in amounts)
                model.add(total <= int(rule["expr"].rpartition("<=")[2]))

    def domains(self, clicked: list[tuple[str, str]]) -> set[tuple[str, str]]:
        """Each solution found also settles every other value in it."""
        possible: set[tuple[str, str]] = set()
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.cp_model_presolve = 1, False
        for choice in self._chosen:
            if choice not in possible and dict(clicked).get(choice[0], choice[1]) == choice[1]:
                self._model.clear_assumptions()
                self._model.add_assumptions(self._chosen[one] for one in (*clicked, choice))
                if solver.solve(self._model) == cp_model.OPTIMAL:
                    possible.update(one for one, literal in self._chosen.items() if solver.value(literal))
        return possible

    def _require(self, first: str, value: str, second: str, allowed: list[str]) -> None:
        self._model.add_bool_or([~self._chosen[first, value], *(self._chosen[second, other] for other in allowed)])
