"""Renders a run's events as reports. The exit code is decided in `cli`."""
