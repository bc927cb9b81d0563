# The codes in a flat model's arrays. `flat.py` gives the layout.

cpdef enum Kind:
    LINEAR  # lower <= sum <= upper
    CLAUSE  # a linear row too: weights are 1 or -1, one literal must hold, and it has no guard
    OUTSIDE  # the sum is not in lower..upper, which is one value unless the row has one term

cpdef enum Role:
    DECLARED  # by the model
    SWITCH  # turns a constraint on
    SUM  # equals a linear expression
    FUNCTION  # the result of a general
    CONDITION  # the truth of a Boolean expression
    ORDER  # which of two tasks comes first
    # The tests, which ask about one variable:
    EQUALS
    AT_MOST
    MEMBER

cpdef enum Form:
    ROWS  # every condition is broken down
    PAIRS  # an irregular condition on two variables stays whole, for an engine that tabulates it
    WHOLE  # so does every compound condition on two variables, and every global
    TERMS  # each row follows from the meaning of one node, so that a proof can cite it

cdef enum:
    TRUE = -2
    FALSE = -1
    NONE = -1

cdef extern from *:
    const long long UNLIMITED "(1LL << 62)"


cdef inline long long clipped(long long limit) noexcept nogil:
    return min(max(limit, -UNLIMITED), UNLIMITED)

cdef inline long long less(long long limit, long long amount) noexcept nogil:
    """An open limit stays open."""
    return limit if limit == UNLIMITED or limit == -UNLIMITED else clipped(limit - amount)
