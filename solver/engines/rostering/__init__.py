"""The engines that read a roster's own structure."""
