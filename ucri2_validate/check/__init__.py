"""Runs the rules on what was detected, and turns their faults into findings."""
