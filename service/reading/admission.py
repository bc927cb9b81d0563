"""Checks a posted job or study against the solver's rules and the operator's limits.

A body is first opened, which sets its problem aside as text. So a problem that came in the body, a stored one and a
parent job's are all admitted in one way.
"""

import hashlib
from dataclasses import replace
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeVar

from service.job_request import JobRequest
from service.settings import Settings, variable_of
from service.settings.callback_hosts import CallbackRefused, destination_of
from service.store.difference import difference
from service.store.encoding import decode, encode, encode_sorted
from service.store.loaded import loaded
from service.store.new import Idempotency, NewJob, NewProblem
from service.study_request import Scenario, StudyRequest
from solver import revisions
from solver.formats import json_text
from solver.model.errors import Invalid
from solver.model.options import LISTING_TASKS
from solver.problems.kinds import load_problem
from solver.search.request import Request, takes_option

Envelope = TypeVar("Envelope", JobRequest, StudyRequest)


class Opened(NamedTuple, Generic[Envelope]):
    request: Envelope  # without its problem
    document: bytes | None
    idempotency: Idempotency | None


def open_job(body: bytes, key: str | None) -> Opened[JobRequest]:
    document = json_text.loads(body)
    request = JobRequest.read_envelope(document)
    return Opened(replace(request, problem=None), _text_of(request), _idempotency(key, document))


def open_study(body: bytes, key: str | None) -> Opened[StudyRequest]:
    document = json_text.loads(body)
    study = StudyRequest.read(document)
    emptied = replace(study, base=replace(study.base, problem=None))
    return Opened(emptied, _text_of(study.base), _idempotency(key, document))


def admit(
    posted: JobRequest, document: bytes, stored_id: str | None, parents_result: bytes | None, settings: Settings
) -> NewJob:
    """`document` is the problem before any patch, and `stored_id` its id if it has one."""
    if posted.callback_url is not None:
        try:
            destination_of(posted.callback_url, settings.webhook_allow)
        except CallbackRefused as refusal:
            raise Invalid.at("/callback_url", str(refusal)) from None
    is_stored = stored_id is not None and not posted.patch
    posted = posted if is_stored else posted.on(decode(document))
    with posted.pointing_into_body():
        problem = loaded(stored_id, document) if is_stored else load_problem(posted.problem, "/problem")

    baseline = (decode(parents_result) or {}).get("solution")
    is_left_to_us = isinstance(posted.options, dict) and posted.options.get("start_from") is None
    if baseline is not None and is_left_to_us and takes_option(posted.task, "start_from"):
        start = revisions.start_from(problem, baseline, decode(document))
        posted = replace(posted, options=posted.options | {"start_from": start})
    request, asked = posted.validate(problem), dict(posted.options)
    return NewJob(
        problem=stored_id if is_stored else NewProblem(problem.kind, encode(request.problem.document)),
        task=posted.task,
        options=_within_limits(asked, request, settings),
        name=posted.name,
        priority=posted.priority,
        callback_url=posted.callback_url,
        limits={name: Decimal(asked[name]) for name in ("time_limit", "max_solutions") if asked.get(name)},
        queue=posted.queue,
        labels=posted.labels,
        parent_job=posted.from_job,
        baseline=None if baseline is None else encode(baseline),
    )


def admit_base(base: JobRequest, document: bytes) -> NewProblem:
    with base.pointing_into_body():
        problem = load_problem(decode(document), "/problem")
    return NewProblem(problem.kind, encode(problem.document))


def admit_scenario(scenario: Scenario, document: bytes, stored_base: bytes, settings: Settings) -> NewJob:
    """The patch applies to the base as it was sent, and the difference is from the base as it is stored."""
    try:
        new = admit(scenario.request, document, None, None, settings)
    except Invalid as error:
        raise scenario.as_sent(error) from None
    own = new.problem
    assert isinstance(own, NewProblem)
    if own.document == stored_base:
        return new._replace(problem=None)
    stored = difference(stored_base, own.document)
    is_smaller = len(stored) < len(own.document)
    return new._replace(problem=own._replace(document=stored, is_difference=True)) if is_smaller else new


def _text_of(request: JobRequest) -> bytes | None:
    return None if request.problem is None else encode(request.problem)


def _idempotency(key: str | None, document: dict[str, Any]) -> Idempotency | None:
    """Digests are stored, so these must not change. Neither white space nor the order of keys counts."""
    if key is None:
        return None
    canonical, as_in_format_0001 = encode_sorted(document), encode(dict(sorted(document.items())))
    return Idempotency(key, *(hashlib.sha256(text).hexdigest() for text in (canonical, as_in_format_0001)))


def _within_limits(given: dict[str, Any], request: Request, settings: Settings) -> dict[str, Any]:
    """An option past its limit is refused; a default past it gives way."""
    limited = {
        "time_limit": (request.options.time_limit, "max_time_limit"),
        "threads": (request.threads, "max_threads"),
        "max_solutions": (request.solution_limit if request.task in LISTING_TASKS else None, "max_solutions"),
    }
    options = dict(given)
    for option, (value, setting) in limited.items():
        limit = getattr(settings, setting)
        if value is not None and value > limit:
            if given.get(option) is not None:
                raise Invalid.at(f"/options/{option}", f"is past the limit of {limit:,.10g} ({variable_of(setting)})")
            options[option] = limit
    return options
