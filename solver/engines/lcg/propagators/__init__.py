"""Each propagator holds its filtering and the explanation of it."""
