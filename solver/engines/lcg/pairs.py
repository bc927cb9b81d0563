"""Atoms and views as Python sees them: the pairs that `atoms.pxd` describes."""

from typing import TypeAlias

Atom: TypeAlias = tuple[int, int]  # slot >= value
View: TypeAlias = tuple[int, int]  # slot + offset

TRUE: Atom = (0, 0)
FALSE: Atom = (1, 1)


def negation(atom: Atom) -> Atom:
    return atom[0] ^ 1, 1 - atom[1]


def opposite(view: View) -> View:
    return view[0] ^ 1, -view[1]


def shifted(view: View, offset: int) -> View:
    return view[0], view[1] + offset


def at_least(view: View, value: int) -> Atom:
    return view[0], value - view[1]


def at_most(view: View, value: int) -> Atom:
    return view[0] ^ 1, view[1] - value


def exactly(view: View, value: int) -> list[Atom]:
    return [at_least(view, value), at_most(view, value)]


def variable_of(view: View) -> int:
    return view[0] >> 1


def underlying(view: View, value: int) -> int:
    """The value of the view's variable at which the view is `value`."""
    return view[1] - value if view[0] & 1 else value - view[1]
