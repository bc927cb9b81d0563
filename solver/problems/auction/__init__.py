"""The problem kind `auction`: its schema, its meaning, and its rules in general and in linear form."""
