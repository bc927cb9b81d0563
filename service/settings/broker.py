"""The Celery configuration that the API and the workers share.

The broker is a doorbell: a message says only "there is work", so a lost, late or doubled one does no harm.
"""

import ssl
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from celery import Celery

from service.settings import DEFAULT_QUEUE, BadSetting, Settings

WORK_TASK = "arcwise.work"

_COMMON = {
    "task_default_queue": DEFAULT_QUEUE,
    "task_ignore_result": True,
    "task_publish_retry": False,
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "worker_cancel_long_running_tasks_on_connection_loss": False,
}
# The in-memory transport polls, and with any prefetch limit it stalls between messages.
_EMBEDDED = {
    "worker_prefetch_multiplier": 0,
    "broker_transport_options": {"polling_interval": 0.01},
    "worker_enable_remote_control": False,
}
# A busy worker takes no messages, which leaves them to idle ones.
_SHARED = {"task_acks_late": True, "worker_prefetch_multiplier": 1}
# Publishing fails fast while the broker is down.
_REDIS_TRANSPORT = {"max_retries": 0, "socket_timeout": 5, "socket_connect_timeout": 2}
_AMQP_TRANSPORT = {"max_retries": 0, "read_timeout": 5, "write_timeout": 5}
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")


def celery_app(settings: Settings) -> Celery:
    url, configuration = _broker(settings) if settings.broker_url else ("memory://localhost/", _EMBEDDED)
    # Naming both directions keeps another program's CELERY_BROKER_URL from taking over.
    app = Celery("arcwise", set_as_current=False, broker_read_url=url, broker_write_url=url)
    app.conf.update(_COMMON | configuration)
    return app


def _broker(settings: Settings) -> tuple[str, dict[str, Any]]:
    scheme, (address, _, query) = settings.broker_url.partition(":")[0], settings.broker_url.partition("?")
    given, tls = dict(parse_qsl(query)), None
    transport: dict[str, Any] = dict(_AMQP_TRANSPORT if scheme.startswith("amqp") else _REDIS_TRANSPORT)
    if scheme == "sentinel":
        transport["master_name"] = given.get("master_name", "mymaster")
        transport["sentinel_kwargs"] = {"socket_timeout": 2, "password": given.get("sentinel_password")}
    elif scheme in ("rediss", "amqps"):
        tls = _verified_tls(scheme, address, given)
    else:
        address = settings.broker_url
    control = dict.fromkeys(("worker_enable_remote_control", "worker_send_task_events"), settings.remote_control)
    return address, _SHARED | control | {"broker_transport_options": transport, "broker_use_ssl": tls}


def _verified_tls(scheme: str, address: str, given: dict[str, str]) -> dict[str, Any]:
    """Left to itself, kombu would log in to whoever answers."""
    if given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_") != "required":
        raise BadSetting("ARCWISE_BROKER_URL: the certificate is always verified; name its authority in ssl_ca_certs")
    files = {name: given[name] for name in _TLS_FILES if name in given}
    try:
        ssl.create_default_context(cafile=files.get("ssl_ca_certs"))
    except OSError as error:
        raise BadSetting(f"ARCWISE_BROKER_URL: ssl_ca_certs cannot be read: {error.strerror}") from None
    if scheme == "rediss":
        return files | {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    renamed = {name.removeprefix("ssl_"): file for name, file in files.items()}
    host = None if ";" in address else urlsplit(address).hostname  # None: that of the URL in use
    return renamed | {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": host}
