"""Branch and bound over cost tables, under the mini-bucket heuristic."""
