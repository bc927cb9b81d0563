"""Large problems must be accepted and absurd ones refused, with the API answering others meanwhile."""

import json
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks.harness.client import Json
from benchmarks.report import heading, row, timed
from benchmarks.service.bench import Bench


def report(bench: Bench) -> None:
    columns = ["problem", "MB", "status", "seconds", "CPU s", "/healthz median ms", "slowest ms"]
    heading("Posting large problems", columns)
    with bench.deploy(on_postgres=False) as deployment:
        client, api = deployment.start(workers=0).client, psutil.Process(deployment.api.popen.pid)

        def cpu_seconds() -> float:
            return sum(sum(process.cpu_times()[:4]) for process in (api, *api.children()))

        for name, problem in _problems():
            body, probes, before = json.dumps(problem).encode(), [], cpu_seconds()
            with ThreadPoolExecutor(1) as poster:
                posting = poster.submit(timed, lambda body=body: client.call("POST", "/v1/jobs", body))
                while not (probes and posting.done()):
                    probes.append(1000 * timed(lambda: client.get("/healthz"))[1])
                    time.sleep(0.05)
            reply, seconds = posting.result()
            cost = [seconds, cpu_seconds() - before]
            row([name, len(body) / 2**20, reply.status, *cost, statistics.median(probes), max(probes)])


def _problems() -> Iterator[tuple[str, Json]]:
    chance = random.Random(0)
    items = [f"lot{number}" for number in range(5000)]
    bids = [{"bidder": f"b{n // 20}", "items": chance.sample(items, 5), "price": n % 97 + 0.5} for n in range(100_000)]
    yield "100,000 bids", {"kind": "auction", "bids": bids}

    tasks = [
        {"id": f"t{n}", "duration": 1 + n % 17, "uses": [f"m{n % 97}"], "after": [f"t{n - 1}"] if n % 10 else []}
        for n in range(10_000)
    ]
    yield "10,000 tasks", {"kind": "schedule", "tasks": tasks}

    def csp(size: int, constraints: list[str]) -> Json:
        variables = {"x": {"min": 0, "max": 10**6, "shape": [size]}}
        return {"kind": "csp", "variables": variables, "constraints": constraints}

    pairs = (chance.sample(range(20_000), 2) for _ in range(300_000))
    yield "300,000 written constraints", csp(20_000, [f"x[{i}] + {i % 9} != x[{j}]" for i, j in pairs])
    loop = "all(abs(x[i] - x[j]) != i - j for i in range({}) for j in range(i))"
    yield "A loop of 500,000 constraints", csp(1000, [loop.format(1000)])
    yield "A loop of 200 million", csp(20_000, [loop.format(20_000)])
