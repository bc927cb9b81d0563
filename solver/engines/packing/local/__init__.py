"""Heuristics. They find good allocations early and prove nothing."""
