predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: free) =
    arcwise_all_different_except(xs, free);
