predicate fzn_table_int_reif(array[int] of var int: xs, array[int, int] of int: rows, var bool: holds) =
    if length(xs) = 0 then holds = (true)
    else arcwise_table_reif(xs, array1d(rows), holds) endif;
