"""The kind `roster`: who works which shift on which day."""
