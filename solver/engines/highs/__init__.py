"""HiGHS, for linear programmes with or without integers."""
