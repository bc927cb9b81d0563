"""Finds rules that ask for more of something than other rules allow."""
