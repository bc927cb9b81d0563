predicate fzn_alldifferent_except_0_reif(array[int] of var int: xs, var bool: holds) =
    arcwise_all_different_except_reif(xs, {0}, holds);
