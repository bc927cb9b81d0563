"""The kernel with a linear relaxation inside its search."""
