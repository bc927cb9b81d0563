"""Builds a kernel from a model's flat form."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from solver.engines.lcg.encoding import Context, Encoding, Mode, Order
from solver.engines.lcg.pairs import FALSE, TRUE, variable_of
from solver.engines.lcg.posting import combinatorial, counts, functions, relations, resources, words
from solver.engines.lcg.proof_log import ProofLog
from solver.engines.lcg.propagators.predicate import Predicate
from solver.flat.flat import EXPRESSION, NONE, Flat, Form, General, Role
from solver.flat.flattener import Flattener
from solver.flat.flattening import flat_of, flatten
from solver.model import plugins
from solver.model.limits import MAX_MAGNITUDE
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.stop import Stop

_FORMS = {Mode.LISTING: Form.WHOLE, Mode.LEARNING: Form.PAIRS, Mode.CERTIFYING: Form.TERMS}
_GLOBALS: dict[str, Callable[[Context, Node], None]] = {
    "all_different": combinatorial.all_different,
    "all_different_except": combinatorial.all_different_except,
    "lex_less": combinatorial.lex,
    "lex_less_equal": combinatorial.lex,
    "table": combinatorial.table,
    "cardinality": counts.cardinality,
    "inverse": combinatorial.inverse,
    "circuit": combinatorial.circuit,
    "subcircuit": combinatorial.circuit,
    "routes": combinatorial.circuit,
    "regular": combinatorial.regular,
    "bin_packing": counts.bin_packing,
    "no_overlap": resources.no_overlap,
    "no_overlap_2d": resources.no_overlap_2d,
    "cumulative": resources.cumulative,
}


def refusal(model: Model, objective: Expr | None = None) -> str | None:
    if max(model.magnitude, objective.magnitude if isinstance(objective, Node) else 0) > MAX_MAGNITUDE:
        return f"a value can be larger than the kernel's limit of 2^{MAX_MAGNITUDE.bit_length() - 1}"
    return None


class Compiled:
    """A model in the kernel. Raises Stopped if `stop` fires first."""

    def __init__(
        self,
        model: Model,
        mode: Mode,
        stop: Stop,
        *,
        objective: Expr | None = None,
        switched: Collection[int] = (),
        log: ProofLog | None = None,
    ) -> None:
        """Each `switched` constraint, given by its index, holds only where its selector does."""
        with stop.interrupting():
            form = _FORMS[mode]
            self.flat = flat = flatten(model, form, switched) if switched else flat_of(model, objective, form)
            self.encoding = encoding = Encoding(Flattener(flat, form), mode, stop, log)
            self.outputs = encoding.load_variables(flat)
            self.selectors = {index: encoding.atom(switch) for index, switch in flat.switches.items()}
            self.cost = encoding.view(0 if objective is None else objective)
            self._load(flat, flat.declared)
            self._finish(flat.variable_count)

    def _finish(self, loaded: int) -> None:
        encoding = self.encoding
        while encoding.flattener.has_news() or encoding.last_steps:
            if encoding.flattener.has_news():
                self._load(added := encoding.flattener.take(), loaded)
                loaded = added.variable_count
            else:
                encoding.last_steps.pop()()
        words.post_exclusions(encoding)
        encoding.post_neighbours()
        encoding.release_clauses()

    def _load(self, flat: Flat, first_variable: int) -> None:
        encoding = self.encoding
        encoding.load_rows(flat, False)
        for variable in (first_variable + np.flatnonzero(flat.roles[first_variable:] == Role.ORDER)).tolist():
            starts = list(encoding.weights(flat.subjects[variable].args[0])[0])
            if len(starts) == 2:
                encoding.orders.append(Order(variable_of(encoding.atom(2 * variable)), *starts))
                encoding.start_times.update(starts)
        for general in flat.generals:
            encoding.tick()
            _post(encoding.context(general), general)
        encoding.last_steps.append(partial(encoding.load_rows, flat, True))


def _post(context: Context, general: General) -> None:
    node = general.node
    if general.result != NONE:
        functions.define(context, node)
    elif general.op == EXPRESSION and relations.post_binary(context, node):
        return
    elif node.op == "plugin":
        _post_plugin(context, node, general.holds)
    elif not general.holds:
        combinatorial.forbidden_table(context, node)
    elif node.op in _GLOBALS:
        _GLOBALS[node.op](context, node)
    else:
        context.encoding.flattener_for(general).post(node, True, general.guard)


def _post_plugin(context: Context, node: Node, truth: bool) -> None:
    encoding = context.encoding
    views = encoding.views_of(node.args)
    for view in views:
        encoding.track_values(view)
    predicate = Predicate(encoding.store, TRUE if truth else FALSE, views, plugins.installed()[node.data].holds)
    encoding.plugins.append(predicate)
    context.post(predicate)
