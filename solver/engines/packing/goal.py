"""What an exact search is asked for, and why it hands control back."""

from enum import IntEnum


class Want(IntEnum):
    BETTER = 0
    """Allocations that reach the floor, each of which raises it."""
    EARLIER = 1
    """Those, and allocations one unit below the floor that come before the rival in the order of ties."""
    EVERY = 2
    """Each allocation that reaches the floor, once."""


class Event(IntEnum):
    PAUSED = 0
    FOUND = 1
    EXHAUSTED = 2
