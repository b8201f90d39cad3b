"""Shows addresses, ids and times as far as the options allow."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any

from .credentials import scrub
from .model import Envelope
from .options import Options
from .timestamps import is_uuid, meant_instant

_LONGEST = 200
_scrubbed = lru_cache(maxsize=1024)(scrub)


def is_address(value: object) -> bool:
    return type(value) is str and len(value) <= _LONGEST and _has_the_form_of_an_address(value)


@lru_cache(maxsize=1024)
def _has_the_form_of_an_address(text: str) -> bool:
    return re.fullmatch(r"[0-9]+(?:\.[0-9]+)*\.?", text) is not None


def _is_id(text: str) -> bool:
    return is_uuid(text.removeprefix("urn:uuid:"))


class Pseudonymiser:
    """For one run. A faulty message may hold anything where an address or an id belongs, so
    --redact-content shows only what has the right form."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._hides_all = options.redact and not options.redact_content
        self._aliases: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def address(self, address: str) -> str:
        return self._shown("party", address, is_harmless=is_address(address))

    def id(self, name: str) -> str:
        return self._shown("id", name, is_harmless=_is_id(name))

    def time(self, time: str | None) -> str | None:
        if self._options.redact and (self._hides_all or meant_instant(time) is None):
            return None
        return time

    def party(self, name: str | None) -> str | None:
        """A client's address or a router's host, which the caller has found well-formed."""
        # The numbers come from one count for the whole run, which workers do not have.
        if name is None or (self._hides_all and not self._options.conformance):
            return None
        return self._shown("party", name, is_harmless=True)

    def _shown(self, kind: str, value: str, *, is_harmless: bool) -> str:
        """Redacted values are numbered, so that one can still see who talks to whom."""
        if not self._hides_all and is_harmless:
            return value
        if not self._options.redact:
            return _scrubbed(value)
        aliases = self._aliases[kind]
        return f"<{kind} {aliases.setdefault(value, len(aliases) + 1)}>"

    def envelope(self, value: Any) -> Envelope | None:
        if self._hides_all or type(value) is not dict:
            return None
        listed = value.get("destinations")
        to = listed[0] if type(listed) is list and listed else value.get("destination")
        source, name, date = value.get("source"), value.get("messageId"), value.get("sentDate")
        return Envelope(
            source if is_address(source) else self._malformed(source),
            to if is_address(to) else self._malformed(to),
            name if type(name) is str and _is_id(name) else self._malformed(name),
            date
            if type(date) is str and meant_instant(date) is not None
            else self._malformed(date),
        )

    def _malformed(self, value: Any) -> str | None:
        return scrub(value)[:_LONGEST] if type(value) is str and not self._options.redact else None
