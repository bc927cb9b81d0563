"""A problem's own advice on how to search it."""

from typing import NamedTuple

ORDERS = ("input_order", "first_fail", "anti_first_fail", "smallest", "largest", "max_regret")
CHOICES = ("min", "max", "median", "middle", "random", "split", "reverse_split")


class Phase(NamedTuple):
    positions: list[int]  # of the variables to fix
    order: str  # which of them comes next
    choice: str  # which of its values is tried first
