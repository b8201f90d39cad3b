"""Groups app messages into conversations: a request and all that follows from it."""
