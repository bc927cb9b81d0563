predicate fzn_diffn(
    array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy
) =
    arcwise_no_overlap_2d(x, y, dx, dy) /\
    % Arcwise lets a rectangle of no area stand anywhere.
    forall(i, j in index_set(x) where i < j /\ min([lb(dx[i]), lb(dx[j]), lb(dy[i]), lb(dy[j])]) <= 0)(
        x[i] + dx[i] <= x[j] \/ y[i] + dy[i] <= y[j] \/ x[j] + dx[j] <= x[i] \/ y[j] + dy[j] <= y[i]
    );
