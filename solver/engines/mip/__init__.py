"""Engines for any linear model over integers, all guided by its linear relaxation."""
