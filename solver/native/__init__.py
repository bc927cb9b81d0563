"""Memory, bits, random numbers and machine arithmetic, for compiled modules."""
