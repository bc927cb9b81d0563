predicate fzn_inverse_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: holds) =
    arcwise_inverse_reif(xs, arcwise_first(xs), ys, arcwise_first(ys), holds);
