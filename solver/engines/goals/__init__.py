"""The question that the engines for reals share, and how its points and objective are measured."""
