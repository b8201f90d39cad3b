"""Groups messages into conversations and checks their course."""
