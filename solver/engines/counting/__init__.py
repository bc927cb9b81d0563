"""Counts solutions without listing them, where the structure allows."""
