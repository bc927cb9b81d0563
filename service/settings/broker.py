"""The Celery configuration that the API and the workers share.

The broker is a doorbell: a message says only "there is work", so a lost, late or doubled one does no harm.
"""

from celery import Celery

from service.settings import Settings

WORK_TASK = "arcwise.work"

_COMMON = {
    "task_default_queue": "arcwise",
    "task_ignore_result": True,
    "task_publish_retry": False,
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "worker_enable_remote_control": False,
    "worker_cancel_long_running_tasks_on_connection_loss": False,
}
# The in-memory transport polls, and with any prefetch limit it stalls between messages.
_EMBEDDED = {"worker_prefetch_multiplier": 0, "broker_transport_options": {"polling_interval": 0.01}}
# A busy worker takes no messages, which leaves them to idle ones. Publishing fails fast while Redis is down.
_REDIS = {
    "task_acks_late": True,
    "worker_prefetch_multiplier": 1,
    "broker_transport_options": {"max_retries": 0, "socket_timeout": 5, "socket_connect_timeout": 2},
}


def celery_app(settings: Settings) -> Celery:
    url = settings.broker_url or "memory://localhost/"
    # Naming both directions keeps another program's CELERY_BROKER_URL from taking over.
    app = Celery("arcwise", set_as_current=False, broker_read_url=url, broker_write_url=url)
    app.conf.update(_COMMON | (_REDIS if settings.broker_url else _EMBEDDED))
    return app
