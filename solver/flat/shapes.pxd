from solver.model.nodes cimport Node


cdef inline Node positive(Node node):
    return <Node> node.args[0] if node.op == "not" else node

cdef inline bint is_test(Node node) except -1:
    """Whether it compares one term with a constant."""
    return (node.op == "le" or node.op == "eq") and not (<Node> node.args[0]).is_linear

cdef bint are_two_orders(Node below, Node above) except -1
cdef tuple pair_in(Node condition, bint only_irregular)
