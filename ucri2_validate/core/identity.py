"""Decides whether two ids, or two JSON values, are the same.

A router may parse a message and serialise it again. The copy can then differ in white space, in the
order of members, or by ``51`` for ``51.0``, and still be the same message.
"""

import json
import re
import sys
from hashlib import blake2b
from typing import Any

from .timestamps import is_uuid

_MAX_ID_LENGTH = 200
_sorted_json = json.JSONEncoder(sort_keys=True, check_circular=False).encode
_MAY_BE_A_WHOLE_FLOAT = re.compile(r"(?:\.0|e\+[0-9]+)(?:[,}\]]|$)")


def normalised_id(value: Any) -> str | None:
    """Normalise an id or an address for comparison. None unless it is a non-empty string.

    A UUID is lower-cased and loses its ``urn:uuid:`` prefix. Any other id keeps both.
    """
    if type(value) is not str or not value:
        return None
    written = value[:_MAX_ID_LENGTH]
    lowered = written.lower().removeprefix("urn:uuid:")
    return sys.intern(lowered if lowered == written or is_uuid(lowered) else written)


def content_digest(value: Any) -> bytes:
    """A short hash that is the same for equivalent JSON values."""
    text = _sorted_json(value)
    if (".0" in text or "e+" in text) and _MAY_BE_A_WHOLE_FLOAT.search(text):
        text = _sorted_json(json.loads(text, parse_float=_int_if_whole))
    return blake2b(text.encode(), digest_size=16).digest()


def _int_if_whole(written: str) -> float:
    number = float(written)
    return int(number) if number.is_integer() else number
