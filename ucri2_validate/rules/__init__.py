"""The rules, each with its documentation and its check. Checks give paths, never line numbers."""
