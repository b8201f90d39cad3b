"""Reconstructs what happened between clients and routers. The rules judge it elsewhere."""
