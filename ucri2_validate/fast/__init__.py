"""Optimisations that can only prove a message clean. No rule and no reader depends on them."""
