predicate fzn_circuit_reif(array[int] of var int: xs, var bool: holds) =
    if length(xs) = 1 then holds = (false)
    else arcwise_circuit_reif(xs, arcwise_first(xs), holds) endif;
