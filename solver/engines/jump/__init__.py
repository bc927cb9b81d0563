"""Local search over whole assignments, for any model: by weighted violations, and by annealing."""
