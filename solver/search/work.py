"""The one table of work ratios: what each engine's own unit takes on a usual core, in seconds."""

from solver.model.model import Model

# Loading, for each variable and constraint of the model.
KERNEL_LOADING = 2e-5
CPSAT_LOADING = 4e-5
GRAPH_LOADING = 2e-5
A_CHECK = 2e-6

KERNEL_LINE, KERNEL_GENERAL = 2e-6, 1e-4  # loading again, once the flat model is known
GRAPH_CELL = 4e-6

KERNEL_STEP = 3e-9
CREEPING_STEP = 5e-7  # with its part of the hunt for a cycle
KERNEL_CALL = 2e-5
A_NEIGHBOURHOOD = 3e-4
A_NEIGHBOURHOOD_VARIABLE = 1e-7
GRAPH_STEP = 6e-9
DIVE_STEP = 1e-8
SYMMETRY_STEP = 2e-9

CPSAT_SECOND = 2.0  # of its deterministic time
CPSAT_SECOND_WITH_INTERVALS = 12.0

PACKING_OPERATION = 1e-9

# A warm simplex: for each solve, and for each row and column at each solve and at each pivot.
LP_SOLVE, LP_SOLVE_LINE, LP_PIVOT_LINE = 2e-4, 3e-7, 1.2e-8
RELAXATION_CALL = 2e-4
RELAXATION_ENTRY = 4e-8  # for each entry, row and column in one solve
PIVOT_ENTRY = 3e-9  # and in each of its pivots
CUT_ENTRY = 2e-6

ROUTING_ARC = 6e-7  # to read
ROUTING_SLOT = 2e-9

BUCKET_ENTRY = 2e-8
BUCKET_NODE = 1e-7
SWEEP_READ = 2e-9

BLOCK_SWEEP_VALUE = 1e-6  # for each value of each variable
PRICING_ROUND_VALUE = 3e-6

ROSTER_MOVE = 1.5e-7
ROSTER_LOWERING = 1e-5  # for each value of a person's day, and each place of a pattern

SHORTAGE_TERM = 2e-6
SHORTAGE_FLOW = 1e-3
SHORTAGE_ARC = 3e-7

SHOP_STEP = 1.1e-9
SHOP_CHECK = 3e-5  # for each task of a plan
SHOP_LOWERING = 5e-5  # for each part of the general model


def size_of(model: Model) -> int:
    return len(model.variables) + len(model.constraints)
