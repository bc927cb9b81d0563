"""Bucket elimination, which counting, mini-buckets and the named algorithm share."""
