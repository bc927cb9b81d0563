# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, has-type"
"""The record of a search's reasoning, as one flat array of 64-bit integers.

A record is `kind, source, atom count, hint count`, then a `slot, value` pair for each atom, then the hints.
Its id is its rank in the log, and a hint is the id of an earlier record.

INFER     The atoms cannot all hold, by the meaning of `source`.
LEARN     The atoms cannot all hold, by the hints (in no order) and the root facts. No atoms: the search is over.
ROOT      The atom holds from now on, by the hint.
SOLUTION  The atoms give the model's variables.
CUT       The atoms cannot all hold, by a sum of linear inequalities.
"""

from array import array
from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.atoms import Atom
from cython.cimports.solver.engines.lcg.proof_log import Record as Record
from cython.cimports.solver.engines.lcg.proof_log import Source as Source
from cython.cimports.solver.native.memory import append, release

HEADER_CELLS = cython.declare(cython.int, 4)


class ProofLog:
    def __init__(self, max_bytes: int = 1 << 28, every_inference: bool = False) -> None:
        """Past `max_bytes` the search goes on unlogged. `every_inference` also logs those that no conflict uses."""
        self.max_cells = max_bytes // cython.sizeof(cython.longlong)
        self.every_inference = every_inference

    def __dealloc__(self) -> None:
        release(address(self.pool))

    def words(self) -> Sequence[int]:
        return array("q", cast(cython.p_char, self.cells.items)[: 8 * cast(cython.Py_ssize_t, self.cells.size)])

    def hint(self, step: cython.int) -> cython.void:
        append(address(self.pool), address(self.hints), step)

    def write(
        self, kind: Record, source: cython.int, atoms: cython.pointer[Atom], atom_count: cython.int
    ) -> cython.int:
        hint_count = self.hints.size if kind == Record.LEARN or kind == Record.ROOT else 0
        self.hints.size -= hint_count
        if self.overflowed or self.cells.size + HEADER_CELLS + 2 * atom_count + hint_count > self.max_cells:
            self.overflowed = True
            return 0
        pool, cells = address(self.pool), address(self.cells)
        append(pool, cells, kind)
        append(pool, cells, source)
        append(pool, cells, atom_count)
        append(pool, cells, hint_count)
        for index in range(atom_count):
            append(pool, cells, atoms[index].slot)
            append(pool, cells, atoms[index].value)
        for index in range(hint_count):
            append(pool, cells, self.hints.items[index])
        self.overflowed = pool.exhausted
        self.count += 1
        return self.count - 1
