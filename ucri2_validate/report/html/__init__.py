"""The HTML report: its reporter, templates, message listings and sequence diagrams."""
