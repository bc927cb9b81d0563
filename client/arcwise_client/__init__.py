"""A client for the Arcwise service."""

from arcwise_client.callbacks import verify_callback
from arcwise_client.client import Client
from arcwise_client.errors import (
    ArcwiseError,
    BadSignature,
    CutShort,
    Fault,
    JobFailed,
    Refused,
    StillRunning,
    Unreachable,
)
from arcwise_client.replies import Check, Event, Job, Progress, Reference, Result

__all__ = [
    "ArcwiseError",
    "BadSignature",
    "Check",
    "Client",
    "CutShort",
    "Event",
    "Fault",
    "Job",
    "JobFailed",
    "Progress",
    "Reference",
    "Refused",
    "Result",
    "StillRunning",
    "Unreachable",
    "verify_callback",
]
