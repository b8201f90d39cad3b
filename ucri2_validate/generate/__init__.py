"""Makes messages from the schemas: an example, or a suite that tests a receiver."""
