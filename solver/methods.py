"""The registry of methods. A method answers a whole request, with whatever engines it needs."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

from solver.model.errors import Invalid, quoted, suggestion
from solver.problems.kinds import KINDS, problem_class

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

# The first that accepts a request answers it. Importing one must not import CP-SAT or HiGHS: the API does it too.
_MODULES = (
    "solver.engines.reals.method",
    "solver.textbook.method",
    "solver.engines.packing.method",
    "solver.engines.shop.method",
    "solver.search.method",
)


class Method(Protocol):
    """A module with these functions."""

    def algorithms(self) -> list[dict[str, Any]]:
        """The names that it adds to /v1/algorithms, each with `name`, `family`, `tasks`, `parameters`, `summary`."""

    def accepts(self, request: Request) -> bool:
        """Whether the request's kind, task and algorithm are its to answer."""

    def validate(self, request: Request) -> None:
        """Raises Invalid for an option that it cannot honour."""

    def run(self, run: Run) -> None: ...


@cache
def _methods() -> list[Method]:
    return [cast("Method", import_module(name)) for name in _MODULES]


def catalogue() -> list[dict[str, Any]]:
    return [entry for method in reversed(_methods()) for entry in method.algorithms()]


def warm_reading() -> None:
    """Imports what it takes to read a request of any kind."""
    catalogue()
    for kind in KINDS:
        problem_class(kind)


def choose(request: Request) -> Method:
    for method in _methods():
        if method.accepts(request):
            return method
    name, known = request.options.algorithm, {entry["name"]: entry["tasks"] for entry in catalogue()}
    if name not in known:
        raise Invalid.at("/options/algorithm", f"no algorithm is called {quoted(name)}{suggestion(name, known)}")
    detail = f"{name} cannot do the task {request.task}; it does {', '.join(known[name])}"
    raise Invalid.at("/options/algorithm", detail)
