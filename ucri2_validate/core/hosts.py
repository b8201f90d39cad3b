"""Tells the host names that mean this machine, or a machine of the local network."""

from .lazy import lazy_pattern

_USUAL_ADDRESS = lazy_pattern(r"^(?:127\.0\.0\.1|\[::1\])(?=:|$)")
_LOOPBACK = lazy_pattern(
    r"(?:.*\.)?localhost\.?|(?:\[::ffff:)?127(?:\.[0-9]+){1,3}\]?|\[[0:]*:0*1\]|0\.0\.0\.0"
)
_LOCAL = lazy_pattern(r"(?:[^.]*\.?|127\.[0-9.]+|\[::1\])(?::[0-9]+)?")


def with_localhost(name: str) -> str:
    """A host and port, with "localhost" in place of the addresses that this name stands for.

    Another loopback address, such as 127.0.0.2, may be that of another server, so it is kept.
    """
    return _USUAL_ADDRESS.sub("localhost", name)


def is_loopback(host: str) -> bool:
    """Whether a call to this host, given without a port, never leaves the machine."""
    return _LOOPBACK.fullmatch(host) is not None


def is_local(name: str) -> bool:
    """Whether a host and port, such as ucrm:3002, may mean another machine at each site."""
    return _LOCAL.fullmatch(name) is not None
