"""The rules for one HTTP request with its reply."""
