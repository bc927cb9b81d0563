predicate fzn_circuit(array[int] of var int: xs) =
    if length(xs) = 1 then (false)
    else arcwise_circuit(xs, arcwise_first(xs)) endif;
