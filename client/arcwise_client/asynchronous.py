"""`Client` for asyncio. Each call runs in a thread of its own, so it needs no further library and blocks no other."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from concurrent.futures import Future
from functools import wraps
from itertools import islice
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from urllib3 import PoolManager

from arcwise_client.client import Client
from arcwise_client.replies import Job, Json
from arcwise_client.transport import abandoned

Arguments = ParamSpec("Arguments")
T = TypeVar("T")


async def _in_thread(call: Callable[[], T]) -> T:
    """Once its task is cancelled, the call sends no further request."""
    answer: Future[T] = Future()
    answer.set_running_or_notify_cancel()
    given_up = threading.Event()

    def run() -> None:
        abandoned.set(given_up)
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, name="arcwise", daemon=True).start()
    try:
        return await asyncio.wrap_future(answer)
    finally:
        given_up.set()


def _awaited(
    method: Callable[Concatenate[Client, Arguments], T],
) -> Callable[Concatenate[AsyncClient, Arguments], Coroutine[Any, Any, T]]:
    @wraps(method)
    async def call(self: AsyncClient, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> T:
        return await _in_thread(lambda: method(self._client, *arguments, **keywords))

    return call


def _iterated(
    method: Callable[Concatenate[Client, Arguments], Iterator[T]],
) -> Callable[Concatenate[AsyncClient, Arguments], AsyncIterator[T]]:
    @wraps(method)
    async def each(self: AsyncClient, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> AsyncIterator[T]:
        found = method(self._client, *arguments, **keywords)
        while first := await _in_thread(lambda: list(islice(found, 1))):
            yield first[0]

    return each


class AsyncClient:
    """Takes what `Client` takes, and has its methods. Those that give an iterator are for `async for`."""

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout: float = 60,
        retries: int = 8,
        pool: PoolManager | None = None,
    ) -> None:
        self._client = Client(url, key, timeout=timeout, retries=retries, pool=pool)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def solutions(self, job: Job | str, page_size: int = 5000, *, partial: bool = False) -> AsyncIterator[Json]:
        async for page in self.pages(job, page_size, partial=partial):
            for solution in page:
                yield solution

    submit = _awaited(Client.submit)
    solve = _awaited(Client.solve)
    job = _awaited(Client.job)
    wait = _awaited(Client.wait)
    cancel = _awaited(Client.cancel)
    delete = _awaited(Client.delete)
    proof = _awaited(Client.proof)
    trace = _awaited(Client.trace)
    csv = _awaited(Client.csv)
    report = _awaited(Client.report)
    tables = _awaited(Client.tables)
    upload = _awaited(Client.upload)
    preview = _awaited(Client.preview)
    problem = _awaited(Client.problem)
    delete_problem = _awaited(Client.delete_problem)
    check = _awaited(Client.check)
    template = _awaited(Client.template)
    submit_study = _awaited(Client.submit_study)
    study = _awaited(Client.study)
    compare = _awaited(Client.compare)
    study_report = _awaited(Client.study_report)
    cancel_study = _awaited(Client.cancel_study)
    delete_study = _awaited(Client.delete_study)
    algorithms = _awaited(Client.algorithms)
    callback_secret = _awaited(Client.callback_secret)
    close = _awaited(Client.close)
    jobs = _iterated(Client.jobs)
    events = _iterated(Client.events)
    pages = _iterated(Client.pages)
    problems = _iterated(Client.problems)
    studies = _iterated(Client.studies)
