predicate fzn_bin_packing_load(array[int] of var int: loads, array[int] of var int: bins, array[int] of int: sizes) =
    arcwise_bin_packing(bins, arcwise_first(loads), sizes, loads) /\ sum(loads) = sum(sizes) /\
    forall(b in index_set(loads))(loads[b] = sum(i in index_set(bins))(sizes[i] * (bins[i] = b)));
