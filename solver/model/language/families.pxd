from solver.model cimport build
from solver.model.evaluate cimport Evaluator
from solver.model.language.expand cimport Expander
from solver.model.language.loops cimport Loop
from solver.model.language.scope cimport Scope
from solver.model.language.syntax cimport Binding, Syntax
from solver.model.nodes cimport Node


cdef class _Substituter(Expander):
    cdef Evaluator value_of

    cpdef value(self, Syntax tree)


cpdef bint holds_throughout(Syntax family, Scope scope, Evaluator value_of) except -1
cpdef Syntax family_in(Syntax tree)
cpdef list members_of(Syntax family, Scope scope, bint every=*)

cdef _as_condition(value, Scope scope)
cdef dict _as_where(list looping, dict converted)
cdef bint _is_data(value) except -1
cdef _as_json(value)
