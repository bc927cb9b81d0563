predicate fzn_bin_packing_capa(array[int] of int: capacities, array[int] of var int: bins, array[int] of int: sizes) =
    arcwise_bin_packing(bins, arcwise_first(capacities), sizes, capacities);
