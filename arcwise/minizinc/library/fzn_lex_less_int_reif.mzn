predicate fzn_lex_less_int_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: holds) =
    arcwise_lex_less_reif(xs, ys, holds);
