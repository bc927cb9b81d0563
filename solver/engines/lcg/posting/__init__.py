"""How each operator of the model becomes clauses, differences and propagators."""
