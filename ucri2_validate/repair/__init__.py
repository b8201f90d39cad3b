"""Applies the repairs whose meaning is certain, and changes no other byte."""
