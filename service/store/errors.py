"""What the store refuses, and why. Each message is fit to show to the caller."""


class Unavailable(Exception):
    """The database is down, locked or full. The same call may work later."""


class DiskFull(Unavailable):
    """There is no room to store more."""


class Refused(RuntimeError):
    """The database refused a statement. Trying again would not help."""


class NotFound(Exception):
    """There is no such thing, or it is another caller's."""


class Conflict(Exception):
    """The request contradicts what is stored."""


class Duplicate(Exception):
    """A row with that unique value is stored already."""


class QueueFull(Exception):
    """The caller already has as many queued jobs as it may."""


class LeaseLost(Exception):
    """The job was cancelled, removed or given to another attempt, so this attempt may write no more."""
