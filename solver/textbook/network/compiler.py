"""Builds the compiled network of some variables, rules and cost terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.model.domain import Domain
from solver.model.model import Variable
from solver.model.nodes import Expr, Node
from solver.model.routines.assembler import Assembler
from solver.model.routines.monitor import Monitor
from solver.textbook import plugin_views
from solver.textbook.limits import amount, require_memory
from solver.textbook.network.domains import Domains
from solver.textbook.network.network import ConstraintNetwork
from solver.textbook.network.rules import Rule, as_sum, grouped
from solver.textbook.network.scopes import Scopes

BYTES_A_VALUE = 64
RULES_BETWEEN_CHECKS = 64
ALL_DIFFERENT = ("all_different", "all_different_except")


def compile_network(
    variables: Sequence[Variable], rules: Sequence[Rule], terms: Sequence[Rule], monitor: Monitor
) -> ConstraintNetwork:
    size = sum(variable.domain.size for variable in variables)
    require_memory(size * BYTES_A_VALUE, f"listing the {amount(size)} values of the domains")
    arrays = {domain: _array_of(domain) for domain in {variable.domain for variable in variables}}
    domains = Domains([arrays[variable.domain] for variable in variables], monitor)
    false = not all(rule.expr for rule in rules if not rule.scope)
    rules = [rule for rule in rules if rule.scope]
    assembler, scope_of, special = Assembler(len(variables), monitor), Scopes(), []
    for number, rule in enumerate([*rules, *terms]):
        # Only a wide rule or a plug-in's gets a kind, and the caller's own stays as it is.
        may_have_kind = len(rule.scope) > 2 or (isinstance(rule.expr, Node) and rule.expr.op == "plugin")
        if may_have_kind or not number % RULES_BETWEEN_CHECKS:
            monitor.stop.check()
        assembler.add(rule.expr)
        if may_have_kind and number < len(rules):
            rules[number] = replace(rule)
            special.append(rules[number])
    special = special if all(arrays) else []
    shaped = [(rule, parts) for rule in special if (parts := _separate(rule, scope_of))]
    cells = sum(len(domains.values[variable]) for rule, _ in shaped for variable in rule.scope)
    require_memory(8 * cells, f"the {amount(cells)} values of the terms of sums")
    of_parts = [[assembler.add(part) for part in parts] for _, parts in shaped]
    routines = assembler.finish()
    for (rule, _), numbers in zip(shaped, of_parts, strict=True):
        monitor.stop.check()
        pairs = zip(numbers, rule.scope, strict=True)
        rule.images = [routines.images(number, variable, domains.values[variable]) for number, variable in pairs]
        if rule.kind == "distinct":
            _number_keys(rule)
    for rule in special:
        _index_rows(rule, domains)
        plugin_views.attach_filter(rule, variables, domains, monitor)
    return ConstraintNetwork(domains, routines, rules, list(terms), false)


def _array_of(domain: Domain) -> Any:
    return np.concatenate([np.zeros(0, np.int64), *(np.arange(lo, hi + 1) for lo, hi in domain.ranges)])


def _separate(rule: Rule, scope_of: Scopes) -> list[Expr]:
    """Where a wide rule is a sum or an all_different of one expression a variable: sets its kind, and gives them."""
    expr = rule.expr
    if len(rule.scope) <= 2 or not isinstance(expr, Node):
        return []
    if expr.op in ALL_DIFFERENT and len(expr.args) == len(rule.scope):
        kind, parts = "distinct", {scope_of(arg): arg for arg in expr.args}
    elif total := as_sum(expr):
        kind, parts = "sum", grouped(total[0], scope_of)
        rule.low, rule.high = total[1:]
    else:
        return []
    if parts.keys() != {(variable,) for variable in rule.scope}:
        return []
    rule.kind = kind
    return [parts[variable,] for variable in rule.scope]


def _number_keys(rule: Rule) -> None:
    """Numbers the values of an all_different's arguments from 0. An excepted value gets a key for each argument."""
    assert isinstance(rule.expr, Node)
    lengths = [len(images) for images in rule.images]
    values = np.concatenate(rule.images)
    if int(values.max()) - int(values.min()) < len(values):
        keys = values - values.min()
    else:
        keys = np.unique(values, return_inverse=True)[1]
    if rule.expr.data:
        excepted = np.isin(values, [value for value in rule.expr.data if abs(value) < 2**62])
        keys = np.where(excepted, keys.max() + 1 + np.repeat(np.arange(len(lengths)), lengths), keys)
    rule.images, rule.high = np.split(keys, np.cumsum(lengths)[:-1]), int(keys.max()) + 1


def _index_rows(rule: Rule, domains: Domains) -> None:
    """Turns a wide table over distinct variables into columns of indices."""
    expr = rule.expr
    if not isinstance(expr, Node) or expr.op != "table" or len(rule.scope) <= 2 or len(expr.args) != len(rule.scope):
        return
    columns = {arg.data: at for at, arg in enumerate(expr.args) if isinstance(arg, Node) and arg.op == "var"}
    if len(columns) != len(rule.scope):
        return
    rows = np.array([row for row in expr.data if max(map(abs, row)) < 2**62], np.int64).reshape(-1, len(columns))
    for variable, column in columns.items():
        rows = rows[np.isin(rows[:, column], domains.values[variable])]
    rule.images = [domains.values[variable].searchsorted(rows[:, columns[variable]]) for variable in rule.scope]
    rule.kind, rule.high = "table", len(rows)
