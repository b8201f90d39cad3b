"""The data types and helpers that all other packages build on."""
