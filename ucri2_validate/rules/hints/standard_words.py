"""Marks the standard's own words in a message as public, so that a redacted report shows them.

A word counts only in its own role. A patient may be called "Floor", and live at number 200.
"""

from typing import Any

from ...catalog.catalog import Catalog
from ...core.model import DELIVERY_STATUSES
from ...core.sentences import literal


def member_name(name: Any, catalog: Catalog) -> Any:
    """A member's name as an argument of a sentence. It is public if any schema declares it."""
    return literal(name) if name in catalog.member_names else name


def schema_id_part(value: Any, catalog: Catalog) -> Any:
    """An appId, appVersion or schemaId as an argument. It is public if a schema has it."""
    return literal(value) if type(value) is str and value in catalog.id_parts else value


def delivery_status(code: Any) -> Any:
    """A statusCode as an argument. It is public if the standard names it, also as a string."""
    is_named = type(code) in (int, str) and str(code) in map(str, DELIVERY_STATUSES)
    return literal(code) if is_named else code
