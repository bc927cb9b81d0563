"""Prices that need further solves: payments, and what a losing bid would have had to offer."""
