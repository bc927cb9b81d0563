"""The compiled constraint solver: propagation, lazy clause generation and depth-first enumeration."""
