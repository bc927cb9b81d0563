predicate fzn_lex_lesseq_int_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: holds) =
    arcwise_lex_less_equal_reif(xs, ys, holds);
