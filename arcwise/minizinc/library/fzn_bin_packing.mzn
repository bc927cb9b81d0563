predicate fzn_bin_packing(int: capacity, array[int] of var int: bins, array[int] of int: sizes) =
    if length(bins) = 0 then true
    else arcwise_bin_packing(bins, lb_array(bins), sizes, [capacity | b in lb_array(bins)..ub_array(bins)]) endif;
