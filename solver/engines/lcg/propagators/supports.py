# cython: language_level=3, infer_types=True
"""One arc of a tabulated binary constraint: the target keeps the values that some value of the source allows.

Arc consistent, a word at a time (Lecoutre and Vion, 2008). A run ends as soon as every value has a support.
"""

import cython
from cython import address, cast
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.lcg.atoms import Atom, View
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.propagators.bits import has
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word
from cython.cimports.solver.native.intrinsics import trailing_zeros


@cython.final
@cython.cclass
class Supports(Propagator):
    source: cython.int
    target: cython.int
    row_words: cython.int
    allowed: cython.pointer[Word]  # a row for each bit of the source
    unsupported: cython.pointer[Word]

    def __init__(self, store: Store, source: int, target: int, allowed: bytes) -> None:
        """Both variables have bitsets. Each row of `allowed` is as many words as the target's."""
        Propagator.__init__(self, store, Priority.NORMAL)
        self.watch(store, (2 * source, 0), Event.CHANGED)
        self.source, self.target, self.row_words = source, target, (len(store.bitset(target)) + 63) // 64
        self.allowed = cast(cython.pointer[Word], store.allocate(len(allowed), 1))
        memcpy(self.allowed, cast(cython.p_char, allowed), len(allowed))
        self.unsupported = cast(cython.pointer[Word], store.zeros(self.row_words))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        source, target = address(store.variables[self.source]), address(store.variables[self.target])
        memcpy(self.unsupported, target.words, self.row_words * cython.sizeof(Word))
        for place in range((source.span + 63) >> 6):
            word: Word = source.words[place]
            while word:
                row = self.allowed + (64 * place + trailing_zeros(word)) * self.row_words
                word &= word - 1
                left: Word = 0
                for index in range(self.row_words):
                    self.unsupported[index] &= ~row[index]
                    left |= self.unsupported[index]
                if not left:
                    return True
        for index in range(self.row_words):
            word = self.unsupported[index]
            while word:
                bit = 64 * index + trailing_zeros(word)
                word &= word - 1
                store.defer(bit)
                if not store.remove(View(2 * self.target, 0), target.base + bit):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        source = address(store.variables[self.source])
        for bit in range(source.span):
            if has(self.allowed + bit * self.row_words, note):
                store.cite(store.absence(View(2 * self.source, 0), source.base + bit))
