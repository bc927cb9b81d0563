predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: holds) =
    arcwise_subcircuit_reif(xs, arcwise_first(xs), holds);
