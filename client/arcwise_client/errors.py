"""Everything that the client raises."""

from collections.abc import Sequence
from typing import NamedTuple

from arcwise_client.replies import Job, Json, Reading


class ArcwiseError(Exception):
    pass


class Fault(NamedTuple):
    pointer: str  # into the request as it was sent
    detail: str


class Refused(ArcwiseError):
    """The service answered with an error. A 422 has a fault for each place, and a file its `reading` so far."""

    def __init__(
        self,
        status: int,
        detail: str,
        faults: Sequence[Fault] = (),
        reading: Json | None = None,
        remedies: Sequence[str] = (),
    ) -> None:
        super().__init__(status, detail, faults, reading, remedies)
        self.reading, self.remedies = Reading.of(reading) if reading else None, list(remedies)
        self.status, self.detail, self.faults = status, detail, list(faults)

    def __str__(self) -> str:
        return f"{self.status}: {'; '.join(f'{at}: {detail}' for at, detail in self.faults) or self.detail}"


class BadValue(ArcwiseError, ValueError, TypeError):
    """The request holds something that JSON cannot, such as a NaN. Nothing was sent."""

    def __init__(self, pointer: str, detail: str) -> None:
        super().__init__(pointer, detail)
        self.pointer, self.detail = pointer, detail

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}"


class Unreachable(ArcwiseError):
    """No whole answer came, even after the retries."""


class JobFailed(ArcwiseError):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"job {self.job.id} failed: {self.job.error}"


class CutShort(ArcwiseError):
    """A listing was ended by a limit that the request did not set, so there may be more solutions."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        limit = self.job.result and self.job.result.stopped_by
        return f"the listing of job {self.job.id} was cut short by {limit}; raise that, or pass partial=True"


class StillRunning(ArcwiseError, TimeoutError):
    """The wait is over, but the job goes on. `job` has its best result so far."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"job {self.job.id} is still {self.job.status}"


class BadSignature(ArcwiseError):
    """The callback did not come from the service, was changed, or is too old."""
