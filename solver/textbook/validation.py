"""Checks that a named algorithm can honour every option of a request."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from solver.model import plugins
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.soft.logarithms import LogObjective
from solver.search.request import Request
from solver.textbook import orderings, parameters
from solver.textbook.catalogue import BUILT_IN, DOMAIN_FILTER, FILTERS, LOCAL, Entry

_NEED_A_FIXED_ORDER = ("backchecking", "backmarking", "backmarking_backjumping")


def checked_parameters(request: Request, entry: Entry | None) -> dict[str, Any]:
    """The parameters of the algorithm and of the filters that it runs. `entry` is None for `analyze`."""
    options, pointer = request.options, f"{parameters.POINTER}/consistency"
    users = [entry] if entry else []
    if options.preprocess is not None:
        users.append(_filter(options.preprocess, FILTERS, "/options/preprocess"))
    if options.trace and not users:
        raise Invalid.at("/options/trace", "analyze takes no steps to record, unless it has a filter to preprocess")
    inner = options.parameters.get("consistency")
    if inner is not None and any("consistency" in user.parameters for user in users):
        users.append(_filter(inner, (DOMAIN_FILTER,), pointer))
        if inner == "dominance" or (inner == "singleton" and not (entry and entry.name == "mac")):
            raise Invalid.at(pointer, f"{inner} cannot run inside another filter or search")
    known = tuple(dict.fromkeys(name for user in users for name in user.parameters))
    given = parameters.load(options.parameters, known, entry.name if entry else request.task)
    if given.get("order") is not None:
        _check_order(request, given["order"], orderings.STATIC_ORDERS, f"{parameters.POINTER}/order")
    if options.parameters.get("strategy") is not None and not request.problem.senses:
        raise Invalid.at(f"{parameters.POINTER}/strategy", "needs a problem with an objective")
    if any(user.name == "dominance" for user in users):
        _check_dominance(request)
    _check_orders(request, entry)
    return given


def refuse_pc3(name: object, pointer: str) -> None:
    if name == "pc3":
        raise Invalid.at(
            pointer, "pc3 is known to be incorrect: it can remove values of solutions; use pc4, its repair"
        )


def _filter(name: object, families: tuple[str, ...], pointer: str) -> Entry:
    refuse_pc3(name, pointer)
    _check_name(name, [entry.name for entry in BUILT_IN.values() if entry.family in families], pointer)
    return BUILT_IN[str(name)]


def _check_name(name: object, known: Collection[str], pointer: str, alternative: str = "") -> None:
    if not isinstance(name, str) or name not in known:
        near = suggestion(name, known) if isinstance(name, str) else ""
        raise Invalid.at(pointer, f"must be one of {', '.join(known)}{alternative}, not {quoted(name)}{near}")


def _check_order(request: Request, order: object, known: Collection[str], pointer: str) -> None:
    if isinstance(order, list) and all(isinstance(name, str) for name in order):
        orderings.positions_of(order, request.model.variables, pointer)
    else:
        _check_name(order, known, pointer, ", or a list of variable names")


def _check_dominance(request: Request) -> None:
    pointer = "/options/algorithm" if request.options.algorithm == "dominance" else "/options/preprocess"
    if not request.problem.senses:
        raise Invalid.at(pointer, "dominance needs a problem with an objective or soft constraints")
    if isinstance(request.model.objectives[0], LogObjective):
        raise Invalid.at(pointer, "this product of preferences passes the limit of 2^61 for exact arithmetic")
    if request.options.within:
        raise Invalid.at("/options/within", "dominance keeps only the optimal solutions")


def _check_orders(request: Request, entry: Entry | None) -> None:
    options, owner = request.options, entry.name if entry else request.task
    searches = entry is not None and entry.family not in (LOCAL, *FILTERS) and entry.runner is not None
    if options.value_order is not None:
        if not searches:
            raise Invalid.at("/options/value_order", f"applies to a tree search, not to {owner}")
        known = [*orderings.VALUE_ORDERS, *plugins.of_kind(plugins.ValueOrdering)]
        _check_name(options.value_order, known, "/options/value_order")
    order, pointer = options.variable_order, "/options/variable_order"
    if order is not None:
        if entry is not None and "order" in entry.parameters:
            raise Invalid.at(pointer, f"{owner} takes its order as parameters.order")
        if not searches:
            raise Invalid.at(pointer, f"applies to a tree search, not to {owner}")
        custom = list(plugins.of_kind(plugins.VariableOrdering))
        _check_order(request, order, [*orderings.STATIC_ORDERS, *orderings.DYNAMIC_ORDERS, *custom], pointer)
        if order in ("dom_wdeg", *custom) and owner in _NEED_A_FIXED_ORDER:
            raise Invalid.at(pointer, f"{owner} needs an order that is fixed before the search, which {order} is not")
    if owner == "limited_discrepancy" and request.task != "solve":
        if order in ("dom_wdeg", *plugins.of_kind(plugins.VariableOrdering)):
            raise Invalid.at(
                pointer, f"to list each solution once, {owner} needs an order that is the same in each probe"
            )
        if options.value_order not in (None, *orderings.VALUE_ORDERS):
            raise Invalid.at("/options/value_order", f"to list each solution once, {owner} needs a built-in order")
