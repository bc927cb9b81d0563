"""The engines, one a folder."""
