"""Solving more than once: warm starts, studies, and questions to a stored problem."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.harness.client import Client, Json
from benchmarks.harness.requests import endless, queens
from benchmarks.report import heading, row, timed
from benchmarks.service.bench import Bench, run_all
from benchmarks.service.configurator_peer import Configurator

COLD_SECONDS, WARM_SECONDS = 10, 1
SCENARIOS = 20
CLICKS = 10


def warm_starts(bench: Bench) -> None:
    """The parent job has had as long as the cold one."""
    columns = ["problem", "patch", f"cold, {COLD_SECONDS} s", "engine", f"warm, {WARM_SECONDS} s", "engine", "moved"]
    heading("After a small patch", columns)
    with bench.deploy(on_postgres=False) as deployment:
        client = deployment.start().client
        for path, problem in _problems(
            bench, "plants/*.json", "tenders/*.json", "roster/Instance10.txt", client=client
        ):
            parent = client.run({"problem_id": problem, "options": {"time_limit": COLD_SECONDS}})
            change, patch = _small_patch(client.get(f"/v1/problems/{problem}")["problem"], parent["result"])
            cold = client.run({"problem_id": problem, "patch": patch, "options": {"time_limit": COLD_SECONDS}})
            warm = client.run({"from_job": parent["id"], "patch": patch, "options": {"time_limit": WARM_SECONDS}})
            figures = [job["result"].get(name) for job in (cold, warm) for name in ("objectives", "engine")]
            row([path.stem, change, *map(_shown, figures), len(warm["result"].get("report", {}).get("changes", ()))])


def study_on_two_workers(bench: Bench) -> None:
    heading(f"A study of {SCENARIOS} one-thread scenarios", ["scenarios", "one worker s", "two workers s", "ratio"])
    longer = [{"patch": {"constraints": {"first": f"m[1] >= {n + 1}"}}} for n in range(SCENARIOS)]
    studies = {"stopped at 0.3 s": endless(time_limit=0.3), "proved optimal": _ruler_of_eight()}
    seconds: dict[str, list[float]] = {name: [] for name in studies}
    with bench.deploy() as deployment:
        client = deployment.start(workers=0).client
        for _ in range(2):
            worker = deployment.add_worker(slots=1)
            while "job succeeded" not in worker.log.read_text():
                run_all(client, 2, queens(10, "count"))
            for name, base in studies.items():
                body = base | {"scenarios": longer}
                reply, taken = timed(lambda body=body: client.call("POST", "/v1/studies?wait=60", body))
                assert reply.json["status"] == "succeeded"
                seconds[name].append(taken)
    for name, (one, two) in seconds.items():
        row([name, one, two, two / one])


def clicks(bench: Bench) -> None:
    columns = ["clicks so far", "values left", "over HTTP s", "engine", "CP-SAT in this process s", "ratio"]
    heading("Exact domains after each click", columns)
    with bench.deploy(on_postgres=False) as deployment:
        client, chance = deployment.start().client, Random(0)
        for path, problem in _problems(bench, "models/configurator.json", client=client):
            peer, clicked = Configurator(json.loads(path.read_text())), list[tuple[str, str]]()
            for _ in range(CLICKS):
                options = {"assume": [f"{name} == {value!r}" for name, value in clicked]}
                request = {"problem_id": problem, "task": "domains", "options": options}
                job, ours = timed(partial(client.run, request))
                possible, theirs = timed(partial(peer.domains, clicked))
                left = {name: domain["values"] for name, domain in job["result"]["domains"].items()}
                assert possible == {(name, value) for name, values in left.items() for value in values}
                row([len(clicked), len(possible), ours, job["result"]["engine"], theirs, ours / theirs])
                name = chance.choice([name for name, values in left.items() if len(values) > 1])
                clicked.append((name, chance.choice(left[name])))


def _problems(bench: Bench, *patterns: str, client: Client) -> Iterator[tuple[Path, str]]:
    """Stores each file, and gives its id. These parts need `--data`."""
    for path in (path for pattern in patterns if bench.data for path in sorted(bench.data.glob(pattern))):
        yield path, client.call("POST", "/v1/problems", path.read_bytes()).json["id"]


def _small_patch(problem: Json, result: Json) -> tuple[str, Json]:
    if problem["kind"] == "auction":
        winners = sorted(result["report"]["bidders"].items(), key=lambda winner: winner[1]["spend"])
        return "the median winner is excluded", {"bidders": {winners[len(winners) // 2][0]: {"excluded": True}}}
    if problem["kind"] == "roster":
        who, row = next(iter(result["solution"]["shifts"].items()))
        days = [day for day, shift in enumerate(row) if shift][:2]
        return "one nurse is sick for two days", {"requests": {"sick": {"who": who, "days": days, "work": False}}}
    # A copy of the first order, which brings its own material.
    name, job = next(iter(problem["jobs"].items()))
    tasks = {
        f"rush {task['id']}": task
        | {"id": f"rush {task['id']}", "job": "rush", "consumes": None, "after": _rushed(task.get("after", ()))}
        for task in problem["tasks"]
        if task.get("job") == name
    }
    return "a rush order", {"jobs": {"rush": job | {"weight": 5}}, "tasks": tasks}


def _rushed(links: Any) -> list[Any]:
    return [f"rush {link}" if isinstance(link, str) else link | {"task": f"rush {link['task']}"} for link in links]


def _ruler_of_eight() -> Json:
    request = endless()
    rules = [rule.replace("16", "8").replace("15", "7") for rule in request["problem"]["constraints"]]
    marks = {"m": {"min": 0, "max": 100, "shape": [8]}}
    request["problem"] |= {"variables": marks, "constraints": rules, "objective": {"minimize": "m[7]"}}
    return request


def _shown(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
