"""The kinds of problem, one a folder."""
