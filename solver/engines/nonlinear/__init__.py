"""Nonlinear programmes: branch and prune over intervals."""
