"""Delivers callbacks from the outbox, signed as the Standard Webhooks specification says."""

from __future__ import annotations

import base64
import contextlib
import hmac
import logging
import socket
import threading
import time
from collections import Counter
from http.client import HTTPConnection, HTTPException, HTTPSConnection

from service.settings import Settings
from service.settings.callback_hosts import CallbackRefused, Destination, destination_of
from service.store import callers, outbox
from service.store.database import Database
from service.store.errors import Unavailable
from service.store.job import with_prefix
from service.store.outbox import Callback, Receiver
from worker import metrics

RETRY_AFTER_SECONDS = (1, 4, 15, 60, 300, 1800, 7200, 18_000, 36_000, 36_000)
TIMEOUT_SECONDS = 10.0
LEASE_SECONDS = 3 * TIMEOUT_SECONDS
GONE = 410
MOST_TO_A_RECEIVER, MOST_OF_A_CALLER = 4, 32  # at once, from one worker

log = logging.getLogger(__name__)


class Courier:
    """Sends each callback in a thread of its own. One that hangs holds up only those to the same receiver."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._under_way: list[Receiver] = []
        self._lock = threading.Lock()

    def send_due(self) -> None:
        while callback := self._claim():
            threading.Thread(target=self._send_from, args=[callback], name="callback", daemon=True).start()

    def _claim(self) -> Callback | None:
        with self._lock:
            receivers, owners = Counter(self._under_way), Counter(caller for caller, _ in self._under_way)
            busy = [receiver for receiver, count in receivers.items() if count >= MOST_TO_A_RECEIVER]
            busy += [Receiver(caller, "") for caller, count in owners.items() if count >= MOST_OF_A_CALLER]
            if callback := outbox.claim(self._database, LEASE_SECONDS, busy):
                self._under_way.append(callback.receiver)
            return callback

    def _send_from(self, callback: Callback | None) -> None:
        with contextlib.suppress(Unavailable):  # the callback falls due again when its lease ends
            while callback:
                try:
                    deliver(self._database, self._settings, callback)
                finally:
                    with self._lock:
                        self._under_way.remove(callback.receiver)
                callback = self._claim()


def deliver(database: Database, settings: Settings, callback: Callback) -> None:
    fate, answer = _try(database, settings, callback)
    if fate == "retried":
        outbox.postpone(database, callback, RETRY_AFTER_SECONDS[callback.tries - 1])
    else:
        outbox.remove(database, callback)
    metrics.CALLBACKS.labels(fate).inc()
    level = logging.INFO if fate == "delivered" else logging.WARNING
    log.log(level, f"callback {fate}", extra={"job_id": callback.job_id, "tries": callback.tries, "answer": answer})


def _try(database: Database, settings: Settings, callback: Callback) -> tuple[str, str]:
    """The callback's fate, and what the receiver answered."""
    failed = "retried" if callback.tries <= len(RETRY_AFTER_SECONDS) else "dropped"
    secret = callers.webhook_secret(database, callback.caller_id)
    if not secret:
        return "dropped", "the caller's last key was revoked"
    payload = with_prefix(callback.payload, callback.job_id, settings.path_prefix.rstrip("/"))
    callback = callback._replace(payload=payload)
    try:
        destination = destination_of(callback.url, settings.webhook_allow)
        headers = _signed_headers(callback, secret)
        status = _post(destination, headers, callback.payload)
    except (CallbackRefused, OSError, HTTPException, UnicodeError) as error:
        return failed, f"{type(error).__name__}: {error}"
    return "delivered" if 200 <= status < 300 else "dropped" if status == GONE else failed, f"HTTP {status}"


def _signed_headers(callback: Callback, secret: str) -> dict[str, str]:
    message_id, now = f"msg_{callback.job_id}", str(int(time.time()))
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{message_id}.{now}.".encode() + callback.payload, "sha256")
    return {
        "content-type": "application/json",
        "user-agent": "arcwise",
        "webhook-id": message_id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def _post(destination: Destination, headers: dict[str, str], payload: bytes) -> int:
    """`http.client` follows no redirect and obeys no proxy variable, so the allowed host is the only one reached."""
    open_connection = HTTPSConnection if destination.secure else HTTPConnection
    connection = open_connection(destination.host, destination.port, timeout=TIMEOUT_SECONDS)
    # A socket's timeout bounds each read, not their sum, so a receiver that drips its reply must be cut off.
    cutoff = threading.Timer(TIMEOUT_SECONDS, _hang_up, [connection])
    cutoff.daemon = True
    cutoff.start()
    try:
        connection.request("POST", destination.target, payload, headers)
        return connection.getresponse().status
    finally:
        cutoff.cancel()
        connection.close()


def _hang_up(connection: HTTPConnection) -> None:
    if connected := connection.sock:
        with contextlib.suppress(OSError):
            connected.shutdown(socket.SHUT_RDWR)
