"""A client for the Arcwise service."""

from arcwise_client.asynchronous import AsyncClient
from arcwise_client.callbacks import verify_callback
from arcwise_client.client import Client
from arcwise_client.errors import (
    ArcwiseError,
    BadSignature,
    BadValue,
    CutShort,
    Fault,
    JobFailed,
    Refused,
    StillRunning,
    Unreachable,
)
from arcwise_client.kinds import (
    Allocation,
    AuctionReport,
    Change,
    Plan,
    Reference,
    Roster,
    RosterReport,
    ScheduleReport,
)
from arcwise_client.replies import Check, Event, Job, Preview, Progress, Reading, Result, Scenario, Study

__all__ = [
    "Allocation",
    "ArcwiseError",
    "AsyncClient",
    "AuctionReport",
    "BadSignature",
    "BadValue",
    "Change",
    "Check",
    "Client",
    "CutShort",
    "Event",
    "Fault",
    "Job",
    "JobFailed",
    "Plan",
    "Preview",
    "Progress",
    "Reading",
    "Reference",
    "Refused",
    "Result",
    "Roster",
    "RosterReport",
    "Scenario",
    "ScheduleReport",
    "StillRunning",
    "Study",
    "Unreachable",
    "verify_callback",
]
