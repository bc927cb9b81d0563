"""Where engines meet: the incumbent, the bound and the loop that shares the threads."""
