"""One propagator a file. Each holds its filtering and the explanation of it."""
