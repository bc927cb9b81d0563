% The constraints that reach Arcwise whole. Each means what the global of that name does in a csp;
% `first` is the index from which positions or values count.
include "nosets.mzn";

predicate arcwise_all_different(array[int] of var int: xs);
predicate arcwise_all_different_reif(array[int] of var int: xs, var bool: holds);
predicate arcwise_all_different_except(array[int] of var int: xs, set of int: free);
predicate arcwise_all_different_except_reif(array[int] of var int: xs, set of int: free, var bool: holds);
predicate arcwise_lex_less(array[int] of var int: xs, array[int] of var int: ys);
predicate arcwise_lex_less_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: holds);
predicate arcwise_lex_less_equal(array[int] of var int: xs, array[int] of var int: ys);
predicate arcwise_lex_less_equal_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: holds);
predicate arcwise_table(array[int] of var int: xs, array[int] of int: rows);
predicate arcwise_table_reif(array[int] of var int: xs, array[int] of int: rows, var bool: holds);
predicate arcwise_regular(
    array[int] of var int: xs, int: first, int: width, array[int] of int: targets, int: start, set of int: accepting
);
predicate arcwise_regular_reif(
    array[int] of var int: xs, int: first, int: width, array[int] of int: targets, int: start, set of int: accepting, var bool: holds
);
predicate arcwise_circuit(array[int] of var int: xs, int: first);
predicate arcwise_circuit_reif(array[int] of var int: xs, int: first, var bool: holds);
predicate arcwise_subcircuit(array[int] of var int: xs, int: first);
predicate arcwise_subcircuit_reif(array[int] of var int: xs, int: first, var bool: holds);
predicate arcwise_inverse(array[int] of var int: xs, int: first_x, array[int] of var int: ys, int: first_y);
predicate arcwise_inverse_reif(
    array[int] of var int: xs, int: first_x, array[int] of var int: ys, int: first_y, var bool: holds
);
predicate arcwise_cumulative(
    array[int] of var int: starts, array[int] of var int: durations, array[int] of var int: demands, var int: capacity
);
predicate arcwise_cumulative_reif(
    array[int] of var int: starts, array[int] of var int: durations, array[int] of var int: demands, var int: capacity, var bool: holds
);
predicate arcwise_cardinality(array[int] of var int: xs, array[int] of int: values, array[int] of var int: counts);
predicate arcwise_n_values(array[int] of var int: xs, var int: n);
predicate arcwise_no_overlap(array[int] of var int: starts, array[int] of var int: durations);
predicate arcwise_no_overlap_2d(
    array[int] of var int: xs, array[int] of var int: ys, array[int] of var int: widths, array[int] of var int: heights
);
predicate arcwise_bin_packing(
    array[int] of var int: bins, int: first, array[int] of int: sizes, array[int] of var int: capacities
);

function int: arcwise_first(array[int] of var int: xs) = if length(xs) = 0 then 1 else min(index_set(xs)) endif;
