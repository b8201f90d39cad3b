"""A router's registry: who there is, what each takes, and whose key is whose."""
