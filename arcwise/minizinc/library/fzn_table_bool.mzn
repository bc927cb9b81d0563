predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: rows) =
    if length(xs) = 0 then (true)
    else arcwise_table(xs, array1d(rows)) endif;
