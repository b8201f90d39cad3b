"""The rules for single messages, which every run needs. Importing this registers their checks.

The rules for exchanges, conversations and deliveries are loaded by the stages that run them.
"""

from collections.abc import Iterable
from types import ModuleType

from ..core.model import Rule
from .message import (
    advice,
    detection,
    formats,
    members,
    plausibility,
    quirks,
    registry_entries,
    serialisers,
    signatures,
    structure,
    transport,
    types,
)
from .message import input as input_rules


def rules_in(*modules: ModuleType) -> list[Rule]:
    """Return the rules that these modules define or import, each once."""
    return [*{rule: 0 for each in modules for rule in vars(each).values() if type(rule) is Rule}]


MESSAGE_RULES = rules_in(
    *(input_rules, detection, members, types, structure, formats, serialisers, quirks, advice),
    *(plausibility, transport, registry_entries, signatures),
)


def rules_named(names: Iterable[str]) -> frozenset[Rule]:
    """Return the rules for ids and categories, which may be joined by commas.

    Raises UsageError for an unknown name.
    """
    rules: set[Rule] = set()
    for name in filter(None, (part.strip() for text in names for part in text.split(","))):
        if not (named := [rule for rule in MESSAGE_RULES if name in (rule.id, rule.category)]):
            from .index import all_rules_named

            named = all_rules_named(name)
        rules.update(named)
    return frozenset(rules)
