"""A router's registry of participants, and the verification of signatures with their keys."""
