"""Applies ``--redact`` and ``--redact-content`` to addresses, ids and times."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any

from .credentials import scrub
from .model import Envelope
from .options import Options
from .timestamps import is_uuid, lenient_instant

_MAX_LENGTH = 200
_scrubbed = lru_cache(maxsize=1024)(scrub)


def is_address(value: object) -> bool:
    """Whether a value is a well-formed participant address, which is an OID."""
    return type(value) is str and len(value) <= _MAX_LENGTH and _is_oid(value)


@lru_cache(maxsize=1024)
def _is_oid(text: str) -> bool:
    return re.fullmatch(r"[0-9]+(?:\.[0-9]+)*\.?", text) is not None


def _is_id(text: str) -> bool:
    return is_uuid(text.removeprefix("urn:uuid:"))


class Pseudonymiser:
    """Replaces addresses and ids with aliases that are stable within one run, and hides times.

    Without redaction, only credentials are masked. ``--redact-content`` shows addresses, ids and
    times only if they are well-formed, since a faulty message may hold personal data in their
    place.
    """

    def __init__(self, options: Options) -> None:
        self._options = options
        self._hides_all = options.redact and not options.redact_content
        self._aliases: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def address(self, address: str) -> str:
        return self._value_or_alias("party", address, is_well_formed=is_address(address))

    def id(self, name: str) -> str:
        return self._value_or_alias("id", name, is_well_formed=_is_id(name))

    def time(self, time: str | None) -> str | None:
        if self._options.redact and (self._hides_all or lenient_instant(time) is None):
            return None
        return time

    def party(self, name: str | None) -> str | None:
        """How to show a client's address or a router's host. `name` must be well-formed."""
        # Aliases need one counter for the whole run, which worker processes do not share. A run
        # with --conformance uses no workers.
        if name is None or (self._hides_all and not self._options.conformance):
            return None
        return self._value_or_alias("party", name, is_well_formed=True)

    def _value_or_alias(self, kind: str, value: str, *, is_well_formed: bool) -> str:
        """The value itself or a numbered alias, which still shows who talks to whom."""
        if not self._hides_all and is_well_formed:
            return value
        if not self._options.redact:
            return _scrubbed(value)
        aliases = self._aliases[kind]
        return f"<{kind} {aliases.setdefault(value, len(aliases) + 1)}>"

    def envelope(self, value: Any) -> Envelope | None:
        """The identifying members of an envelope, as far as the options allow them to be shown."""
        if self._hides_all or type(value) is not dict:
            return None
        destinations = value.get("destinations")
        destination = (
            destinations[0]
            if type(destinations) is list and destinations
            else value.get("destination")
        )
        source, message_id, sent_date = (
            value.get("source"),
            value.get("messageId"),
            value.get("sentDate"),
        )
        return Envelope(
            source if is_address(source) else self._show_malformed(source),
            destination if is_address(destination) else self._show_malformed(destination),
            message_id
            if type(message_id) is str and _is_id(message_id)
            else self._show_malformed(message_id),
            sent_date
            if type(sent_date) is str and lenient_instant(sent_date) is not None
            else self._show_malformed(sent_date),
        )

    def _show_malformed(self, value: Any) -> str | None:
        return (
            scrub(value)[:_MAX_LENGTH] if type(value) is str and not self._options.redact else None
        )
