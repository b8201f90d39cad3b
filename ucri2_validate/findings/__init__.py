"""Turns faults into the public findings: severity, span, excerpt and the baseline."""
