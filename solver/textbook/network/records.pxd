# The records that a compiled network is made of. A value is known by its index in its variable's sorted domain;
# a *slot* numbers one (variable, index) pair across the whole network.

ctypedef struct Variable:
    int declared               # how many values it began with
    int size                   # how many it has now
    int word_count
    int chosen                 # the index that a search has assigned, or NONE
    int first_slot
    long long* values          # ascending
    unsigned long long* bits   # one bit for each value that is left
    int degree                 # arcs[:degree] lead to constraints
    int term_count             # arcs[degree : degree + term_count] lead to terms of the objective
    int* arcs

# A constraint, or a term of the objective. Its position is also that of its routine.
ctypedef struct Constraint:
    int kind
    int arity
    int first_arc
    int hook                   # of a plug-in's filter
    bint bounds_only
    bint domain_only
    bint shallow               # searching for its supports proved too costly
    long long low              # SUM: the range that the sum must lie in
    long long high             # DISTINCT: how many keys there are; TABLE: how many rows
    long long failures         # one more than the times that it caused a dead end

# The place of one variable in one constraint.
ctypedef struct Arc:
    int constraint
    int variable
    int other                  # the other variable of a binary constraint, or NONE
    int reverse                # the arc of `other`
    int wakes                  # the events on the variable that its constraint must hear of
    long long first_cell       # binary only: numbers the (arc, index) pairs
    long long* images          # SUM: each value's share; DISTINCT: each value's key; TABLE: each row's index
    unsigned long long* rows   # binary, memory allowing: for each value, the values of `other` that support it
    char* tabulated            # which rows have been filled

ctypedef struct Change:
    int variable
    int word
    unsigned long long removed

cdef enum:
    NONE = -1

cdef enum:
    GENERAL, SUM, DISTINCT, TABLE, PLUGIN

cdef enum:
    # Which values of a range go with a value of another variable. MIXED: perhaps only some.
    NO_VALUE, EVERY_VALUE, MIXED, UNTRIED

cdef enum:
    ON_DOMAIN = 1, ON_LEAST = 2, ON_GREATEST = 4, ON_FIXED = 8

cdef enum:
    # A constraint on more variables than this is also tested before all of them are assigned.
    NARROW = 3
