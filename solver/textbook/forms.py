"""Gives an algorithm the model in the form that it needs."""

from __future__ import annotations

from dataclasses import replace

from solver.model.model import Model
from solver.textbook import views
from solver.textbook.catalogue import BUILT_IN, LOCAL, Entry
from solver.textbook.encodings import Form, encode
from solver.textbook.network.rules import Rule
from solver.textbook.network.scopes import Scopes
from solver.textbook.projection import admits_more
from solver.textbook.workbench import Workbench

_TAKE_CONSTRAINTS_WHOLE = ("gac", "bounds", "node", "domain_splitting")


def innermost(bench: Workbench, entry: Entry) -> Entry:
    """The filter that `mac` or `singleton` runs; any other algorithm itself."""
    if "consistency" not in entry.parameters:
        return entry
    inner = BUILT_IN[bench.parameters["consistency"]]
    return BUILT_IN["gac"] if inner.name == "singleton" else inner


def formed(bench: Workbench, model: Model, entry: Entry, encoding: str | None) -> Form:
    """An algorithm for binary constraints gets the hidden encoding of any wider ones, unless it is given another."""
    entry = innermost(bench, entry)
    if encoding is None and not entry.binary:
        if entry.family == LOCAL:
            return Form.of(model, views.as_conflicts(model, bench.stop))
        view = views.as_written if entry.name in _TAKE_CONSTRAINTS_WHOLE else views.by_pairs
        return Form.of(model, view(model, bench.stop))
    rules = views.by_scope(model, bench.stop)
    if encoding is None:
        if all(len(rule.scope) <= 2 for rule in rules):
            return Form.of(model, rules)
        encoding = "hidden"
        bench.note(f"{entry.name} takes binary constraints, so the wider ones have the hidden encoding")
    return encoded(bench, model, rules, encoding)


def encoded(bench: Workbench, model: Model, rules: list[Rule], encoding: str) -> Form:
    bench.extras["encoding"] = encoding
    form = encode(bench, model, rules, encoding)
    if encoding == "projection":
        bench.extras["admits_more_solutions"] = admits_more(bench, form)
    return form


def limit_rules(bench: Workbench, form: Form, limits: Model) -> list[Rule]:
    """What keeps a search of the form to true solutions within the limits on the objective."""
    scope_of = Scopes()
    rules = views.as_conflicts(limits, bench.stop)
    translated = [replace(rule, expr=(expr := form.translated(rule.expr)), scope=scope_of(expr)) for rule in rules]
    return form.dropped + translated
