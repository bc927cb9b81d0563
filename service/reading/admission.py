"""Checks a posted job against the solver's rules and the operator's limits."""

import hashlib
from decimal import Decimal
from typing import Any

from service.job_request import JobRequest
from service.settings import Settings, variable_of
from service.settings.callback_hosts import CallbackRefused, destination_of
from service.store.encoding import decode, encode
from service.store.new import Idempotency, NewJob, NewProblem
from solver.formats import json_text
from solver.model.errors import Invalid
from solver.search.request import Request


def admit(body: bytes, settings: Settings, key: str | None = None, stored: bytes | None = None) -> NewJob | str:
    """The job; or the id of the problem that it names, whose document a second call must give as `stored`."""
    document = json_text.loads(body)
    posted = JobRequest.read(document)
    if posted.callback_url is not None:
        try:
            destination_of(posted.callback_url, settings.webhook_allow)
        except CallbackRefused as refusal:
            raise Invalid.at("/callback_url", str(refusal)) from None
    idempotency = None if key is None else Idempotency(key, _digest(document))

    problem: NewProblem | str
    if posted.problem_id is None:
        request = posted.validate(posted.problem)
        problem = NewProblem(request.problem.kind, encode(request.problem.document))
    elif stored is None:
        return posted.problem_id
    else:
        request, problem = posted.validate(decode(stored)), posted.problem_id
    options = _within_limits(posted.options, request, settings)
    asked = dict(posted.options)
    limits = {name: Decimal(asked[name]) for name in ("time_limit", "max_solutions") if asked.get(name)}
    return NewJob(problem, posted.task, options, posted.name, posted.priority, posted.callback_url, idempotency, limits)


def digest_of(body: bytes) -> str:
    return _digest(json_text.loads(body))


def _digest(document: Any) -> str:
    """Digests are stored, so this must not change from one release to the next."""
    # White space and the order of the request's own fields do not count. Order inside a problem can change its answer.
    canonical = dict(sorted(document.items())) if isinstance(document, dict) else document
    return hashlib.sha256(encode(canonical)).hexdigest()


def _within_limits(given: dict[str, Any], request: Request, settings: Settings) -> dict[str, Any]:
    """An option past its limit is refused; a default past it gives way."""
    limited = {
        "time_limit": (request.options.time_limit, "max_time_limit"),
        "threads": (request.threads, "max_threads"),
        "max_solutions": (request.solution_limit if request.task == "enumerate" else None, "max_solutions"),
    }
    options = dict(given)
    for option, (value, setting) in limited.items():
        limit = getattr(settings, setting)
        if value is not None and value > limit:
            if given.get(option) is not None:
                raise Invalid.at(f"/options/{option}", f"is past the limit of {limit:,.10g} ({variable_of(setting)})")
            options[option] = limit
    return options
