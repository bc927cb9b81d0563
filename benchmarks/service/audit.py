"""What became of every job that was accepted. Endings are counted by the database, apart from the code under test."""

from __future__ import annotations

import json
import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field

from benchmarks.harness.client import Client, Json
from benchmarks.harness.deployment import Deployment
from benchmarks.harness.receiver import Receiver
from benchmarks.harness.servers import eventually
from service.settings import Settings
from service.store.database import Database

LISTED_PLACES = 4
_WHEN = "CREATE TRIGGER count_endings AFTER UPDATE OF finished_at ON jobs FOR EACH ROW WHEN (NEW.finished_at > 0)"
_COUNT = "BEGIN INSERT INTO endings VALUES (NEW.id);"
_TRIGGERS = {
    "sqlite": [f"{_WHEN} {_COUNT} END"],
    "postgresql": [
        f"CREATE FUNCTION count_ending() RETURNS trigger LANGUAGE plpgsql AS '{_COUNT} RETURN NULL; END'",
        f"{_WHEN} EXECUTE FUNCTION count_ending()",
    ],
}
_ENDED_BY = re.compile(r'"job succeeded", "job_id": "(\w+)", "attempt": (\d+)')


def start_counting_endings(settings: Settings) -> None:
    with closing(Database(settings)) as database, database.write() as connection:
        for statement in ("CREATE TABLE endings (job TEXT)", *_TRIGGERS[connection.dialect.name]):
            connection.exec_driver_sql(statement)


def not_ended_once(settings: Settings, ids: list[str]) -> list[str]:
    with closing(Database(settings)) as database, database.read() as connection:
        endings = Counter(connection.exec_driver_sql("SELECT job FROM endings").scalars())
    return [f"job {id} ended {endings[id]} times" for id in ids if endings[id] != 1]


@dataclass
class Audit:
    faults: Counter[str]
    jobs: int = 0
    retried: int = 0
    problems: list[str] = field(default_factory=list)

    def check(self, deployment: Deployment, jobs: list[Json], studies: list[Json], receiver: Receiver) -> None:
        client = deployment.client
        eventually(lambda: client.call("GET", "/v1/jobs?limit=1").status == 200, tolerate=OSError)
        for job in jobs:
            self._check_answer(client, client.finish(job))
        for study in studies:
            self._check_study(client, study)
        scenarios = [scenario["job_id"] for study in studies for scenario in study["scenarios"]]
        accepted, stored = [*(job["id"] for job in jobs), *scenarios], _stored(client)
        if sorted(stored) != sorted(accepted):
            self.problems.append(f"{len(accepted)} jobs were accepted, and {len(stored)} are stored")
        self._check_callbacks({job["id"] for job in jobs}, receiver)
        self.jobs = len(accepted)
        self.problems += not_ended_once(deployment.settings, accepted)
        for worker in deployment.workers:
            for id, attempt in _ENDED_BY.findall(worker.log.read_text()):
                if stored.get(id) != int(attempt):
                    self.problems.append(f"job {id} was ended by attempt {attempt} of {stored.get(id)}")

    def _check_answer(self, client: Client, job: Json) -> None:
        expected, result = job["labels"]["expected"], job["result"] or {}
        self.retried += job["attempts"] > 1
        if job["task"] == "enumerate":
            listed = [tuple(solution["d"]) for solution in client.solutions(job)]
            right = len(listed) == len(set(listed)) == result.get("count") == int(expected)
        elif expected == "time_limit":
            right = result.get("stopped_by") == expected
        else:
            right = result.get("solution") == {"x": int(expected)}
        if job["status"] != "succeeded" or not right:
            self.problems.append(f"a job ended wrongly: {job}")

    def _check_study(self, client: Client, study: Json) -> None:
        """Its scenarios are of one problem, so they must end with one objective."""
        study = eventually(lambda: (now := client.get(f"/v1/studies/{study['id']}?wait=60"))["finished_at"] and now)
        if study["status"] != "succeeded" or len({scenario["objective"] for scenario in study["scenarios"]}) > 1:
            self.problems.append(f"a study ended wrongly: {study}")

    def _check_callbacks(self, ids: set[str], receiver: Receiver) -> None:
        def uncalled() -> set[str]:
            return ids - {json.loads(call.body)["data"]["id"] for call in receiver.deliveries if call.body}

        try:
            eventually(lambda: not uncalled())
        except TimeoutError:
            self.problems.append(f"no callback came for {sorted(uncalled())}")


def _stored(client: Client) -> dict[str, int]:
    """Each job's attempts."""
    stored, query = {}, ""
    while query is not None:
        page = client.get(f"/v1/jobs?limit=1000{query}")
        stored |= {job["id"]: job["attempts"] for job in page["jobs"]}
        query = page["next"] and f"&cursor={page['next']}"
    return stored
