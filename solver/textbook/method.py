"""The method for the named algorithms, for `propagate` and `analyze`, and for problems that call a plug-in."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from solver.model import plugins
from solver.model.model import Model
from solver.model.routines.monitor import COUNTERS
from solver.stop import Stop, Stopped
from solver.textbook import analysis, boxes, complete, filtering, propagation, searching, validation
from solver.textbook.catalogue import BUILT_IN, FILTERS, LOCAL, LOOK_BACK, RELATION_FILTER, STRUCTURE, Entry, entries
from solver.textbook.forms import formed, innermost
from solver.textbook.limits import refusing_over_budget
from solver.textbook.local.running import search_locally
from solver.textbook.tables.elimination import Elimination
from solver.textbook.workbench import Workbench

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

_CHOOSING = ("auto", "native")
_MOST_REHEARSAL_SECONDS = 2.0
_COUNTED = {
    LOCAL: ("steps", "assignments", "checks"),
    LOOK_BACK: ("assignments", "checks", "backtracks"),
    **dict.fromkeys(FILTERS, ("checks", "revisions")),
}


def algorithms() -> list[dict[str, Any]]:
    return [entry.described() for entry in entries().values()]


def accepts(request: Request) -> bool:
    name = request.options.algorithm
    validation.refuse_pc3(name, "/options/algorithm")
    if name in _CHOOSING:
        return request.task in ("propagate", "analyze") or (
            bool(plugins.installed()) and request.model.calls_a_plugin()
        )
    return name in entries() and request.task in entries()[name].tasks


@refusing_over_budget()
def validate(request: Request) -> None:
    entry = _entry(request)
    seconds = min(_MOST_REHEARSAL_SECONDS, float(request.options.time_limit) / 10)
    bench = Workbench(request, validation.checked_parameters(request, entry), Stop(seconds), None)
    with suppress(Stopped):
        _rehearse(bench, entry)


@refusing_over_budget()
def run(run: Run) -> None:
    entry = _entry(run.request)
    bench = Workbench(run.request, validation.checked_parameters(run.request, entry), run.stop, run.listener)
    run.engine = entry.name if entry else "analysis"
    try:
        _answer(run, bench, entry)
    finally:
        counted = _COUNTED.get(entry.family, COUNTERS[:4]) if entry else ()
        run.stats.update({name: count for name, count in bench.monitor.counters().items() if count or name in counted})
        if bench.network is not None and bench.network.has_shallow_constraint():
            bench.note("a wide constraint's supports were too costly to find, so interval evaluation filtered it")
        run.extras |= bench.extras
        if bench.tracer:
            bench.tracer.flush()
            run.extras["trace_truncated"] = bench.tracer.truncated


def _entry(request: Request) -> Entry | None:
    """None for `analyze`."""
    if request.options.algorithm in _CHOOSING:
        return None if request.task == "analyze" else BUILT_IN["gac" if request.task == "propagate" else "mac"]
    return entries()[request.options.algorithm]


def _parted(bench: Workbench) -> tuple[Model, Model]:
    """As `Workbench.parted`, with domains that can be listed if narrowing makes them so."""
    model, limits = bench.parted(bench.request.model)
    if bench.request.task == "propagate":
        model = bench.request.model
    if not boxes.listable(model) and (bench.request.task != "analyze" or bench.options.encoding):
        bench.note("the domains are too large to list as declared, so their bounds were narrowed first")
        model = boxes.shrunk(bench, model)
    return model, limits


def _answer(run: Run, bench: Workbench, entry: Entry | None) -> None:
    model, limits = _parted(bench)
    if entry is None:
        analysis.analyze(bench, analysis.form_to_analyze(bench, model), model)
    elif entry.family in FILTERS:
        propagation.propagate(run, bench, entry, model)
    elif entry.family == LOCAL:
        search_locally(run, bench, entry, model, limits)
    elif entry.runner is None:
        complete.eliminate(run, bench, entry, model)
    else:
        complete.search(run, bench, entry, model)


def _rehearse(bench: Workbench, entry: Entry | None) -> None:
    """Sets up, without running it, an algorithm that may refuse for its size or a cycle, so that it does so now."""
    encoding = bench.options.encoding
    if bench.options.preprocess is not None:
        return  # the size is known only after the filter has run
    inner = innermost(bench, entry) if entry else None
    demanding = encoding or (inner and (inner.binary or inner.family in (STRUCTURE, RELATION_FILTER)))
    if not demanding and (entry is None or not bench.request.problem.is_lowered or boxes.listable(bench.request.model)):
        return
    model, _ = _parted(bench)
    bench.stop.check()
    if entry is None:
        analysis.form_to_analyze(bench, model)
    elif entry.name == "variable_elimination":
        Elimination(
            bench, formed(bench, model, entry, encoding), model.objectives, counting=complete.counts_at_once(bench)
        )
    elif entry.name == "tree":
        searching.parents_first(bench, formed(bench, model, entry, encoding))
    elif not propagation.settles_for_bounds(bench):
        form = formed(bench, model, entry, encoding)
        if entry.family == RELATION_FILTER or not boxes.listable(model):
            network = bench.compile(form.variables, form.rules)
            filtering.new_filter(bench, form, network, entry)
