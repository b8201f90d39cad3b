"""Findings that a team has recorded, to pass over them and fail on new ones."""
