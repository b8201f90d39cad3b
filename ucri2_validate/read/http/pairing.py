"""Decides which reply in HTTP text belongs to which request."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ...core.timestamps import UUID
from .message import Gap, HttpMessage

Pair = tuple[HttpMessage | None, HttpMessage | None]
"""A request and its reply. The recording may lack one of them."""
_MAX_HELD = 200
_ID = re.compile(UUID.encode())


class Pairing:
    """Holds requests until their replies have come.

    Pipelined requests are answered in their order (RFC 9112, section 9.3.2). But a request may also
    have got no reply, and then the next reply is the next request's. Only the number of replies
    tells the two apart, so these are held too until each request has one.
    """

    def __init__(self) -> None:
        self._held: list[HttpMessage] = []
        self._unanswered = 0

    @property
    def is_waiting(self) -> bool:
        return bool(self._held)

    def add(self, message: HttpMessage) -> Iterator[Pair]:
        """Take the next request or reply, and yield the pairs that are now certain."""
        is_only_reply = bool(message.status) and len(self._held) == 1
        if not is_only_reply and not self._is_on_same_connection(message):
            if message.status and self._held and not self._held[-1].status:
                self._hold(message)
                yield from self.close()
                return
            yield from self.close()
        self._hold(message)
        if self._unanswered <= 0:
            yield from self.close()

    def close(self) -> Iterator[Pair]:
        """Yield all that is held, in the order of the requests."""
        held, is_complete = self._held, not self._unanswered
        self._held, self._unanswered = [], 0
        requests = [message for message in held if not message.status]
        replies = [message for message in held if message.status]
        if not requests:
            yield from ((None, reply) for reply in replies)
        elif is_complete and not any(request.gap_before for request in requests[1:]):
            yield from zip(requests, replies, strict=True)
        else:
            reply_to = _likely_replies(held)
            yield from ((request, reply_to.get(request)) for request in requests)

    def _hold(self, message: HttpMessage) -> None:
        self._held.append(message)
        self._unanswered += -1 if message.status else 1

    def _is_on_same_connection(self, message: HttpMessage) -> bool:
        """Whether a message may continue the held ones. A log may mix connections."""
        if not 0 < len(self._held) < _MAX_HELD:
            return False
        first = self._held[0]
        if not (first.is_verbatim and message.is_verbatim):
            return False
        has_same_host = message.headers.get(b"host") == first.headers.get(b"host")
        return bool(message.status) or (has_same_host and message.gap_before < Gap.TEXT)


def _likely_replies(held: list[HttpMessage]) -> dict[HttpMessage, HttpMessage]:
    """The reply to each request, where a reply is missing or the text may mix connections.

    The echo of a send repeats its ids. Any other reply goes to the latest request, unless replies
    in a row show that the requests were pipelined.
    """
    is_pipelined = any(first.status and second.status for first, second in pairwise(held))
    waiting: dict[HttpMessage, set[bytes]] = {}
    reply_to = {}
    for message in held:
        ids = _ids(message)
        if not message.status:
            waiting[message] = ids
            continue
        candidates = [*waiting] if is_pipelined else [*reversed(waiting)]
        echoed = (other for other in candidates if waiting[other] and waiting[other] <= ids)
        request = next(echoed, candidates[0])
        reply_to[request] = message
        del waiting[request]
    return reply_to


def _ids(message: HttpMessage) -> set[bytes]:
    body = message.body()
    return set(_ID.findall(body.text.raw.lower())) if body and body.text else set()
