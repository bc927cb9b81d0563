predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
    forall(i in index_set(d))(d[i] >= 0) /\ arcwise_no_overlap(s, d) /\
    % Arcwise lets a task of no length stand anywhere.
    forall(i, j in index_set(d) where i < j /\ min(lb(d[i]), lb(d[j])) <= 0)(
        s[i] + d[i] <= s[j] \/ s[j] + d[j] <= s[i]
    );
