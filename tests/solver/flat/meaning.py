"""What a flat model means, written apart from the flattener and the engines."""

import itertools

from solver.flat.flat import EXPRESSION, NONE, TRUE, Kind
from solver.model.evaluate import apply, evaluate


def is_true(literal, values):
    return literal == TRUE if literal < 0 else values[literal >> 1] != literal & 1


def row_holds(flat, row, values):
    terms = range(flat.starts[row], flat.starts[row + 1])
    total = sum(int(flat.weights[at]) * values[flat.columns[at]] for at in terms)
    inside = flat.row_lower[row] <= total <= flat.row_upper[row]
    return not is_true(flat.guards[row], values) or inside != (flat.kinds[row] == Kind.OUTSIDE)


def general_holds(general, values):
    if general.op == EXPRESSION:
        return evaluate(general.node, values)
    args = [
        offset + (variable != NONE and weight * values[variable]) for variable, weight, offset in general.args.tolist()
    ]
    wanted = general.holds if general.result == NONE else values[general.result]
    return not is_true(general.guard, values) or apply(general.node, args) == wanted


def admits(flat, values):
    values = list(map(int, values))
    return (
        all(lo <= value <= hi for lo, value, hi in zip(flat.lower, values, flat.upper, strict=True))
        and not any(first <= values[variable] <= last for variable, first, last in flat.gaps)
        and all(row_holds(flat, row, values) for row in range(flat.row_count))
        and all(general_holds(general, values) for general in flat.generals)
    )


def cost(flat, values):
    return flat.cost_offset + int(flat.cost_weights @ values[flat.cost_columns])


def assignments(model):
    return map(list, itertools.product(*(variable.domain for variable in model.variables)))
