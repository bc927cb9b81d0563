from solver.model.nodes cimport Node


cpdef as_row(Node condition)
