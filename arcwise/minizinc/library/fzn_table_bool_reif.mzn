predicate fzn_table_bool_reif(array[int] of var bool: xs, array[int, int] of bool: rows, var bool: holds) =
    if length(xs) = 0 then holds = (true)
    else arcwise_table_reif(xs, array1d(rows), holds) endif;
