"""Pairs a request and its reply that were saved as two files, as in Fiddler's .saz."""

import re

from ..logs.reader import LogReader
from ..text.document import Document
from ..text.text import FileText
from .exchanges import Exchange

_SIDE = re.compile(
    r"(?i)(?<![a-z])(?:(?P<request>c|req|request)|s|res|resp|response|reply)(?![a-z])(?=[^/]*$)"
)


def side_of(name: str, content: bytes) -> tuple[str, bool] | None:
    """Return the name that both files of a pair share, and whether this file is the request.

    Return None if the file does not look like one of a pair.
    """
    sides = list(_SIDE.finditer(name))
    if not sides or b"HTTP/" not in content[:4096].partition(b"\n")[0]:
        return None
    side = sides[-1]
    return name[: side.start()] + name[side.end() :], bool(side["request"])


def read_pair(request: bytes, reply: bytes, max_size: int) -> list[Document | Exchange]:
    """Read a request and its reply as one log. Positions still refer to each text's own file."""
    log = LogReader(max_size)
    return [*log.feed(FileText(request)), *log.feed(FileText(reply)), *log.close()]
