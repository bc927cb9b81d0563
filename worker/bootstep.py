"""Makes Celery's worker a worker of Arcwise's: the solver processes and the sweeps start and stop as a step of it."""

from __future__ import annotations

import os
import re
import signal
import socket
import warnings
from typing import Any

import click
from celery import bootsteps, signals
from celery.concurrency.thread import TaskPool
from celery.exceptions import SecurityWarning
from click.core import ParameterSource
from prometheus_client import start_http_server

from service import logs
from service.settings import QUEUE_NAME, BadSetting, Settings
from service.settings.broker import WORK_TASK, celery_app
from service.store.database import Database
from service.store.errors import Unavailable
from service.store.migrate import DAEMON_PATIENCE_SECONDS, migrate
from solver.resources import cores
from worker.app import Worker
from worker.task_events import TaskEvents

METRICS_OPTIONS = (
    click.Option(["--metrics-port"], type=click.IntRange(1, 65_535), help="Serve this worker's metrics, with no key."),
    click.Option(["--metrics-host"], default="127.0.0.1", show_default=True),
)


def default_slots() -> int:
    """One a core, and at least two so that one long job does not hold up every other."""
    return min(max(cores(), 2), 8)


class Solvers:
    """A Celery app, and the `Worker` that its worker runs. `database` is one that the process has open already."""

    def __init__(self, settings: Settings, database: Database | None = None) -> None:
        self._settings, self._database = settings, database
        self._worker: Worker | None = None
        self._was_told_to_stop = False
        self._on_hang_up: Any = None
        self.app = app = celery_app(settings)
        app.conf.worker_concurrency = default_slots()
        app.task(name=WORK_TASK, shared=False, send_events=False)(self._answer_ring)
        app.user_options["worker"].update(METRICS_OPTIONS)
        app.steps["worker"].add(type("Solvers", (_Step,), {"solvers": self}))
        signals.setup_logging.connect(self._set_up_logging, weak=False)
        signals.worker_shutting_down.connect(self._wind_down, weak=False)

    def is_ready(self) -> bool:
        return self._worker is not None and self._worker.ready

    def run(self, **options: Any) -> int:
        """As `celery worker` does, until a signal. Returns the exit status."""
        warnings.simplefilter("ignore", SecurityWarning)  # about pickles, which are not accepted
        self.app.set_current()
        self.app.set_default()  # where Celery's pool threads look a task up
        self._on_hang_up = signal.getsignal(signal.SIGHUP)
        controller = self.app.Worker(hostname=f"arcwise-{os.getpid()}@{socket.gethostname()}", quiet=True, **options)
        controller.start()
        return 0 if self._was_told_to_stop else int(controller.exitcode or 0)

    def create(self, controller: Any) -> Worker:
        queues = list(self.app.amqp.queues.consume_from)
        if odd := [queue for queue in queues if not re.fullmatch(QUEUE_NAME, queue)]:
            raise BadSetting(f"No job can name the queue {odd[0]!r}: use letters, digits, `_`, `-` and `.`")
        if self._database is None:
            migrate(database := Database(self._settings), DAEMON_PATIENCE_SECONDS)
            self._database = database
        if port := controller.options.get("metrics_port"):
            host = controller.options["metrics_host"]
            try:
                start_http_server(port, host)
            except OSError as error:
                raise BadSetting(f"Cannot listen on {host}:{port}: {error.strerror}") from None
        events = TaskEvents(self.app, controller.hostname) if controller.task_events else None
        self._worker = Worker(self._database, self._settings, controller.concurrency, queues, events)
        return self._worker

    def keep_hang_up_handler(self) -> None:
        """On SIGHUP Celery's own command restarts. Ours, perhaps under nohup, must not."""
        if self._on_hang_up is not None:
            signal.signal(signal.SIGHUP, self._on_hang_up)

    def _answer_ring(self) -> None:
        assert self._worker is not None
        self._worker.answer_ring()

    def _set_up_logging(self, loglevel: int, logfile: str | None, **_: Any) -> None:
        logs.configure(self._settings, loglevel, logfile)

    def _wind_down(self, **_: Any) -> None:
        """At the signal itself: Celery may first wait for a broker, and jobs must not wait to be handed back."""
        self._was_told_to_stop = True
        if self._worker:
            self._worker.wind_down()


class _Step(bootsteps.StartStopStep):
    requires = ("celery.worker.components:Pool",)  # so that it stops first, which ends the pool's tasks
    solvers: Solvers

    def __init__(self, controller: Any, **options: Any) -> None:
        super().__init__(controller, **options)
        if (_pool_was_chosen() and controller.pool_cls is not TaskPool) or options.get("autoscale"):
            raise click.UsageError(
                "Arcwise needs --pool=threads, which is its default, and no --autoscale: "
                "a thread of the worker supervises each solver process, and --concurrency says how many."
            )
        controller.pool_cls = TaskPool
        # Workers have nothing to tell each other.
        is_watched = controller.app.conf.worker_enable_remote_control
        controller.options.update(without_mingle=True, without_gossip=True, without_heartbeat=not is_watched)

    def create(self, controller: Any) -> Any:
        try:
            return self.solvers.create(controller)
        except BadSetting as error:
            raise click.UsageError(str(error)) from None
        except Unavailable as error:
            raise click.ClickException(f"The database is unavailable: {error}") from None

    def start(self, controller: Any) -> None:
        self.solvers.keep_hang_up_handler()
        super().start(controller)

    def terminate(self, controller: Any) -> None:
        self.stop(controller)


def _pool_was_chosen() -> bool:
    """Celery's command passes its own default on as if it had been given."""
    command = click.get_current_context(silent=True)
    return command is not None and command.get_parameter_source("pool") not in (None, ParameterSource.DEFAULT)
