"""`arcwise` with its fence broken, so that a worker may write after its lease. The audit must catch that."""

from pathlib import Path

from arcwise.main import main
from service.store import transitions

FENCE = '_FENCE = THE_JOB & (jobs.c.attempts == bindparam("attempt")) & _RUNNING'


def source() -> str:
    text = Path(transitions.__file__).read_text()
    assert FENCE in text
    return text.replace(FENCE, "_FENCE = THE_JOB")


if __name__ == "__main__":
    exec(source(), vars(transitions))
    main(prog_name="arcwise")
