"""Decides whether two ids, or two JSON values, are the same.

A router may parse a message and write it anew. The copy then has other white space, another order
of members, or ``51`` for ``51.0``, and it is still the same message.
"""

import json
import re
import sys
from hashlib import blake2b
from typing import Any

from .timestamps import is_uuid

_LONGEST_ID = 200
_sorted_json = json.JSONEncoder(sort_keys=True, check_circular=False).encode
_MAY_BE_A_WHOLE_FLOAT = re.compile(r"(?:\.0|e\+[0-9]+)(?:[,}\]]|$)")


def normalised_id(value: Any) -> str | None:
    """An id or an address in the spelling by which it is compared, or None if it is no text.

    Letter case and the prefix ``urn:uuid:`` do not count in a UUID. In any other id they do.
    """
    if type(value) is not str or not value:
        return None
    written = value[:_LONGEST_ID]
    plain = written.lower().removeprefix("urn:uuid:")
    return sys.intern(plain if plain == written or is_uuid(plain) else written)


def content_digest(value: Any) -> bytes:
    """A short digest that is equal for JSON values that mean the same."""
    text = _sorted_json(value)
    if _MAY_BE_A_WHOLE_FLOAT.search(text):
        text = _sorted_json(json.loads(text, parse_float=_whole_if_possible))
    return blake2b(text.encode(), digest_size=16).digest()


def _whole_if_possible(written: str) -> float:
    number = float(written)
    return int(number) if number.is_integer() else number
