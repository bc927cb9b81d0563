"""For Celery's own commands: `celery -A worker.celery worker`, `inspect` and `flower`."""

from service.settings import BadSetting, Settings
from worker.bootstep import Solvers

try:
    app = Solvers(Settings.from_environment()).app
except BadSetting as error:
    raise SystemExit(f"Error: {error}") from None
