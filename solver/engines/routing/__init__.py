"""Local search for models in which successors make tours."""
