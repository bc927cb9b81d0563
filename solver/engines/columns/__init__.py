"""The engine `columns`, for models whose blocks meet only in sums: a negotiation, and then column generation."""
