"""What a file as a whole means for the repairs of its messages."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.sentences import Sentence


class FileState(NamedTuple):
    """The facts about a file that can withhold a repair."""

    layers: tuple[str, ...] = ()
    """The layers around the whole file, such as gzip."""
    unchanged_reason: Sentence | None = None
    """If this is set, nothing in the file is repaired."""
    sign_of_local_time: Callable[[], Sentence | None] = lambda: None
    """Is called only if a time lacks its zone, since it reads the whole file."""
