"""A first solution of a large model by fixing and propagating, before any heavier engine is loaded."""
