"""HTTP exchanges, and the state that one of them leaves for the next."""
