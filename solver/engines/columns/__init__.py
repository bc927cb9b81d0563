"""The engine `columns`, for models whose blocks meet only in sums: a descent, and then column generation."""
