predicate fzn_alldifferent_except_reif(array[int] of var int: xs, set of int: free, var bool: holds) =
    arcwise_all_different_except_reif(xs, free, holds);
