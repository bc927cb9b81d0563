"""Compiled interval arithmetic, rounded outward."""
