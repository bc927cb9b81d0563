"""Models that colour a graph with the fewest colours."""
