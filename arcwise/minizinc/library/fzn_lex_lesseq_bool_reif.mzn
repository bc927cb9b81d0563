predicate fzn_lex_lesseq_bool_reif(array[int] of var bool: xs, array[int] of var bool: ys, var bool: holds) =
    arcwise_lex_less_equal_reif(xs, ys, holds);
