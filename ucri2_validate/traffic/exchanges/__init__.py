"""HTTP exchanges, and the state that is carried from one exchange to the next."""
