"""A rule is lowered once, in linear terms. From that come the general model and the tight rows that engines search."""
