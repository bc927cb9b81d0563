"""Linear programmes: exact in rationals, and in floating point by HiGHS."""
