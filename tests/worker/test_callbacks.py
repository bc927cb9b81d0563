import socket
from dataclasses import replace

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from benchmarks.harness.receiver import Receiver
from benchmarks.harness.requests import tiny
from benchmarks.harness.servers import eventually
from service.store import callers, jobs, outbox, transitions
from service.store.new import NewJob, NewProblem
from worker import callbacks


def test_a_callback_verifies_with_the_reference_library(api, receiver):
    webhook = Webhook(api.get("/v1/webhook-secret")["secret"])
    job = api.run({**tiny(), "callback_url": f"{receiver.url}/done?order=7"})
    [delivery] = eventually(lambda: [call for call in receiver.deliveries if job["id"].encode() in call.body])
    message = webhook.verify(delivery.body, delivery.headers)
    assert (delivery.path, message["type"], message["data"]["id"]) == ("/done?order=7", "job.succeeded", job["id"])
    with pytest.raises(WebhookVerificationError):
        webhook.verify(delivery.body + b" ", delivery.headers)


def test_a_callback_to_a_place_not_allowed_is_refused_when_posted(api):
    with Receiver() as stranger:
        reply = api.call("POST", "/v1/jobs", {**tiny(), "callback_url": stranger.url})
    assert (reply.status, reply.json["errors"][0]["pointer"]) == (422, "/callback_url")


@pytest.mark.parametrize(
    ("statuses", "allowed", "calls"),
    [((500, 302, 307), "127.0.0.1", 4), ((410,), "127.0.0.1", 1), ((500,) * 9, "127.0.0.1", 5), ((), "127.0.0.1:1", 0)],
    ids=["retried and never redirected", "gone", "given up", "no longer allowed"],
)
def test_delivery_is_tried_until_it_is_settled(monkeypatch, database, settings, statuses, allowed, calls):
    monkeypatch.setattr(callbacks, "RETRY_AFTER_SECONDS", (-1,) * 4)
    with Receiver(*statuses) as receiver:
        job, *_ = jobs.create(database, 1, NewJob(NewProblem("csp", b"{}"), callback_url=f"{receiver.url}/done"), 10)
        transitions.request_cancel(database, job)
        while callback := outbox.claim(database, 600):
            callbacks.deliver(database, replace(settings, webhook_allow=(allowed,)), callback)
    sent = [(delivery.path, delivery.headers["webhook-id"]) for delivery in receiver.deliveries]
    assert sent == [("/done", f"msg_{job.id}")] * calls
    assert outbox.size(database) == 0


def test_a_receiver_that_hangs_holds_up_no_other_caller_or_receiver(monkeypatch, database, settings):
    monkeypatch.setattr(callbacks, "TIMEOUT_SECONDS", 600)
    monkeypatch.setattr(callbacks, "LEASE_SECONDS", 600)
    callers.create_key(database, "second")
    with Receiver() as receiver, socket.create_server(("127.0.0.1", 0)) as silent:
        hanging = [(1, f"http://127.0.0.1:{silent.getsockname()[1]}/?order={n}") for n in range(24)]
        for caller, url in [*hanging, (2, receiver.url), (1, receiver.url)]:
            job = jobs.create(database, caller, NewJob(NewProblem("csp", b"{}"), callback_url=url), 100).job
            transitions.request_cancel(database, job)
        callbacks.Courier(database, replace(settings, webhook_allow=("127.0.0.1",))).send_due()
        eventually(lambda: outbox.size(database) == 24)
        assert len(receiver.deliveries) == 2
        while callback := outbox.claim(database, 600):
            assert callback.tries == 1
            outbox.remove(database, callback)
        assert outbox.size(database) == callbacks.MOST_TO_A_RECEIVER
