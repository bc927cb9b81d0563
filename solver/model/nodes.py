# cython: language_level=3, infer_types=True, annotation_typing=False
# mypy: disable-error-code="no-any-return"
"""Expressions as immutable, shared nodes. Make them with `build`; `evaluate` gives their meaning.

| op | args | data |
|---|---|---|
| var | | position in `Model.variables` |
| linear | terms: no constant, none linear, none twice | (coefficients, constant) |
| mul, floordiv, mod, pow | a, b | |
| abs | a | |
| min, max, n_values | items | |
| if | condition, then, otherwise | |
| element | index, *items | |
| le, eq | a (if linear, its constant is 0) | c: a <= c, a == c |
| in | a | frozenset of integers |
| not | a Boolean that is no `not` | |
| and, or | two or more Boolean nodes | |
| a global | its `lists`, joined | its constants; see `global_constraints` |
| plugin | arguments | name |

A node is *plain* when it and all below it are integer and total. Engines see only plain nodes, in which an operator
applied outside its range gives 0. These ops occur only before `plain` has rewritten a node: div, undefined, defined,
lt and ne (as le), and the functions of reals.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import cython
from cython import cast
from cython.cimports.libc.stdlib import calloc, free
from quicktions import Fraction

from solver.stop import checkpoint

_NODES_BETWEEN_CHECKPOINTS = cython.declare(cython.size_t, 1024)
_MIXER = cython.declare(cython.size_t, 1_000_003)

# Every live node, by the hash of its shape. The table holds no references: a node leaves it as it dies.
_buckets = cython.declare(cython.pp_void, cython.NULL)
_bucket_count = cython.declare(cython.size_t, 0)
_node_count = cython.declare(cython.size_t, 0)


@cython.no_gc  # nodes only point downwards, so they form no cycle
@cython.cclass
class Node:
    """Equal nodes are one object, so `is` compares them and they hash by identity."""

    op: str
    args: tuple[Expr, ...]
    data: Any
    sizes: tuple[int, ...]  # of a global's argument lists
    lo: Any  # integers on a plain node; elsewhere they may be fractions or infinite
    hi: Any
    is_bool: bool
    integral: bool
    total: bool  # has a value under every assignment
    plain: bool
    depth: int
    magnitude: Any  # no value or partial sum at or below this node is larger in size
    position: int
    is_linear: bool
    key: int
    chained: Any

    def __dealloc__(self) -> None:
        if self.depth:  # else it was only a pattern to look for
            _unlink(self)

    def has_shape_of(self, other: Node) -> bool:
        return (
            self.key == other.key
            and self.op == other.op
            and self.is_bool == other.is_bool
            and self.integral == other.integral
            and self.total == other.total
            and self.args == other.args
            and self.data == other.data
            and self.lo == other.lo
            and self.hi == other.hi
            and self.sizes == other.sizes
        )

    def inherit(self) -> int:
        """Takes on what follows from the arguments, and returns the depth."""
        deepest = 0
        magnitude = max(self.magnitude, -self.lo, self.hi)
        for arg in self.args:
            if isinstance(arg, Node):
                below = cast(Node, arg)
                self.plain = self.plain and below.plain
                deepest = max(deepest, below.depth)
                size = below.magnitude
            else:
                self.plain = self.plain and isinstance(arg, int)
                size = abs(arg)
            if size > magnitude:
                magnitude = size
        self.magnitude = magnitude
        return deepest + 1

    @property
    def lists(self) -> list[tuple[Expr, ...]]:
        """A global's argument lists."""
        lists, first = [], 0
        for size in self.sizes:
            lists.append(self.args[first : first + size])
            first += size
        return lists

    def __repr__(self) -> str:
        if self.op == "var":
            return f"v{self.data}"
        return f"{self.op}({', '.join(map(repr, self.args))}{'' if self.data is None else f'; {self.data}'})"


Expr: TypeAlias = Node | int | Fraction  # the constants True and False are integers too
UNBOUNDED = (-math.inf, math.inf)


def make(
    op: str,
    args: tuple[Expr, ...],
    data: Any = None,
    span: tuple[Any, Any] | None = None,
    sizes: tuple[int, ...] = (),
    integral: bool = True,
    total: bool = True,
    plain: bool = True,
    magnitude: Any = 0,
) -> Node:
    """The one node of this shape. Without `span` it is Boolean. `plain=False` marks an op that needs rewriting."""
    node = cast(Node, Node.__new__(Node))
    node.op, node.args, node.data, node.sizes = op, args, data, sizes
    node.is_bool, node.integral, node.total = span is None, integral, total
    node.lo, node.hi = (0, 1) if span is None else span
    node.key = _hash_of(node)
    if _node_count >= _bucket_count:
        _grow()
    cursor = _bucket(node)[0]
    while cursor:
        known = cast(Node, cursor)
        if known.has_shape_of(node):
            return known
        cursor = known.chained
    if not _node_count % _NODES_BETWEEN_CHECKPOINTS:
        checkpoint()
    node.plain, node.magnitude = plain and integral and total, magnitude
    node.position, node.is_linear = data if not args and op == "var" else -1, op == "linear"
    node.depth = node.inherit()
    _link(node)
    return node


