"""Helpers that work out the remedy which a finding proposes."""
