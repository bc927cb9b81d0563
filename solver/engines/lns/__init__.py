"""Large neighbourhood search for any objective, on the kernel."""
