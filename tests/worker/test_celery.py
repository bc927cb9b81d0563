"""An operator's habits with Celery."""

import threading
from contextlib import closing

import pytest

from benchmarks.harness.deployment import Process
from benchmarks.harness.requests import endless, tiny
from benchmarks.harness.servers import Redis, eventually
from service.settings.broker import celery_app
from tests.conftest import require
from tests.manual import command_in_manual
from worker import app

pytestmark = pytest.mark.parametrize("setup", ["embedded"], indirect=True)


def monitor(settings, seen):
    """Listens as Flower does."""
    celery, listening = celery_app(settings), threading.Event()
    receiver = celery.events.Receiver(celery.connection(), handlers={"*": seen.append})
    receiver.on_consume_ready = lambda *_, **__: listening.set()
    threading.Thread(target=receiver.run, daemon=True).start()
    assert listening.wait(120)
    return receiver


def test_celerys_own_worker_takes_its_queue_is_watched_and_stops_warmly(deploy):
    require("redis-server")
    with closing(Redis()) as redis:
        deployment = deploy(broker_url=redis.url, remote_control="true")
        worker = Process(deployment, *command_in_manual("celery -A worker.celery worker"))
        api, events = deployment.start(workers=0).client, []
        receiver = monitor(deployment.settings, events)
        usual, big = api.submit(tiny()), api.run({**tiny(), "queue": "big"})
        assert (big["status"], big["queue"], usual["queue"]) == ("succeeded", "big", "default")
        assert "pong" in deployment.command(*command_in_manual("celery -A worker.celery inspect")).stdout
        told = eventually(lambda: len(told := [e for e in events if e["type"].startswith("task-")]) == 3 and told)
        receiver.should_stop = True
        assert [(event["type"], event["uuid"]) for event in told] == [
            (f"task-{kind}", big["id"]) for kind in ("received", "started", "succeeded")
        ]

        long = api.submit({**endless(), "queue": "big"})
        api.best_so_far(long)
        counts = [("default", "queued"), ("big", "queued"), ("big", "running")]
        assert [api.metric(f'arcwise_queue_jobs{{queue="{q}",status="{s}"}}') for q, s in counts] == [1, 0, 1]
        assert worker.terminate() == 0
        assert [(api.job(job)["status"], api.job(job)["attempts"]) for job in (usual, long)] == [
            ("queued", 0),
            ("queued", 1),
        ]


def test_a_pool_that_cannot_work_is_refused(deploy):
    refusal = deploy().command("celery", "-A", "worker.celery", "worker", "--pool", "prefork")
    assert (refusal.returncode, "--pool=threads" in refusal.stderr) == (2, True)


def test_a_message_is_let_go_while_its_job_runs_on(database, settings, monkeypatch):
    """RabbitMQ would close the channel."""
    monkeypatch.setattr(app, "RING_SECONDS", 0.05)
    began, done = threading.Event(), threading.Event()
    monkeypatch.setattr(app.Worker, "_work", lambda _: (began.set(), done.wait()))
    app.Worker(database, settings, 1, ["default"], None).answer_ring()
    assert began.wait(60)
    done.set()
