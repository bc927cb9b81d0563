predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: rows) =
    if length(xs) = 0 then (true)
    else arcwise_table(xs, array1d(rows)) endif;
