"""Work on callers' problems, whose cost their size does not tell. Nothing here knows of HTTP or the database."""
