"""The problem kind `auction`: its bids, its rules, what an award means, and its report."""
