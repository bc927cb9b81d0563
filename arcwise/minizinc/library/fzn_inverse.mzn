predicate fzn_inverse(array[int] of var int: xs, array[int] of var int: ys) =
    arcwise_inverse(xs, arcwise_first(xs), ys, arcwise_first(ys));
