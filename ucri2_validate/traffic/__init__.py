"""Reconstructs what happened between clients and routers. It judges nothing."""