def variables(first: int, count: int, span: tuple[Any, Any] | None, integral: bool) -> list[Node]:
    """Like variables at consecutive positions."""
    return [make("var", (), position, span, (), integral) for position in range(first, first + count)]


def _hash_of(node: Node) -> cython.size_t:
    key = cast(cython.size_t, hash(node.op))
    key = key * _MIXER + cast(cython.size_t, hash(node.args))
    key = key * _MIXER + _hash_of_data(node.data)
    key = key * _MIXER + _hash_of_data(node.hi)
    return key ^ (key >> 29)


def _hash_of_data(data: Any) -> cython.size_t:
    """Equal data hash alike. A fraction's own hash would cost a modular inverse."""
    if type(data) is Fraction:
        return cast(cython.size_t, hash(data.numerator)) + cast(cython.size_t, hash(data.denominator) - 1) * _MIXER
    if type(data) is not tuple:
        return cast(cython.size_t, hash(data))
    key = cast(cython.size_t, len(data))
    for entry in cast(tuple, data):
        key = (key ^ (key >> 29)) * _MIXER + _hash_of_data(entry)
    return key


def _bucket(node: Node) -> cython.pp_void:
    return _buckets + (node.key & (_bucket_count - 1))


def _link(node: Node) -> None:
    global _node_count
    bucket = _bucket(node)
    node.chained = bucket[0]
    bucket[0] = cast(cython.p_void, node)
    _node_count += 1


def _unlink(node: Node) -> None:
    global _node_count
    link = _bucket(node)
    while link[0] != cast(cython.p_void, node):
        link = cython.address(cast(Node, link[0]).chained)
    link[0] = node.chained
    _node_count -= 1


def _grow() -> None:
    global _buckets, _bucket_count, _node_count
    old, old_count = _buckets, _bucket_count
    count = cast(cython.size_t, max(4 * old_count, 1024))
    fresh = cast(cython.pp_void, calloc(count, cython.sizeof(cython.p_void)))
    if not fresh:
        raise MemoryError
    _buckets, _bucket_count, _node_count = fresh, count, 0
    for index in range(cast(cython.Py_ssize_t, old_count)):
        cursor = old[index]
        while cursor:
            node = cast(Node, cursor)
            cursor = node.chained
            _link(node)
    free(old)


def bounds(expr: Expr) -> tuple[Any, Any]:
    return (cast(Node, expr).lo, cast(Node, expr).hi) if isinstance(expr, Node) else (expr, expr)


def is_bool(expr: object) -> bool:
    return cast(Node, expr).is_bool if isinstance(expr, Node) else isinstance(expr, bool)


def is_integral(expr: Expr) -> bool:
    return cast(Node, expr).integral if isinstance(expr, Node) else isinstance(expr, int)


def is_total(expr: Expr) -> bool:
    return not isinstance(expr, Node) or cast(Node, expr).total


def terms_of(expr: Expr) -> tuple[tuple[Any, ...], tuple[Node, ...], Any]:
    """Any expression as (coefficients, terms, constant)."""
    if not isinstance(expr, Node):
        return (), (), expr
    node = cast(Node, expr)
    if node.is_linear:
        return node.data[0], node.args, node.data[1]
    return (1,), (node,), 0


def is_over_variables(expr: Expr) -> bool:
    """Whether it is a linear function of variables."""
    if not isinstance(expr, Node):
        return True
    node = cast(Node, expr)
    if not node.is_linear:
        return node.position >= 0
    for term in node.args:
        if cast(Node, term).position < 0:
            return False
    return True


def walk(roots: Iterable[Expr]) -> Iterator[Node]:
    """Each node at or below the roots, once, and after its arguments."""
    seen: set[Node] = set()
    stack: list[Node | None] = []  # None stands above a node whose arguments are being walked
    for root in roots:
        if isinstance(root, Node):
            stack.append(root)
        while stack:
            node = stack.pop()
            if node is None:
                yield cast(Node, stack.pop())
            elif node not in seen:
                seen.add(node)
                stack.append(node)
                stack.append(None)
                for arg in reversed(cast(Node, node).args):
                    if isinstance(arg, Node):
                        stack.append(arg)


def scope(expr: Expr) -> list[int]:
    """The positions of the variables that the expression mentions, in order of appearance."""
    return [cast(Node, node).data for node in walk([expr]) if cast(Node, node).position >= 0]
