"""Engines for a 0-1 program over integers, such as an auction of bundles."""
