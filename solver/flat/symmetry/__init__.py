"""Finds interchangeable variables and values, and rules that keep one solution of each set of mirror images.

The rules keep the optimum and feasibility, and nothing else. Counts, ties, conflicts and proofs never see them.
"""
