"""Core-guided search, for objectives that are long sums."""
