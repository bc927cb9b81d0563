"""Plain expressions compiled for evaluation on values and on ranges, without the GIL."""
